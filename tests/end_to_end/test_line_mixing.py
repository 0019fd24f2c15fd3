"""`line_mixing: ecs`, against Hartmann's package and against the model in plain Python."""

import importlib
import re

import numpy as np
import pytest
import yaml

import ecs_model
from ecs_model import band_records
from inputs import par_record, write_par

AIR = {"N2": 0.79, "O2": 0.21}
PARALLEL = ("00011", "00001", 2349.0)
BANDS = {
    "parallel": PARALLEL,
    "perpendicular": ("01101", "00001", 667.0),
    "l_falls": ("10001", "01101", 720.0),
    "hot": ("01111", "01101", 2336.0),
    "hot_perpendicular": ("03301", "02201", 668.0),
}
REFERENCES = [
    ("01101-00001", 1, 296),
    ("10001-01101", 10, 296),
    ("20013-00001", 1, 296),
    ("20013-00001", 10, 296),
    ("20013-00001", 54, 218.15),
    ("21113-01101", 10, 296),
]


def run_of(marfa, records, around, *, pressure=10, temperature=296, mixing_ratio=0, **keys):
    conditions = {"pressure": pressure, "temperature": temperature, "mixing_ratio": mixing_ratio}
    return {
        "molecule": "CO2",
        "lines": write_par(marfa.folder / "bands.par", records),
        "range": [around - 200, around + 200],
        "step": 0.07,
        "cutoff": 300,
        "conditions": conditions,
        "line_mixing": "ecs",
    } | keys


def log_of(marfa, config, *args, status=0):
    return marfa.run(config | {"outputs": "spectrum.txt"}, *args, status=status).stderr


def modelled(exact_sum, records, grid, rule, *, pressure, temperature=296, own=0, others=AIR):
    def column(first, end):
        return np.array([float(record[first:end]) for record in records])

    isotopologue, nu = int(records[0][2]), column(3, 15)
    sums = [exact_sum.hapi.partitionSum(2, isotopologue, t) for t in (296, temperature)]
    intensities = (
        column(15, 25)
        * (sums[0] / sums[1])
        * np.exp(-ecs_model.C2 * column(45, 55) * (1 / temperature - 1 / 296))
        * (ecs_model.radiation(nu, temperature) / ecs_model.radiation(nu, 296))
    )
    widths = (1 - own) * column(35, 40) + own * column(40, 45)
    widths *= pressure * (296 / temperature) ** column(55, 59)
    shares = {gas: (1 - own) * share for gas, share in others.items()}
    shares["CO2"] = shares.get("CO2", 0) + own
    lines = ecs_model.equivalent_lines(
        records, intensities, widths, pressure, temperature, shares, rule
    )
    return ecs_model.spectrum(grid, *lines, temperature, isotopologue)


@pytest.mark.parametrize(("band", "pressure", "temperature"), REFERENCES)
def test_the_spectra_of_hartmanns_package_are_matched(
    marfa, test_data, band, pressure, temperature
):
    folder = test_data / "reference" / "line_mixing"
    grid, voigt, first_order, full = np.loadtxt(
        folder / f"{band}_{pressure}atm_{temperature}K.txt", unpack=True
    )
    config = {
        "molecule": "CO2",
        "lines": folder / f"{band}.par",
        "range": [grid[0], grid[-1]],
        "step": 0.08,
        "cutoff": 1000,
        "conditions": {"pressure": pressure, "temperature": temperature},
    }
    _, values = marfa.spectrum(config | {"line_mixing": "ecs"})
    assert np.abs(values[0] / full - 1).max() < 0.003
    _, values = marfa.spectrum(config | {"line_mixing": {"plugin": "ecs", "first_order": True}})
    assert (np.abs(values[0] - first_order) / np.maximum(first_order, voigt)).max() < 0.003
    wings = first_order < voigt / 2
    assert np.abs(values[0] / first_order - 1)[wings].max() < 0.003


@pytest.mark.parametrize("rule", ["published", "even", "first order"])
@pytest.mark.parametrize("band", BANDS)
def test_each_kind_of_band_follows_the_model(marfa, exact_sum, band, rule):
    level = {"pressure": 1 if rule == "published" else 20, "temperature": 250}
    records = band_records(*BANDS[band], 24)
    option = {"first_order": True} if rule == "first order" else {"sum_rule": rule}
    config = run_of(marfa, records, BANDS[band][2], mixing_ratio=0.4, **level)
    grid, values = marfa.spectrum(config | {"line_mixing": {"plugin": "ecs"} | option})
    expected = modelled(exact_sum, records, grid, rule, own=0.4, **level)
    if rule == "published" and band in ("parallel", "l_falls"):  # the even rule stands in
        assert expected.min() < 0
        expected = modelled(exact_sum, records, grid, "even", own=0.4, **level)
    np.testing.assert_allclose(values[0], expected, rtol=1e-4, atol=1e-9 * expected.max())


@pytest.mark.parametrize("pressure", [1e-11, 1e-7, 1e-4, 3e-3, 0.1])
def test_cores_and_wings_follow_the_model_in_a_thin_gas(marfa, exact_sum, pressure):
    records = band_records(*BANDS["perpendicular"], 24)
    config = run_of(marfa, records, 0, pressure=pressure, range=[666.4, 668], step=2e-4)
    grid, values = marfa.spectrum(config | {"line_mixing": {"plugin": "ecs", "sum_rule": "even"}})
    # Below this, LAPACK loses the widths. There the first order is exact.
    solved = max(pressure, 1e-7)
    expected = modelled(exact_sum, records, grid, "even", pressure=solved)
    cores = expected > 1e-2 * expected.max() if solved != pressure else expected > 0
    np.testing.assert_allclose(
        values[0][cores], expected[cores], rtol=1e-3 if solved != pressure else 1e-4
    )
    if solved != pressure:
        between = expected < 1e-9 * expected.max()
        assert between.any()
        ratios = values[0][between] / expected[between] * solved / pressure
        assert np.median(ratios) == pytest.approx(1, rel=1e-4)


@pytest.mark.parametrize(
    ("keys", "others"),
    [
        ({"broadening": "N2"}, {"N2": 1}),
        ({"line_mixing": {"plugin": "ecs", "sum_rule": "even", "partner": "CO2"}}, {"CO2": 1}),
    ],
)
def test_the_rates_are_those_of_the_broadening_gas(marfa, exact_sum, keys, others):
    records = band_records(*PARALLEL, 24)
    config = run_of(marfa, records, 2349, line_mixing={"plugin": "ecs", "sum_rule": "even"}) | keys
    grid, values = marfa.spectrum(config)
    expected = modelled(exact_sum, records, grid, "even", pressure=10, others=others)
    np.testing.assert_allclose(values[0], expected, rtol=1e-4)
    assert "takes air's for up to 100 %" in log_of(
        marfa, run_of(marfa, records, 2349, broadening="He")
    )


def test_unlike_end_atoms_give_a_band_for_each_parity(marfa, exact_sum):
    halves = [band_records(*BANDS["hot"], 16, isotopologue=3, parity=sign) for sign in (1, -1)]
    config = run_of(marfa, halves[0] + halves[1], 2336)
    config["line_mixing"] = {"plugin": "ecs", "sum_rule": "even"}
    assert "lines in 2 bands" in log_of(marfa, config)
    grid, values = marfa.spectrum(config)
    expected = sum(modelled(exact_sum, half, grid, "even", pressure=10) for half in halves)
    np.testing.assert_allclose(values[0], expected, rtol=1e-4)


def test_lines_at_one_wavenumber_are_mixed_in_the_thinnest_gas(marfa, exact_sum):
    records = band_records(*BANDS["hot"], 16)
    first = next(i for i, record in enumerate(records) if record[117:121] == "R  8")
    records[first + 1] = records[first][:15] + records[first + 1][15:]
    config = run_of(marfa, records, 2336, pressure=[1e-11, 1e-3], step=0.7)
    grid, values = marfa.spectrum(config | {"line_mixing": {"plugin": "ecs", "sum_rule": "even"}})
    wings = np.abs(grid - 2336) > 20
    expected = modelled(exact_sum, records, grid, "even", pressure=1e-3)[wings]
    np.testing.assert_allclose(values[:, wings], [1e-8 * expected, expected], rtol=1e-4, atol=1e-44)


@pytest.mark.parametrize(
    "grid",
    [
        {"range": [1800, 2900], "step": 0.013},
        {"range": [2348, 2352], "step": 2e-5},
        {"range": [2000, 2700], "step": None, "resolving_power": 2e5},
    ],
)
def test_multigrid_is_direct_relative_to_the_bands_own_value(marfa, grid):
    config = run_of(marfa, band_records(*PARALLEL, 70), 0, cutoff=450, mixing_ratio=0.9)
    config["conditions"] |= {"pressure": [1e-11, 1e-3, 1, 100], "temperature": 400}
    config = {key: value for key, value in (config | grid).items() if value is not None}
    _, fast = marfa.spectrum(config, "--verify")
    _, exact = marfa.spectrum(config | {"method": "direct"})
    np.testing.assert_allclose(fast, exact, rtol=1e-5, atol=1e-41)


def test_a_band_is_cut_as_a_whole(marfa):
    records = band_records(*PARALLEL, 60)
    grid, values = marfa.spectrum(run_of(marfa, records, 2349, cutoff=30))
    _, uncut = marfa.spectrum(run_of(marfa, records, 2349, cutoff=1000))
    reached = (grid > float(records[0][3:15]) - 30) & (grid <= float(records[-1][3:15]) + 30)
    assert not reached.all() and uncut.min() > 0
    np.testing.assert_allclose(values[0], np.where(reached, uncut[0], 0), rtol=1e-6)


def test_values_depend_on_neither_range_nor_threads(marfa):
    records = [r for band in BANDS.values() for r in band_records(*band, 50)]
    config = run_of(marfa, records, 0, range=[2200, 2500], step=1 / 64, cutoff=25)
    grid, whole = marfa.spectrum(config, "--threads", 1)
    assert np.array_equal(marfa.spectrum(config, "--threads", 3)[1], whole)
    part, values = marfa.spectrum(config | {"range": [2395, 2400]})
    assert values.min() > 0
    assert np.array_equal(values, whole[:, np.isin(grid, part)])


def test_a_band_tends_to_voigt_as_the_pressure_falls(marfa):
    config = run_of(marfa, band_records(*PARALLEL, 60), 0, range=[2355, 2365], step=5e-4)
    config["conditions"]["pressure"] = [1, 1e-2, 1e-4, 1e-6]
    _, mixed = marfa.spectrum(config)
    _, voigt = marfa.spectrum(config | {"line_mixing": "none"})
    differences = np.abs(mixed - voigt).max(axis=1) / voigt.max(axis=1)
    assert differences[0] > 3e-3 and differences[1] < 1e-3 and differences[2:].max() < 1e-4


@pytest.mark.parametrize("first_order", [False, True])
def test_a_band_keeps_its_area(marfa, first_order):
    records = band_records(*PARALLEL, 70)
    config = run_of(marfa, records, 0, pressure=[2, 90], range=[349, 4349], step=0.04, cutoff=2000)
    config["line_mixing"] = {"plugin": "ecs", "first_order": first_order}
    grid, values = marfa.spectrum(config)
    nu, intensities = np.array([[float(r[3:15]), float(r[15:25])] for r in records]).T
    areas = (values / ecs_model.radiation(grid, 296)).sum(axis=1) * 0.04
    np.testing.assert_allclose(areas, (intensities / ecs_model.radiation(nu, 296)).sum(), rtol=1e-4)


def test_what_cannot_be_mixed_stays_plain_and_is_counted(marfa):
    mixed = band_records(*PARALLEL, 60)
    forbidden = [r[:77] + " 2" + r[79:] for r in band_records("00011", "00001", 2330, 10)]
    twice = band_records("10011", "10001", 2320, 10)
    plain = [*forbidden, *twice, twice[0].replace("E-2", "E-3", 1), par_record(2400.0)]
    config = run_of(marfa, mixed + plain, 2349, chi="tonkov")
    log = log_of(marfa, config)
    assert (
        "couples 61 CO2 lines in 1 band; these stay plain: 11 in 1 band (l2 changes by more than "
        "1), 12 in 1 band (two lines with the same labels), 1 in no band" in log
    )
    assert "'chi' applies to the plain lines only" in log
    _, both = marfa.spectrum(config, "--verify")
    _, band = marfa.spectrum(run_of(marfa, mixed, 2349))
    _, lines = marfa.spectrum(run_of(marfa, plain, 2349, chi="tonkov", line_mixing="none"))
    np.testing.assert_allclose(both, band + lines, rtol=1e-4)
    weak = run_of(marfa, mixed, 2349, line_mixing={"plugin": "ecs", "weakest_band": 1e-10})
    assert "warning: line mixing couples 0" in log_of(marfa, weak)


def test_a_band_that_the_file_cuts_is_named_and_stays_positive(marfa, exact_sum):
    records = band_records(*PARALLEL, 70)
    assert "short" not in log_of(marfa, run_of(marfa, records, 2349))
    cut = [record for record in records if 2325 < float(record[3:15]) < 2353]
    config = run_of(marfa, cut, 2349, pressure=50)
    log = log_of(marfa, config)
    assert re.search(r"warning: .* cuts 1 mixed band short.*00011-00001 .* lacks \d+ %", log)
    assert re.search(r"even sum rule replaced .* negative .*, in 1 of the 1 ", log)
    grid, values = marfa.spectrum(config)
    assert modelled(exact_sum, cut, grid, "published", pressure=50).min() < 0 < values.min()
    _, even = marfa.spectrum(config | {"line_mixing": {"plugin": "ecs", "sum_rule": "even"}})
    assert np.array_equal(values, even)


def test_a_list_that_covers_the_run_gets_no_warning(marfa):
    ends = [par_record(wavenumber, 1e-30) for wavenumber in (2000.0, 2700.0)]
    config = run_of(marfa, ends + band_records(*PARALLEL, 70), 2349, cutoff=100)
    assert "warning" not in log_of(marfa, config)


def test_the_record_repeats_the_run_and_a_store_gives_the_same(marfa):
    config = run_of(marfa, band_records(*BANDS["hot"], 30), 2336)
    _, values = marfa.spectrum(config)
    text = (marfa.folder / "spectrum.txt").read_text()
    header = "\n".join(line[2:] for line in text.splitlines() if line.startswith("#"))
    recorded = yaml.safe_load(re.search(r"^config:\n(?: .*\n)+", header, re.MULTILINE)[0])["config"]
    assert recorded["line_mixing"]["sum_rule"] == "published"
    assert np.array_equal(marfa.spectrum(recorded)[1], values)
    marfa("lines", "convert", "bands.par", "all.lines")
    assert np.array_equal(marfa.spectrum(config | {"lines": "all.lines"})[1], values)
    marfa("lines", "convert", "bands.par", "bare.lines", "--columns", "none")
    assert "converted again" in log_of(marfa, config | {"lines": "bare.lines"}, status=2)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"shape": "rosenkranz"}, "needs 'shape: voigt'"),
        ({"shape": {"plugin": "voigt", "pedestal": True}}, "without a pedestal"),
        ({"molecule": "CO"}, "for CO2 only"),
        ({"line_mixing": "esc"}, "ecs"),
        ({"line_mixing": {"plugin": "ecs", "weakest_band": -1}}, "cannot be negative"),
        ({"memory_limit": "30 MB"}, "memory_limit"),
    ],
)
def test_what_mixing_cannot_do_is_refused(marfa, keys, cause):
    assert cause in log_of(marfa, run_of(marfa, band_records(*PARALLEL, 10), 2349) | keys, status=2)


def test_a_real_list_on_venus_is_positive_and_verified(marfa, test_data):
    config = {
        "molecule": "CO2",
        "lines": test_data / "lines" / "co2_4000-5000.par",
        "range": [4000, 5000],
        "step": 0.05,
        "cutoff": 350,
        "conditions": {"pressure": [92, 1e-9], "temperature": 735, "mixing_ratio": 0.965},
        "line_mixing": "ecs",
    }
    assert marfa.spectrum(config, "--verify")[1].min() > 0


def test_labels_pass_through_python(marfa):
    api = importlib.import_module("package").api

    config = run_of(marfa, band_records(*BANDS["hot"], 20), 2336)
    names = ["j_upper", "j_lower", "v_upper", "v_lower"]
    loaded = api.Lines.load(config["lines"], "CO2", columns=names)
    assert set(loaded["v_upper"]) == {1010101} and loaded["j_lower"].max() == 20
    copied = api.Lines.from_arrays(dict(loaded))
    assert np.array_equal(copied["j_upper"], loaded["j_upper"])
