"""Radiance and brightness temperature, of a cell and through flat layers."""

import numpy as np
import pytest
import xarray
import yaml
from numpy.testing import assert_allclose
from scipy.special import expn

from fine_layers import FineLayers, brightness, planck
from inputs import number_density
from program import ROOT
from results import read_text
from sample_planets import PLANETS
from small_run import refusal, small_config
from stored import INSTRUCTION_SETS, stored_spectrum
from synthetic import plain_sum, random_lines, write_lines

UP = {"quantity": "radiance", "path": {"from": "bottom"}}
DOWN = {"quantity": "radiance", "path": {"from": "top"}}


def isothermal(marfa, temperature=250, centre=1000):
    """From 1e-6 to 1e5 in optical depth."""
    rows = "".join(f"{z},{np.exp(-z / 7)},{temperature},0.01\n" for z in range(0, 61, 4))
    (marfa.folder / "air.csv").write_text("z [km],p [atm],T [K],CO2 [vmr]\n" + rows)
    lines = write_lines(marfa.folder, random_lines(20, centre - 5, centre + 5, seed=5))
    keys = {"molecule": "CO2", "lines": lines, "atmosphere": "air.csv", "cutoff": 200}
    return keys | {"range": [centre - 5, centre + 150], "step": 0.01}


def cell(marfa, centre=1000, temperatures=(250, 900)):
    config = isothermal(marfa, centre=centre) | {"path": "1 m", "quantity": "radiance"}
    del config["atmosphere"]
    return config | {
        "conditions": {"pressure": 0.5, "temperature": temperatures, "mixing_ratio": 0.3}
    }


def load(marfa, name):
    (values,) = xarray.load_dataset(marfa.folder / name).data_vars.values()
    return values.to_numpy()


@pytest.mark.parametrize("simd", INSTRUCTION_SETS)
@pytest.mark.parametrize(
    "grid", [{}, {"step": 1e-4, "range": [999, 1001]}, {"range": [0, 4000], "step": 1}], ids=str
)
def test_an_isothermal_atmosphere_over_a_black_surface_gives_plancks_function(marfa, simd, grid):
    config, env = isothermal(marfa) | UP | grid, {"MARFA_SIMD": simd}
    points, values = stored_spectrum(marfa, config, env=env)
    assert not values[:, points == 0].any()
    assert_allclose(values[:, 1:] / planck(points[1:], 250), 1, rtol=1e-6)


@pytest.mark.parametrize("centre", [8, 1000, 30000])
def test_its_brightness_temperature_is_its_own_however_faint_the_radiance(marfa, centre):
    config = isothermal(marfa, 180, centre) | UP | {"quantity": "brightness_temperature"}
    assert_allclose(stored_spectrum(marfa, config)[1], 180, rtol=2e-7)
    seen = config | {"instrument": {"plugin": "gaussian", "width": 0.3}}
    if centre > 8:  # else the curvature of Planck's function shows
        assert_allclose(stored_spectrum(marfa, seen)[1], 180, rtol=1e-6)


@pytest.mark.parametrize("simd", INSTRUCTION_SETS)
@pytest.mark.parametrize("background", [0, 5800])
def test_a_cell_emits_what_it_absorbs_and_passes_its_background(marfa, simd, background):
    config, env = cell(marfa), {"MARFA_SIMD": simd}
    grid, depths = stored_spectrum(marfa, config | {"quantity": "optical_depth"}, env=env)
    assert depths.min() < 1e-3 and depths.max() > 1000
    values = stored_spectrum(marfa, config | {"background": background}, env=env)[1]
    own = planck(grid, np.array([[250], [900]])) * -np.expm1(-depths)
    assert_allclose(values, own + planck(grid, background) * np.exp(-depths), rtol=2e-6)


def test_a_cells_radiance_follows_from_the_exact_sum(marfa):
    grid, values = stored_spectrum(marfa, cell(marfa, temperatures=600) | {"method": "direct"})
    sections = plain_sum(random_lines(20, 995, 1005, seed=5), grid, (0.5, 600, 0.3), 200)
    depths = sections * number_density(0.5, 600, 0.3) * 0.001
    assert_allclose(values[0], planck(grid, 600) * -np.expm1(-depths), rtol=1e-5)


@pytest.mark.parametrize("name", PLANETS)
def test_a_real_profile_is_within_a_thousandth_of_layers_200_times_finer(marfa, name):
    config = PLANETS[name]
    fine = FineLayers.of_run(marfa, config)
    depths = fine.depths(angle=50)
    if name == "venus":
        assert depths.sum(axis=0).max() > 1e6 and depths[6000:].sum(axis=0).min() < 1
    surface = {"temperature": 200}
    up = config | UP | {"path": {"from": "bottom", "zenith_angle": 50}, "surface": surface}
    expected = fine.up(planck(fine.wavenumbers, 200), depths)
    assert_allclose(stored_spectrum(marfa, up)[1], expected, rtol=1e-3)
    down = config | DOWN | {"path": {"zenith_angle": 50}}
    assert_allclose(stored_spectrum(marfa, down)[1], fine.down(0, depths), rtol=1e-3)


@pytest.mark.parametrize("name", ["venus, line cores", "earth, two gases", "mars"])
def test_a_refinement_of_two_is_within_a_thousandth_of_lines_summed_on_200_times_the_levels(
    marfa, name
):
    config = PLANETS[name] | {"step": 4 * PLANETS[name]["step"]}
    fine = FineLayers.of_lines(marfa, config)
    expected = fine.up(fine.sources[0], fine.depths())
    errors = [
        abs(stored_spectrum(marfa, config | UP | {"refinement": count})[1] / expected - 1).max()
        for count in (1, 2, 4)
    ]
    assert errors[0] < 4e-3 and errors[1] < 1e-3 and errors[2] < 2.5e-4


@pytest.mark.parametrize("centre", [20, 700, 9000])
def test_coarse_layers_with_steep_temperatures_are_as_accurate(marfa, centre):
    config = isothermal(marfa, centre=centre) | {"step": 0.93}
    rows = "0,1,900,1e-2\n20,0.1,400,1e-2\n30,0.03,410,1e-5\n70,1e-4,1500,1e-2\n"
    (marfa.folder / "air.csv").write_text("z [km],p [atm],T [K],CO2 [vmr]\n" + rows)
    fine = FineLayers.of_run(marfa, config, parts=3000)
    expected = fine.up(fine.sources[0], fine.depths())
    assert_allclose(stored_spectrum(marfa, config | UP)[1], expected, rtol=1e-3)
    assert_allclose(
        stored_spectrum(marfa, config | DOWN)[1], fine.down(0, fine.depths()), rtol=1e-3
    )


@pytest.mark.parametrize("shape", ["doppler", {"plugin": "lorentz", "pedestal": True}], ids=str)
def test_radiance_has_the_optical_depths_of_a_profile_with_gaps_and_jumps(marfa, rng, shape):
    config = isothermal(marfa) | {"shape": shape, "cutoff": 2, "range": [995, 1005]}
    shares = 10 ** rng.uniform(-9, -5, 12) * (np.arange(12) % 5 != 3)
    rows = [f"{z},{10 ** rng.uniform(-4, 0)},250,{x}\n" for z, x in enumerate(shares)]
    (marfa.folder / "air.csv").write_text("z [km],p [atm],T [K],CO2 [vmr]\n" + "".join(rows))
    grid, depths = stored_spectrum(marfa, config | DOWN | {"quantity": "optical_depth"})
    values = stored_spectrum(marfa, config | DOWN)[1]
    assert_allclose(values, planck(grid, 250) * -np.expm1(-depths), rtol=3e-6, atol=1e-36)


@pytest.mark.parametrize("reflection", ["specular", "lambertian"])
def test_a_grey_surface_reflects_the_sky(marfa, reflection):
    config = isothermal(marfa) | {"quantity": "radiance"}
    grid, depths = stored_spectrum(marfa, config | UP | {"quantity": "optical_depth"})
    surface = {"temperature": 240, "emissivity": 0.3, "reflection": reflection}
    config |= {
        "path": {"from": "bottom", "zenith_angle": 60},
        "surface": surface,
        "background": 100,
    }
    marfa.run(config | {"outputs": {"path": "a.nc", "levels": [1, 3]}})
    clear = np.exp(-2 * depths[-1]) if reflection == "specular" else 2 * expn(3, depths[-1])
    sky = planck(grid, 250) * (1 - clear) + planck(grid, 100) * clear
    passed = np.exp(-2 * depths[[0, 2]])
    expected = (0.3 * planck(grid, 240) + 0.7 * sky) * passed + planck(grid, 250) * (1 - passed)
    assert_allclose(load(marfa, "a.nc"), expected, rtol=2e-5)


def test_an_instrument_sees_the_radiance_before_it_becomes_a_temperature(marfa):
    config = cell(marfa) | {"range": [990, 1020], "background": 100, "step": 0.002}
    config |= {"instrument": {"plugin": "boxcar", "width": 5}}
    outputs = ["i.nc", {"path": "t.nc", "quantity": "brightness_temperature"}]
    marfa.run(config | {"outputs": outputs})
    grid = xarray.load_dataset(marfa.folder / "i.nc").wavenumber.to_numpy()
    assert_allclose(load(marfa, "t.nc"), brightness(grid, load(marfa, "i.nc")), rtol=1e-6)
    fine, values = stored_spectrum(marfa, config | {"instrument": "none", "range": [980, 1030]})
    means = [values[:, abs(fine - point) < 2.5].mean(axis=1) for point in grid]
    assert_allclose(load(marfa, "i.nc"), np.transpose(means), rtol=2e-3)


def test_a_continuum_emits_like_a_line_on_a_grid_of_constant_resolving_power(marfa):
    window = {"plugin": "binary", "windows": {"from": 1, "to": 9000, "coefficient": 1e-8}}
    config = {"molecule": "CO2", "lines": "none", "continua": window, "atmosphere": "venus"}
    config |= {"range": [10, 8000], "resolving_power": 50}
    fine = FineLayers.of_run(marfa, config)
    values = stored_spectrum(marfa, config | UP)[1]
    assert_allclose(values, fine.up(fine.sources[0], fine.depths()), rtol=1e-3)


@pytest.mark.parametrize("instrument", ["none", {"plugin": "gaussian", "width": 1}], ids=str)
def test_quantities_from_one_pass_are_those_of_their_own_runs(marfa, instrument):
    config = PLANETS["earth, two gases"] | UP | {"step": 0.02, "instrument": instrument}
    asked = [
        {"quantity": "cross_section", "gas": "CO", "levels": 3},
        {"quantity": "absorption_coefficient", "levels": [9, 2]},
        {"quantity": "transmittance", "levels": 20},
        {"levels": [50, 4]},
        {"gas": "H2O", "levels": 7},
        {"quantity": "brightness_temperature", "levels": 12},
    ]
    outputs = [keys | {"path": f"{i}.txt"} for i, keys in enumerate(asked)]
    marfa.run(config | {"surface": {"emissivity": 0.9}, "outputs": outputs})
    for i, keys in enumerate(asked):
        text = (marfa.folder / f"{i}.txt").read_text()
        comments = [line[2:] for line in text.splitlines() if line.startswith("#")]
        record = yaml.safe_load("\n".join(comments[comments.index("") :]))
        assert record["config"]["quantity"] == keys.get("quantity", "radiance")
        assert f" {record['config']['quantity']} in " in comments[1]
        own = {key: keys[key] for key in keys if key != "quantity"} | {"path": "own.txt"}
        marfa.run(record["config"] | {"outputs": own})
        alone, together = (read_text(marfa.folder / name)[1] for name in ("own.txt", f"{i}.txt"))
        assert np.array_equal(alone, together)


def test_the_radiance_of_one_gas_is_that_of_a_run_without_the_others(marfa):
    config = PLANETS["earth, two gases"] | UP
    alone = stored_spectrum(marfa, config | {"species": config["species"][1:]})[1]
    assert np.array_equal(stored_spectrum(marfa, config | {"gas": "CO"})[1], alone)


def test_light_carries_on_from_one_group_of_levels_to_the_next(marfa):
    config = isothermal(marfa) | {"step": 0.5}
    rows = "".join(f"{z},{np.exp(-z / 7)},{300 - 2 * z},0.01\n" for z in np.arange(601) / 10)
    (marfa.folder / "air.csv").write_text("z [km],p [atm],T [K],CO2 [vmr]\n" + rows)
    grouped = stored_spectrum(marfa, config | UP | {"surface": {"emissivity": 1}}, "--threads", 3)[
        1
    ]
    at_once = config | UP | {"surface": {"emissivity": 1 - 1e-15}}
    assert_allclose(grouped, stored_spectrum(marfa, at_once, "--threads", 1)[1], rtol=2e-7)
    assert np.ptp(grouped, axis=0).max() > 0.05


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"path": None}, "'radiance' needs a 'path'"),
        ({"surface": {"emissivity": 0.5}}, "light that goes up"),
        ({"surface": 300, **UP}, "'surface' takes a map"),
        ({"surface": {"emisivity": 1}, **UP}, "emissivity"),
        ({"surface": {"emissivity": 85}, **UP}, "from 0 to 1"),
        ({"surface": {"temperature": -5}, **UP}, "from 0 to 1e6 K"),
        ({"surface": {}, **UP, "quantity": "transmittance"}, "'surface' needs quantity: radiance"),
        ({"background": 300, "quantity": "transmittance"}, "'background' needs quantity"),
        ({"quantity": "brightness_temperature", "range": [0, 10]}, "at 0 cm-1"),
        ({"outputs": {"path": "a.txt", "quantity": "radiancy"}}, "radiance"),
        ({"outputs": {"plugin": "ptbin", "path": "a"}}, "choose another writer"),
        ({"refinement": 2}, "'refinement' needs a 'path' through a profile"),
        ({"refinement": 1.5, **UP}, "a whole number"),
        ({"outputs": "a.xsc"}, "not radiance"),
        ({"outputs": "a.h5"}, "not radiance"),
        (
            {"quantity": None, "path": None, "outputs": {"path": "a.txt", "quantity": "radiance"}},
            "needs a 'path'",
        ),
    ],
)
def test_an_impossible_radiance_is_refused(marfa, changes, words):
    gas = {"pressure": 1, "temperature": 296, "mixing_ratio": 1}
    sound = {"quantity": "radiance", "path": "1 m", "conditions": gas, "outputs": "a.txt"}
    assert words in refusal(marfa, small_config(marfa, **sound | changes))


def test_a_temperature_too_low_to_hold_is_warned_of(marfa):
    config = isothermal(marfa, 60, 40000) | UP | {"quantity": "brightness_temperature"}
    assert "too faint to hold" in marfa.run(config).stderr


def test_the_shipped_emission_of_venus_is_labelled_plotted_and_compared(marfa):
    config = ROOT / "configs" / "venus_emission.yaml"
    assert "warning" not in marfa("run", config).stderr
    temperatures = read_text(marfa.folder / "out/venus_brightness.txt")[1]
    assert 150 < temperatures.min() < 250 and 400 < temperatures.max() < 735.3
    result = marfa.folder / "out/venus_radiance.txt"
    assert "above a Lambertian (emissivity 0.85) surface" in result.read_text()
    marfa("plot", result, "-o", "a.svg")
    assert "Radiance (W/(m" in (marfa.folder / "a.svg").read_text()
    marfa("run", config, "--set", "outputs={path: a.csv, levels: 76}")
    marfa("compare", result, "a.csv")
    assert "cannot compare" in marfa("compare", result, "out/venus_brightness.txt", status=2).stderr
