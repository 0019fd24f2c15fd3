"""Levels that the YAML lists are read as the same table in a CSV would be."""

import numpy as np
import pytest
import xarray
import yaml

from results import read_text

RUN = """\
molecule: CO
lines: co_2000-2300
range: [2146, 2148]
step: 0.01
quantity: optical_depth
path: vertical
outputs: out.nc
"""
CSV = "z [km],p [hPa],T [K],CO [ppb]\n0,1013,288,150\n2,795,275,140\n5.5,505,252,130\n"
MAPS = """\
atmosphere:
  - {z: 0 km, p: 1013 hPa, T: 288 K, CO: 150 ppb}
  - {z: 2 km, p: 795 hPa, T: 275 K, CO: 140 ppb}
  - {z: 5.5 km, p: 505 hPa, T: 252 K, CO: 130 ppb}
"""
ROWS = """\
atmosphere:
  - [z_km, "p [hPa]", T, CO_ppb]
  - [0, 1013, 288, 150]
  - [2, 795, 275, 140]
  - [5.5, 505, 252, 130]
"""
FORMS = {
    "maps": MAPS,
    "rows": ROWS,
    "mixed units, in any order, from the top": """\
atmosphere:
  - {Height: 5500m, pressure: 0.0505 MPa, temperature: 252 K, mixing_ratio: 0.13 ppm, note: top}
  - {note: 3, mixing_ratio: 140 ppb, temperature: 1.85 degC, pressure: 0.795 bar, height: 2 km}
  - {height: 0 km, pressure: 101300 Pa, temperature: 288 K, mixing_ratio: 1.5e-5 %, note: }
""",
    "options": """\
atmosphere:
  column: mine
  pressure_unit: hPa
  levels: [[z, p, T, mine/ppb], [0, 1013, 288, 150], [2, 795, 275, 140], [5.5, 505, 252, 130]]
""",
}


def result(marfa, config):
    assert "warning" not in marfa.run(config).stderr
    return xarray.load_dataset(marfa.folder / "out.nc")


@pytest.mark.parametrize("form", FORMS)
def test_listed_levels_are_those_of_the_csv_and_the_record_repeats_the_run(marfa, form):
    (marfa.folder / "air.csv").write_text(CSV)
    expected = result(marfa, RUN + "atmosphere: air.csv")
    listed = result(marfa, RUN + FORMS[form])
    states = [listed.height, listed.pressure * 1013.25, listed.temperature, listed.mixing_ratio]
    table = np.loadtxt(CSV.splitlines()[1:], delimiter=",") * [1, 1, 1, 1e-9]
    np.testing.assert_allclose(np.transpose(states), table, rtol=1e-14)
    np.testing.assert_allclose(listed.optical_depth, expected.optical_depth, rtol=1e-6)
    config = yaml.safe_load(listed.record)["config"]
    xarray.testing.assert_identical(result(marfa, config | {"outputs": "out.nc"}), listed)


@pytest.mark.parametrize(
    ("text", "place", "message"),
    [
        (MAPS.replace("275 K", "cold"), "3:30", "row 2 of the list of levels: 'T': 'cold'"),
        (MAPS.replace("275 K", "275"), "3:30", "give a unit at every level"),
        (MAPS.replace("795 hPa", "795 hPs"), "3:18", "unit 'hPs'"),
        (MAPS.replace("795 hPa", "795,5 hPa"), "3:22", "write decimals with a point"),
        (MAPS.replace("1013 hPa", "1,013 hPa"), "2:20", "no thousands separator"),
        (MAPS.replace("795 hPa", "[795, 800]"), "3:18", "a single value"),
        (MAPS.replace("795 hPa", "-795 hPa"), "3:5", "the pressure is -0.78"),
        (MAPS.replace(", CO: 130 ppb", ""), "4:5", "it lacks 'CO'"),
        (MAPS.replace("130 ppb", "130 ppb, O3: 1 ppm"), "4:52", "'O3', which the first lacks"),
        (MAPS.replace(" hPa", ""), "2:15", "'p' has no unit"),
        (MAPS.replace("CO", "CH4"), "2:3", "no column gives CO"),
        (MAPS.replace("T:", "warmth:"), "2:3", "a pressure and a temperature"),
        (MAPS + "  - [1, 2, 3, 4]\n", "5:5", "expected a map"),
        (ROWS.replace("275", "275 K"), "4:14", "give a unit at every level"),
        (ROWS.replace("275, ", ""), "4:5", "3 values for 4 names"),
        (ROWS.replace("2, 795, 275, 140", "a, b, c, d"), "4:5", "holds no number"),
        ("atmosphere: [[p_hPa, T, CO_ppb]]\n", "1:14", "no level follows"),
        ("atmosphere: [earth, mars]\n", "1:14", "one file or name, or a list of levels"),
        ("atmosphere: []\n", "1:13", "expected a list of levels"),
        ("atmosphere: {plugin: rfm, levels: []}\n", "1:22", "the plugin 'table'"),
    ],
)
def test_a_bad_level_is_refused_with_its_line_and_column(marfa, text, place, message):
    error = marfa.run(text + RUN, status=2).stderr
    assert f"run.yaml:{place}: " in error and message in error, error


def test_a_sweep_changes_one_value_of_a_level_or_the_whole_list(marfa):
    run = RUN.replace("out.nc", '"{case}.txt"')
    warm = MAPS.replace("275 K", "280 K")
    marfa.run(run + MAPS + "sweep: [{name: one, atmosphere.1.T: 280 K}]")
    lists = [yaml.safe_load(text)["atmosphere"] for text in (MAPS, warm)]
    marfa.run(run + yaml.safe_dump({"sweep": {"atmosphere": lists}}, sort_keys=False))
    first, second = (read_text(path)[1] for path in sorted(marfa.folder.glob("atmosphere-*.txt")))
    expected = marfa.spectrum(yaml.safe_load(RUN + warm))[1]
    assert np.array_equal(read_text(marfa.folder / "one.txt")[1], expected)
    assert np.array_equal(second, expected) and not np.array_equal(first, expected)


def test_other_listed_gases_broaden_the_lines_as_a_files_do(marfa):
    (marfa.folder / "air.csv").write_text("p_bar,T,x_CO,x_CO2,x_N2\n1,250,0.001,0.9,0.099\n")
    level = {"p_bar": 1, "T": 250, "x_CO": 0.001, "x_CO2": 0.9, "x_N2": 0.099}
    run = {"molecule": "CO", "lines": "co_2000-2300", "range": [2146, 2148], "step": 0.01}
    in_air = marfa.spectrum(run | {"atmosphere": [level]})[1]
    run["broadening"] = "species"
    listed = marfa.spectrum(run | {"atmosphere": [level]})[1]
    assert np.array_equal(listed, marfa.spectrum(run | {"atmosphere": "air.csv"})[1])
    assert np.abs(listed / in_air - 1).max() > 0.01


def test_results_of_a_long_list_can_be_read_back(marfa):
    heights = np.linspace(0, 50, 2000)
    rows = np.column_stack([heights, np.exp(-heights / 7), 250 + 0 * heights, 1e-7 + 0 * heights])
    run = {"molecule": "CO", "lines": "co_2000-2300", "range": [2140, 2150], "cutoff": 1}
    outputs = [{"path": "a.txt"}, {"path": "a.nc"}, {"plugin": "ptbin", "path": "tables"}]
    run["outputs"] = [output | {"levels": [2000]} for output in outputs]
    marfa.run(run | {"atmosphere": [["z", "p_atm", "T", "x_CO"], *rows]})
    for other in ("a.txt", "tables"):
        marfa("compare", "a.nc", other)
