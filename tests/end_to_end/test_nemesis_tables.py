"""NEMESIS's .lta and .kta, read by their layout alone. test_peers.py has archNEMESIS read them."""

import h5py
import numpy as np
import pytest
from numpy.testing import assert_allclose

from inputs import par_record, write_par
from small_run import refusal

CO = {
    "molecule": "CO",
    "lines": "co_2000-2300",
    "range": [2100, 2130],
    "step": 0.002,
    "conditions": {"pressure": [1, 0.1, 10], "temperature": [500, 200]},
}


def read_table(path):
    """The header's fields, and the values in cm2 as [point, p, T] or [point, p, T, g]."""
    words = np.fromfile(path, "<i4")
    is_k = path.suffix == ".kta"
    names = (
        "first count start step width np nt ng gas iso"
        if is_k
        else "first count start step np nt gas iso"
    )
    table = {
        name: words[i : i + 1].view("<f4")[0] if name in ("start", "step", "width") else words[i]
        for i, name in enumerate(names.split())
    }
    lists = {"g": table["ng"], "weights": table["ng"], "unused": 2} if is_k else {}
    lists |= {"p": table["np"], "t": table["nt"], "points": table["count"] * (table["step"] < 0)}
    rest = words[len(table) :].view("<f4")
    for name, size in lists.items():
        table[name], rest = rest[:size], rest[size:]
    assert table["first"] - 1 >= len(words) - len(rest)
    values = words[table["first"] - 1 :].view("<f4").astype(float) / 1e20
    return table | {
        "values": values.reshape(table["count"], table["np"], table["nt"], -1).squeeze()
    }


def test_the_reader_of_these_tests_understands_real_tables(test_data):
    lta = read_table(test_data / "formats/nemesis/co2_lbltab.lta")
    kta = read_table(test_data / "formats/nemesis/co2_ktab.kta")
    assert lta["gas"] == kta["gas"] == 2 and lta["t"][0] == kta["t"][0] == 100
    assert kta["weights"].sum() == pytest.approx(1) and np.all(np.diff(kta["values"]) >= 0)


def test_our_lta_agrees_with_a_real_one_in_its_header_and_units(marfa, test_data):
    real = read_table(test_data / "formats/nemesis/co2_lbltab.lta")
    config = {"molecule": "CO2", "lines": "none", "range": [3750, 3765], "step": 0.001}
    config["continua"] = {"plugin": "binary", "windows": {"from": 1, "to": 9000, "coefficient": 1}}
    config["conditions"] = {"pressure": real["p"], "temperature": real["t"], "mixing_ratio": 1}
    marfa.run(config | {"outputs": "a.lta"})
    ours = read_table(marfa.folder / "a.lta")
    for name in real.keys() - {"first", "values"}:
        assert np.array_equal(ours[name], real[name]), name


def test_an_lta_holds_the_cross_sections_by_point_pressure_and_temperature(marfa):
    marfa.run(CO | {"step": 0.0001, "outputs": ["a.lta", "x.h5"]})
    table = read_table(marfa.folder / "a.lta")
    with h5py.File(marfa.folder / "x.h5") as file:
        assert_allclose(table["values"], file["xsecarr"][()].transpose(2, 0, 1), rtol=1e-7)
    assert (table["start"], table["step"], table["gas"], table["iso"]) == (
        2100,
        np.float32(1e-4),
        5,
        0,
    )
    assert_allclose(table["p"], [0.1, 1, 10], rtol=1e-7)
    assert "plugin: lta" in (marfa.folder / "a.lta.record.yaml").read_text()


@pytest.mark.parametrize("axis", ["wavelength", "wavenumber"])
def test_a_kta_holds_the_coefficients_of_a_ktable_along_a_rising_axis(marfa, axis):
    same = {"plugin": "ktable", "path": "k.h5", "g_points": 20, "quadrature": "gauss"}
    marfa.run(CO | {"outputs": [{"path": "a.kta", "axis": axis}, same]})
    table = read_table(marfa.folder / "a.kta")
    with h5py.File(marfa.folder / "k.h5") as file:
        centres, values = file["bin_centers"][()], file["kcoeff"][()].transpose(2, 0, 1, 3)
    if axis == "wavelength":
        centres, values = 1e4 / centres[::-1], values[::-1]
    assert_allclose(table["points"], centres, rtol=1e-7)
    assert_allclose(table["values"], values, rtol=1e-7)
    roots, weights = np.polynomial.legendre.leggauss(20)
    assert_allclose([table["g"], table["weights"]], [(roots + 1) / 2, weights / 2], rtol=1e-7)


def test_gauss_points_give_the_mean_transmittance_of_equal_bins(marfa):
    marfa.run(CO | {"outputs": [{"path": "a.kta", "axis": "wavenumber", "width": 5}, "a.lta"]})
    k, spectrum = read_table(marfa.folder / "a.kta"), read_table(marfa.folder / "a.lta")["values"]
    assert_allclose(k["points"], np.arange(2102.5, 2130, 5))
    for column in (1e18, 1e19, 1e20):
        exact = np.exp(-column * spectrum[:-1]).reshape(6, -1, 3, 2).mean(axis=1)
        assert_allclose(np.exp(-column * k["values"]) @ k["weights"], exact, atol=3e-3)


@pytest.mark.parametrize(
    ("number", "formula", "isotopologue", "expected"),
    [(2, "CO2", 2, (2, 2)), (31, "H2S", 2, (36, 3)), (38, "C2H4", "all", (32, 0))],
)
def test_gases_and_isotopologues_get_the_numbers_of_nemesis(
    marfa, number, formula, isotopologue, expected
):
    write_par(marfa.folder / "a.par", [par_record(2110, molecule=number, isotopologue=2)])
    config = CO | {"molecule": formula, "lines": "a.par", "isotopologues": isotopologue}
    log = marfa.run(
        config | {"outputs": ["a.lta", {"path": "b.lta", "gas_id": 7, "isotopologue_id": 1}]}
    ).stderr
    assert "abundance" in log  # of one isotopologue alone
    found = [read_table(marfa.folder / name) for name in ("a.lta", "b.lta")]
    assert [(table["gas"], table["iso"]) for table in found] == [expected, (7, 1)]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"step": "10/20480"}, "misplace points by up to 2.4 steps"),
        ({"step": None, "resolving_power": 1e6}, "needs even steps"),
        ({"conditions": None, "atmosphere": "mars"}, "every pair"),
        ({"range": [0, 400000], "step": 0.001}, "fewer than 2^31 values"),
        ({"molecule": "air", "lines": "none", "continua": "rayleigh"}, "'gas_id'"),
        ({"outputs": {"path": "a.lta", "gas_id": 0}}, "from 1 to 9999"),
        ({"outputs": {"path": "a.kta", "width": 1, "resolving_power": 10}}, "not both"),
        ({"outputs": {"path": "a.kta", "width": 50}}, "more than the range"),
        (
            {"outputs": {"path": "a.kta", "bins": "petitRADTRANS", "resolving_power": 10}},
            "rebinned",
        ),
        (
            {"range": [10, 30], "outputs": {"path": "a.kta", "bins": "petitRADTRANS"}},
            "reach only from 40",
        ),
    ],
)
def test_a_table_that_nemesis_would_misread_is_refused(marfa, changes, words):
    config = CO | {"outputs": "a.lta"} | changes
    assert words in refusal(marfa, {key: config[key] for key in config if config[key] is not None})
