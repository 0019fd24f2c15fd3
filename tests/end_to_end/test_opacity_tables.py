"""Cross-section tables and k-tables. test_peers.py has other programs read them."""

import re

import h5py
import numpy as np
import pytest
import yaml

from inputs import write_atmosphere
from program import ROOT
from results import read_text
from small_run import refusal, small_config

CO = {
    "molecule": "CO",
    "lines": "co_2000-2300",
    "range": [2100, 2130],
    "step": 0.002,
    "conditions": {"pressure": ["1 bar", "0.1 bar", "10 bar"], "temperature": [500, 200]},
}
RISING = np.array([[3, 2], [1, 0], [5, 4]])  # the levels of CO, by pressure and temperature


def load(path):
    with h5py.File(path) as file:
        return {name: array[()] for name, array in file.items()}


def tables(marfa, config, *args, **bins):
    outputs = ["x.h5", {"plugin": "ktable", "path": "k.h5", **bins}]
    marfa.run(config | {"outputs": outputs}, *args)
    return load(marfa.folder / "x.h5"), load(marfa.folder / "k.h5")


def band_points(xtable, ktable, index):
    """The points of a bin, and the share of it that is nearest to each."""
    nu, (low, high) = xtable["bin_edges"], ktable["bin_edges"][index : index + 2]
    borders = np.concatenate([[-np.inf], (nu[1:] + nu[:-1]) / 2, [np.inf]])
    shares = np.diff(np.clip(borders, low, high)) / (high - low)
    return xtable["xsecarr"][..., shares > 0], shares[shares > 0]


def test_a_cross_section_table_is_the_runs_values_on_a_rising_rectangle(marfa):
    xtable, _ = tables(marfa, CO)
    nu, values = marfa.spectrum(CO)
    assert xtable["p"].tolist() == [0.1, 1, 10]
    assert xtable["t"].tolist() == [200, 500]
    assert xtable["bin_edges"] == pytest.approx(nu, rel=1e-12)
    np.testing.assert_allclose(xtable["xsecarr"], values[RISING], rtol=1e-6)


def test_both_tables_have_the_names_shapes_and_units_that_readers_expect(marfa):
    tables(marfa, CO)
    common = {"p": ((3,), "bar"), "t": ((2,), "K"), "mol_mass": ((1,), "AMU")}
    common |= {"mol_name": ((1,), None), "DOI": ((1,), None)}
    own = {
        "x.h5": {"xsecarr": ((3, 2, 15001), "cm^2/molecule"), "bin_edges": ((15001,), "cm^-1")},
        "k.h5": {"kcoeff": ((3, 2, 14, 16), "cm^2/molecule"), "bin_edges": ((15,), "cm^-1")}
        | {"bin_centers": ((14,), "cm^-1"), "ngauss": ((), None)}
        | {"samples": ((16,), None), "weights": ((16,), None)},
    }
    for name, layout in own.items():
        with h5py.File(marfa.folder / name) as file:
            found = {key: (array.shape, array.attrs.get("units")) for key, array in file.items()}
            assert found == common | layout
            assert file["mol_name"][0] == b"CO"
            assert file["mol_mass"][0] == pytest.approx(28.01, abs=0.01)
            assert file.attrs["marfa_opacity_table"] == 1
            assert yaml.safe_load(file.attrs["record"])["config"]["molecule"] == "CO"


@pytest.mark.parametrize("count", [2, 16, 64])
def test_the_g_points_are_two_gauss_rules_that_meet_at_nine_tenths(marfa, count):
    _, ktable = tables(marfa, CO, g_points=count)
    x, w = np.polynomial.legendre.leggauss(count // 2)
    assert ktable["samples"] == pytest.approx([*(0.45 * x + 0.45), *(0.05 * x + 0.95)], abs=1e-14)
    assert ktable["weights"] == pytest.approx([*(0.45 * w), *(0.05 * w)], abs=1e-13)
    assert ktable["ngauss"] == count
    assert ktable["bin_edges"] == pytest.approx(2100 * np.exp(np.arange(15) / 1000), rel=1e-14)


@pytest.mark.parametrize("grid", [{"step": 0.0005}, {"step": None, "resolving_power": 4e6}])
def test_quantiles_are_right_also_in_bins_that_span_many_tiles(marfa, grid):
    config = CO | {"range": [2000, 2300], "conditions": {"pressure": 1, "temperature": [200, 300]}}
    config = {key: value for key, value in (config | grid).items() if value is not None}
    edges = [2000, 2000.7, 2090.00031, 2250, 2251, 2300]
    options = {"edges": edges, "coefficients": "quantiles"}
    xtable, ktable = tables(marfa, config, "--threads", "3", **options)
    assert ktable["bin_edges"].tolist() == edges
    for index in range(5):
        values, shares = band_points(xtable, ktable, index)
        for spectrum, found in zip(values[0], ktable["kcoeff"][0, :, index], strict=True):
            order = np.argsort(spectrum)
            g = np.cumsum(shares[order]) - shares[order] / 2
            expected = np.interp(ktable["samples"], g, spectrum[order])
            np.testing.assert_allclose(found, expected, rtol=1e-4)
    before = [(marfa.folder / name).read_bytes() for name in ("x.h5", "k.h5")]
    tables(marfa, config, "--threads", "1", **options)
    assert before == [(marfa.folder / name).read_bytes() for name in ("x.h5", "k.h5")]


@pytest.mark.parametrize("seed", range(4))
def test_quantiles_are_right_among_zeros_and_over_many_decades(marfa, seed):
    rng = np.random.default_rng(seed)
    config = CO | {"cutoff": rng.uniform(0.05, 2), "step": 0.0005}
    config["conditions"] = {"pressure": [1e-8, 1e-3, 30], "temperature": 200}
    edges = (2100 + np.cumsum(rng.uniform(0.04, 1, 29))).tolist()
    xtable, ktable = tables(marfa, config, edges=edges, coefficients="quantiles", g_points=64)
    for index in range(len(edges) - 1):
        values, shares = band_points(xtable, ktable, index)
        for spectrum, found in zip(values[:, 0], ktable["kcoeff"][:, 0, index], strict=True):
            order = np.argsort(spectrum, kind="stable")
            g = np.cumsum(shares[order]) - shares[order] / 2
            low, high = (
                np.interp(ktable["samples"] + e, g, spectrum[order]) for e in (-1e-7, 1e-7)
            )
            assert ((low * (1 - 1e-12) <= found) & (found <= high * (1 + 1e-12))).all()


def worst_transmittance_error(xtable, ktable):
    """Relative, over all levels, bins and columns that give a band mean from 0.05 to 0.99."""
    worst = 0
    for index in range(len(ktable["bin_centers"])):
        values, shares = band_points(xtable, ktable, index)
        for level in np.ndindex(values.shape[:2]):
            spectrum = values[level]
            columns = np.geomspace(0.01 / (spectrum @ shares), 3.1 / spectrum.min(), 40)
            exact = np.exp(-np.outer(columns, spectrum)) @ shares
            table = np.exp(-np.outer(columns, ktable["kcoeff"][level][index])) @ ktable["weights"]
            wanted = (exact >= 0.05) & (exact <= 0.99)
            worst = max(worst, np.abs(table[wanted] / exact[wanted] - 1).max())
    return worst


def test_the_shipped_k_table_gives_band_transmittance_to_one_percent(marfa):
    assert "warning" not in marfa("run", ROOT / "configs" / "opacity_tables.yaml").stderr
    out = marfa.folder / "out"
    assert worst_transmittance_error(load(out / "CO.xsec.h5"), load(out / "CO.ktable.h5")) < 0.01


@pytest.mark.parametrize(
    ("molecule", "lines", "start"),
    [("H2O", "h2o_3333-5000.par", 3700), ("CO2", "co2_4000-5000.par", 4820)],
)
def test_real_bands_transmit_to_one_percent(marfa, test_data, molecule, lines, start):
    config = {"molecule": molecule, "lines": test_data / "lines" / lines, "step": 0.001}
    config["range"] = [start, start + 40]
    config["conditions"] = {"pressure": [0.01, 0.1, 1, 50], "temperature": [200, 700]}
    xtable, ktable = tables(marfa, config)
    assert worst_transmittance_error(xtable, ktable) < 0.01
    assert (np.diff(ktable["kcoeff"]) >= 0).all()
    for index in range(len(ktable["bin_centers"])):
        values, shares = band_points(xtable, ktable, index)
        means = ktable["kcoeff"][:, :, index] @ ktable["weights"]
        np.testing.assert_allclose(means, values @ shares, rtol=1e-3)


@pytest.mark.parametrize("simd", ["", "baseline"])
@pytest.mark.parametrize("count", [16, 22, 64])
def test_a_fit_is_good_and_the_same_on_any_threads(marfa, monkeypatch, simd, count):
    monkeypatch.setenv("MARFA_SIMD", simd)
    config = CO | {"range": [2100, 2120], "step": 0.0002}
    xtable, ktable = tables(marfa, config, "--threads", "3", g_points=count)
    assert worst_transmittance_error(xtable, ktable) < 0.01
    _, again = tables(marfa, config, "--threads", "1", g_points=count)
    assert np.array_equal(ktable["kcoeff"], again["kcoeff"])


@pytest.mark.parametrize("options", [{"coefficients": "quantiles"}, {"g_points": 4}])
def test_a_table_that_misses_one_percent_says_by_how_much(marfa, options):
    outputs = ["x.h5", {"plugin": "ktable", "path": "k.h5"} | options]
    log = marfa.run(CO | {"outputs": outputs}).stderr
    error = worst_transmittance_error(load(marfa.folder / "x.h5"), load(marfa.folder / "k.h5"))
    reported = re.search(r"warning: k.h5: the worst error .* is (\S+) %, at", log)[1]
    assert float(reported) == pytest.approx(100 * error, rel=0.15)


def test_bins_that_no_line_reaches_are_zero(marfa):
    _, ktable = tables(marfa, small_config(marfa, cutoff=1), edges=[1000, 1003, 1004.001, 1010])
    empty, nearly_empty, partial = ktable["kcoeff"][0, 0]
    assert not empty.any()
    assert (nearly_empty > 0).tolist() == [False] * 15 + [True]
    assert partial[0] == 0 < partial[-1] < 1e-20


@pytest.mark.parametrize(
    ("changes", "options", "message"),
    [
        ({"conditions": None, "atmosphere": "air.dat"}, {}, "2 pressures and 2 temperatures"),
        ({"conditions": {"pressure": [1, 1], "temperature": 296}}, {}, "levels 1 and 2 have"),
        ({"quantity": "absorption_coefficient"}, {}, "needs 'quantity: cross_section'"),
        ({}, {"plugin": "xtable", "path": "CO2.ktable.h5"}, "add 'plugin: ktable'"),
        ({}, {"edges": [1000, 1011]}, "beyond the range"),
        ({}, {"edges": [1005, 1001]}, "must rise"),
        ({}, {"edges": [1000, 1001], "resolving_power": 9}, "not both"),
        ({}, {"resolving_power": 10}, "more than the range"),
        ({}, {"resolving_power": 1e300}, "less than the run's step"),
        ({"range": [0, 10]}, {}, "above 0"),
        ({"step": 0.2}, {}, "fewer than its g-points"),
        ({}, {"g_points": 7}, "even number"),
        ({"instrument": {"plugin": "boxcar", "width": 0.01}}, {}, "remove 'instrument'"),
    ],
)
def test_what_a_table_cannot_hold_is_refused(marfa, changes, options, message):
    write_atmosphere(marfa.folder / "air.dat", [(1, 296, 0.1), (0.5, 250, 0.1)])
    conditions = {"pressure": 1, "temperature": 296, "mixing_ratio": 0.1}
    outputs = [{"plugin": "ktable", "path": "k.h5"} | options]
    config = small_config(marfa, **{"conditions": conditions, "outputs": outputs} | changes)
    assert message in refusal(marfa, config)


def test_a_step_too_coarse_for_the_last_g_point_is_reported(marfa):
    config = small_config(marfa, step=0.01, outputs={"plugin": "ktable", "path": "k.h5"})
    assert "the last g-point needs 504" in marfa.run(config).stderr


def test_tables_and_netcdf_share_a_run(marfa):
    marfa.run(CO | {"outputs": ["a.nc", "x.h5", "b.nc"]})
    marfa("export", "b.nc", "-o", "b.txt")
    values = read_text(marfa.folder / "b.txt")[1]
    np.testing.assert_allclose(load(marfa.folder / "x.h5")["xsecarr"], values[RISING], rtol=1e-6)
