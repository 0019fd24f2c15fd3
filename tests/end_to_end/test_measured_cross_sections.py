"""The continua `xsc` and `rayleigh`, and gases that have no line list."""

import gzip
import shutil

import numpy as np
import pytest
from numpy.testing import assert_allclose

from continuum_files import xsc_text
from inputs import number_density
from program import ROOT
from results import read_text
from small_run import refusal, small_config
from stored import stored_spectrum

SHAPE = np.array([1, 4, -2, 8, 3, 5, 9, 2, 7, 6, 1]) * 1e-20


def measured(marfa, sets, pressure=100, temperature=250, **options):
    """A run on a file of sets. Pressures are in Torr."""
    (marfa.folder / "a.xsc").write_text(sets if isinstance(sets, str) else "".join(sets))
    return {
        "molecule": "CCl3F",
        "lines": "none",
        "continua": {"plugin": "xsc", "files": "a.xsc"} | options,
        "range": [800, 810],
        "step": 1,
        "conditions": {"pressure": np.divide(pressure, 760), "temperature": temperature},
    }


def scaled(temperature, torr, factor, low=800, high=810):
    return xsc_text("CCl3F", low, high, temperature, torr, SHAPE * factor)


def sets_in(path):
    """By words, which is enough for the real files."""
    lines = path.read_text().splitlines()
    starts = [i for i, line in enumerate(lines) if line.split()[0][0].isalpha()]
    for start, end in zip(starts, [*starts[1:], len(lines)], strict=True):
        name, *numbers = lines[start].split()[:6]
        rows = "".join(lines[start + 1 : end])
        values = [float(rows[i : i + 10]) for i in range(0, len(rows), 10)]
        yield name, *map(float, numbers), np.array(values)


def test_each_real_file_gives_its_own_values_at_its_own_temperatures(marfa, test_data):
    folder = test_data / "continua" / "xsc"
    sets = [each for path in sorted(folder.iterdir()) for each in sets_in(path)]
    assert len(sets) == 10
    for name, low, high, count, temperature, torr, expected in sets:
        config = {"molecule": name, "lines": "none", "continua": {"plugin": "xsc", "files": folder}}
        config |= {"range": [low, high], "step": (high - low) / (count - 1)}
        config["conditions"] = {"pressure": f"{torr or 10} Torr", "temperature": temperature}
        assert "warning" not in marfa.run(config).stderr or expected.min() < 0
        values = stored_spectrum(marfa, config)[1][0]
        assert_allclose(values, expected[: int(count)], rtol=2e-7, atol=1e-9 * expected.max())


@pytest.mark.parametrize("old", [False, True])
@pytest.mark.parametrize("low", [800, 22700])
def test_both_layouts_are_read_even_where_fields_touch(marfa, old, low):
    text = xsc_text("CCl3F", low, low + 10, 250, 1013.2, SHAPE, old)
    assert "E-20-2.0" in text
    config = measured(marfa, text, 1013.2) | {"range": [low, low + 10], "step": 0.5}
    expected = np.interp(np.arange(21) / 2, np.arange(11), SHAPE)
    assert_allclose(stored_spectrum(marfa, config)[1][0], expected, rtol=2e-7)
    config["continua"]["negative"] = "zero"
    assert stored_spectrum(marfa, config)[1].min() == 0


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text.replace("\n", "\r\n"),
        lambda text: "\ufeff# measured\n\n" + text.rstrip(),
        lambda text: text.replace("E-", "D-"),
        lambda text: text.rstrip() + " 0.000E+00" * 9,
        lambda text: text.replace(" 100.0", "      "),
        lambda text: " ".join(text.splitlines()[0].split()) + "\n" + "\n".join(map(str, SHAPE)),
        lambda text: xsc_text("CF4", 800, 810, 250, 100, 2 * SHAPE) + text + scaled(250, 100, 3),
    ],
    ids=["CRLF", "comment", "D", "padded", "no pressure", "one a line", "others and twins"],
)
def test_a_file_saved_another_way_gives_the_same(marfa, change):
    config = measured(marfa, change(scaled(250, 100, 1)))
    assert_allclose(stored_spectrum(marfa, config)[1][0], SHAPE, rtol=2e-7)


def test_it_is_linear_in_pressure_and_temperature_between_scattered_sets(marfa):
    states = [(200.4, 10), (199.7, 80), (200, 300), (250, 50), (251, 500), (296, 5), (296, 760)]

    def factor(temperature, torr):
        return np.round(1 + temperature / 100 + torr / 200, 2)

    sets = [xsc_text("CCl3F", 800, 810, t, p, [factor(t, p) * 1e-19] * 2) for t, p in states]
    for temperature, torr in [*states, (220, 60), (250.2, 250), (280, 480)]:
        config = measured(marfa, sets, torr, temperature)
        tolerance = 2e-7 if (temperature, torr) in states else 3e-3
        expected = factor(temperature, torr) * 1e-19
        assert_allclose(stored_spectrum(marfa, config)[1], expected, rtol=tolerance)
        assert "warning" not in marfa.run(config).stderr


def test_each_band_has_its_own_sets_and_ragged_ends_do_not_count(marfa):
    sets = [scaled(200, 0, 1), scaled(300, 0, 2, 800.01, 809.99), scaled(250, 0, 5, 820, 830)]
    config = measured(marfa, sets) | {"range": [800, 830]}
    values = stored_spectrum(marfa, config)[1][0]
    assert_allclose(values[[0, 5, 10]], 1.5 * SHAPE[[0, 5, 10]], rtol=1e-6)
    assert_allclose(values[11:], np.append(np.zeros(9), 5 * SHAPE), rtol=2e-7)
    log = marfa.run(config).stderr
    assert "has no data from 810 to 820 cm-1" in log and " K, and not" not in log


def test_it_says_what_it_does_outside_the_sets(marfa):
    sets = [scaled(200, 10, 1), scaled(200, 100, 2), scaled(300, 10, 3), scaled(300, 100, 4)]
    config = measured(marfa, sets, [1, 760], [150, 350])
    assert_allclose(stored_spectrum(marfa, config)[1], np.outer([1, 3, 2, 4], SHAPE), rtol=2e-7)
    log = marfa.run(config | {"outputs": "b.txt"}).stderr
    assert "covers 200 to 300 K, and not level 1 at 150 K and 3 more: the nearest temp" in log
    assert "warning: from 800 to 810 cm-1, the .xsc data of CCl3F covers 0.0131579 to" in log
    config = measured(marfa, sets, 10, [150, 200], outside_temperatures="zero")
    assert_allclose(stored_spectrum(marfa, config)[1], np.outer([0, 1], SHAPE), rtol=2e-7)
    assert "at 150 K" in refusal(
        marfa, measured(marfa, sets, 10, 150, outside_temperatures="error")
    )
    assert "at 1 atm" in refusal(marfa, measured(marfa, sets, 760, outside_pressures="error"))


def test_our_own_xsc_output_comes_back_from_a_folder(marfa):
    (marfa.folder / "sets").mkdir()
    lines = small_config(marfa, step=0.01, outputs="a.xsc")
    lines["conditions"] = {"pressure": [0.1, 1], "temperature": [200, 300]}
    marfa.run(lines)
    (marfa.folder / "sets/a.xsc.gz").write_bytes(
        gzip.compress((marfa.folder / "a.xsc").read_bytes())
    )
    back = lines | {"lines": "none", "continua": {"plugin": "xsc", "files": "sets"}}
    assert_allclose(stored_spectrum(marfa, back)[1], stored_spectrum(marfa, lines)[1], rtol=5e-4)


def test_a_gas_outside_hitran_takes_its_amount_from_a_profile_and_joins_a_mixture(marfa):
    config = measured(marfa, xsc_text("CFC-11", 800, 810, 250, 0, [1e-18] * 2), molecule="CFC-11")
    rows = "0,1,250,2,0\n1,1,250,2,0\n"
    (marfa.folder / "air.csv").write_text("z [km],p [atm],T [K],CCl3F [ppb],CO [ppb]\n" + rows)
    own = {key: config.pop(key) for key in ("molecule", "lines", "continua")}
    del config["conditions"]
    config |= {"species": [own, {"molecule": "CO", "lines": "none"}], "atmosphere": "air.csv"}
    depths = stored_spectrum(marfa, config | {"quantity": "optical_depth", "path": "vertical"})[1]
    assert_allclose(depths[0], 1e-18 * number_density(1, 250, 2e-9), rtol=1e-6)


GOOD = scaled(250, 100, 1)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "holds no cross-sections"),
        ("<html>\n", "a.xsc:1: expected the header"),
        (GOOD[:-11], "is cut short: the set at 250 K has 10 values, and its header says 11"),
        (GOOD[:-11] + GOOD, "a.xsc:3: the set at 250 K has 10 values"),
        (GOOD[:-2], "a.xsc:3: 0.01 is too large"),
        (GOOD + " 1.000E-20\n", "a.xsc:4: this set has more values than the 11"),
        (GOOD.replace("8.000E", "8,000E"), "a.xsc:2: expected cross-sections"),
        (scaled(250, 100, 1, 810, 800), "wavenumbers that rise"),
        (scaled(-20, 100, 1), "above 0 K"),
        (GOOD.replace("CCl3F", "  CF4"), "holds 'CF4', and not CCl3F"),
    ],
    ids=range(10),
)
def test_a_broken_file_is_refused_with_its_line(marfa, text, words):
    assert words in refusal(marfa, measured(marfa, text))


def rayleigh(gas, low, high, step):
    config = {"molecule": gas, "lines": "none", "continua": "rayleigh", "range": [low, high]}
    return config | {"step": step, "conditions": {"pressure": 1, "temperature": 296}}


def test_the_scattering_of_air_matches_the_fit_of_bucholtz(marfa):
    grid, (values,) = stored_spectrum(marfa, rayleigh("air", 2500, 42500, 1000))
    um = 1e4 / grid
    short = 3.01577e-28 * um ** -(3.55212 + 1.35579 * um + 0.11563 / um)
    long = 4.01061e-28 * um ** -(3.99668 + 0.00110298 * um + 0.0271393 / um)
    assert_allclose(values, np.where(um < 0.5, short, long), rtol=5e-3)


@pytest.mark.parametrize(("nm", "expected"), [(532, 13.3e-27), (660, 5.52e-27)])
def test_the_scattering_of_co2_matches_the_measurements_of_he_et_al(marfa, nm, expected):
    values = stored_spectrum(marfa, rayleigh("CO2", 1e7 / nm, 1e7 / nm, 1))[1]
    assert values[0, 0] == pytest.approx(expected, rel=5e-3, abs=0)


def test_scattering_says_where_it_does_not_hold(marfa):
    assert "is for air, CO2, N2, H2 and He" in refusal(marfa, rayleigh("CH4", 1, 2, 1))
    assert "no data from 50000 to 60000" in marfa.run(rayleigh("He", 0, 60000, 1000)).stderr
    air = {"molecule": "air", "lines": "none", "mixing_ratio": 1, "continua": "rayleigh"}
    config = {"species": [air, {"molecule": "O2", "lines": "none"}], "atmosphere": "earth"}
    config |= {
        "range": [18000, 18200],
        "step": 100,
        "quantity": "optical_depth",
        "path": "vertical",
    }
    assert "warning" not in marfa.run(config).stderr
    assert "scattered light is not followed" in marfa.run(config | {"quantity": "radiance"}).stderr
    config["species"][1] = {"molecule": "N2", "lines": "none", "continua": "rayleigh"}
    assert "may now count twice" in marfa.run(config).stderr


def test_the_shipped_example_absorbs_as_its_file_says(marfa, test_data):
    shutil.copy(test_data / "continua/xsc/CF4.xsc", marfa.folder)
    config = shutil.copy(ROOT / "configs/needs_data/xsc.yaml", marfa.folder)
    assert "warning" not in marfa("run", config).stderr
    column = 0.09e-9 * 2.15e25 * (1 - 55.29 / 1013)  # molecules/cm2 below 20 km
    depth = -np.log(read_text(marfa.folder / "out/cf4.txt")[1][1].min())
    assert 6.5e-17 < depth / column < 1.03e-16  # the peaks of the warmest and coldest sets


def test_a_table_of_a_gas_of_unknown_mass_says_so(marfa):
    config = measured(marfa, scaled(250, 100, 1), negative="zero") | {"outputs": "a.h5"}
    assert "the mass of CCl3F is unknown" in marfa.run(config).stderr
