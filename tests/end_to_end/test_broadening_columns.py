"""The built-in broadening uses n_self, delta_self, deltap_air and deltap_self."""

import contextlib
import io
import json

import numpy as np
import pytest
import yaml

from inputs import par_record, write_par

PRESSURE, TEMPERATURE = 10, 700
NAMES = ["n_self", "delta_self", "deltap_air", "deltap_self"]


def make_lines(count=300):
    """Each optional value is missing from a third of the lines."""
    random = np.random.default_rng(7)
    lines = {
        "nu": np.sort(random.uniform(2270, 2330, count)).round(6),
        "sw": np.full(count, 1e-20),
        "elower": np.full(count, -1.0),  # so that intensities are as listed
        "gamma_air": random.uniform(0.05, 0.08, count),
        "gamma_self": random.uniform(0.08, 0.12, count),
        "n_air": random.uniform(0.6, 0.8, count),
        "delta_air": random.uniform(-0.005, 0, count),
    }
    for name, size in zip(NAMES, [0.7, -0.02, 2e-5, -3e-5], strict=True):
        values = size * random.uniform(0.3, 1, count)
        lines[name] = np.where(random.random(count) < 1 / 3, np.nan, values)
    return lines


def write_csv(path, lines):
    rows = [
        ",".join("" if np.isnan(x) else repr(float(x)) for x in row)
        for row in zip(*lines.values(), strict=True)
    ]
    path.write_text("\n".join([",".join(lines), *rows]) + "\n")
    return path.name


def lorentz_sum(lines, grid, x):
    """The formulas of docs/physics/absorption.md."""
    ratio, warming = 296 / TEMPERATURE, TEMPERATURE - 296
    extra = {name: lines.get(name, np.nan * lines["nu"]) for name in NAMES}
    n_self = np.where(np.isnan(extra["n_self"]), lines["n_air"], extra["n_self"])
    width = (1 - x) * lines["gamma_air"] * ratio ** lines["n_air"]
    width = PRESSURE * (width + x * lines["gamma_self"] * ratio**n_self)
    air = lines["delta_air"] + np.nan_to_num(extra["deltap_air"]) * warming
    own = extra["delta_self"] + np.nan_to_num(extra["deltap_self"]) * warming
    centre = lines["nu"] + PRESSURE * ((1 - x) * air + x * np.where(np.isnan(own), air, own))
    at = grid[:, None]
    counts = (lines["nu"] - 25 < at) & (at <= lines["nu"] + 25)
    return np.sum(counts * lines["sw"] * width / np.pi / ((at - centre) ** 2 + width**2), axis=1)


def config(lines, x=0.4, **keys):
    return {
        "molecule": "CO2",
        "lines": lines,
        "range": [2299, 2301],
        "step": 0.01,
        "shape": "lorentz",
        "conditions": {"pressure": PRESSURE, "temperature": TEMPERATURE, "mixing_ratio": x},
    } | keys


@pytest.mark.parametrize("x", [0, 0.4, 1])
def test_each_line_uses_the_columns_that_it_has(marfa, x):
    lines = make_lines()
    name = write_csv(marfa.folder / "lines.csv", lines)
    marfa("lines", "convert", name, "all.lines", "--molecule", "CO2")
    for source in (name, "all.lines"):
        grid, values = marfa.spectrum(config(source, x))
        np.testing.assert_allclose(values[0], lorentz_sum(lines, grid, x), rtol=2e-5)


def test_the_log_says_which_columns_are_used(marfa):
    lines = make_lines()
    log = marfa.run(config(write_csv(marfa.folder / "lines.csv", lines))).stderr
    near = np.abs(lines["nu"] - 2300) <= 26
    assert f"n_self ({np.sum(near & ~np.isnan(lines['n_self']))} lines)" in log
    write_par(marfa.folder / "plain.par", [par_record(2300.0)])
    assert "n_self" not in marfa.run(config("plain.par")).stderr


def test_the_old_convention_is_an_option_that_the_record_repeats(marfa):
    lines = make_lines()
    name = write_csv(marfa.folder / "lines.csv", lines)
    old = config(name, broadening={"plugin": "air", "extra_columns": False})
    marfa.run(old | {"outputs": "a.csv"})
    again = yaml.safe_load((marfa.folder / "a.csv.record.yaml").read_text())["config"]
    basic = {key: value for key, value in lines.items() if key not in NAMES}
    for each in (old, again):
        grid, values = marfa.spectrum(each)
        np.testing.assert_allclose(values[0], lorentz_sum(basic, grid, 0.4), rtol=2e-5)


@pytest.mark.parametrize("threads", [1, 4])
def test_a_column_whose_values_begin_late_in_a_large_file_is_used(marfa, threads):
    lines = make_lines(200_000)
    for name in NAMES:
        lines[name][:150_000] = np.nan
    run = config(write_csv(marfa.folder / "lines.csv", lines), step=0.25)
    for _ in ("parsed", "from the cache"):
        grid, values = marfa.spectrum(run, "--threads", threads)
        np.testing.assert_allclose(values[0], lorentz_sum(lines, grid, 0.4), rtol=2e-5)


def test_a_hapi_table_of_hot_pure_gas_gives_what_hapi_does(marfa):
    with contextlib.redirect_stdout(io.StringIO()):
        import hapi

        record = par_record(2300.0, 1e-20, temperature_exponent=0.75)
        (marfa.folder / "one.data").write_text(record + ",0.60,-0.006,0.00001\n")
        extra = {"n_self": "%7.4f", "delta_self": "%9.6f", "deltap_air": "%10.3e"}
        header = {key: hapi.HITRAN_DEFAULT_HEADER[key] for key in ("order", "format", "default")}
        header |= {"table_name": "one", "number_of_rows": -1, "extra_separator": ","}
        header |= {"extra": list(extra), "extra_format": extra}
        (marfa.folder / "one.header").write_text(json.dumps(header))
        grid, values = marfa.spectrum(config("one.data", 1, shape="voigt", step=0.001))
        hapi.db_begin(str(marfa.folder))
        _, expected = hapi.absorptionCoefficient_Voigt(
            SourceTables="one",
            Environment={"p": PRESSURE, "T": TEMPERATURE},
            Diluent={"self": 1},
            WavenumberGrid=grid,
        )
    np.testing.assert_allclose(values[0], expected, rtol=1e-4)
    assert values.max() == pytest.approx(1.8451e-21, rel=1e-4)
    assert grid[values.argmax()] == pytest.approx(2299.94)


def test_a_real_cdsd_list_of_hot_pure_gas_takes_its_self_exponents(marfa, test_data, exact_sum):
    path = test_data / "formats/cdsd/cdsd_hitemp.txt"
    lines = exact_sum.read_par(path, 2)
    lines["n"] = np.array([float(row[67:72]) for row in path.read_text().splitlines()])
    level = {"pressure": 0.5, "temperature": 735, "mixing_ratio": 1}
    grid, values = marfa.spectrum(config(path, shape="voigt", range=[2283, 2285], conditions=level))
    np.testing.assert_allclose(
        values[0], exact_sum.cross_section(lines, 2, grid, 0.5, 735, 1), rtol=1e-4
    )
