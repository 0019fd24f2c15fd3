"""Derivatives through each stage after the line sum, against differences of plain Python."""

import functools

import numpy as np
import pytest
import xarray
from numpy.testing import assert_allclose

from continuum_files import cia_text
from differences import (
    ALL,
    VARIABLES,
    TwoGases,
    assert_derivative,
    central_difference,
    stored,
)
from fine_layers import FineLayers, _exponential, _refined, brightness, planck
from inputs import number_density
from program import ROOT
from small_run import small_config

POINTS = np.linspace(997, 1003, 61)
FINE = np.linspace(995, 1005, 1001)
WIDTH = 0.4  # of the instrument
SLIT = np.exp(-4 * np.log(2) * ((POINTS[:, None] - FINE) / WIDTH) ** 2)
SLIT /= SLIT.sum(axis=1, keepdims=True)
SEEN = {"instrument": {"plugin": "gaussian", "width": WIDTH}, "step": 0.01}

HEIGHTS = np.array([0.0, 3, 8, 12, 20])
PROFILE = np.array(
    [
        [290, 262, 231, 224, 240],
        [4, 2.7, 1.3, 0.68, 0.2],
        [1e-2, 1.2e-2, 1e-2, 0.7e-2, 1e-2],
        [2e-2, 8e-3, 1e-3, 5e-5, 6e-5],
    ]
)
RADIUS, STAR = 300, 5000  # km


def outer(quantity, inner, has_instrument):
    """From an optical depth or a radiance."""
    values = np.exp(-inner) if quantity == "transmittance" else inner
    values = values @ SLIT.T if has_instrument else values
    return brightness(POINTS, values) if quantity == "brightness_temperature" else values


@pytest.mark.parametrize("has_instrument", [False, True])
def test_every_quantity_of_a_cell_has_its_derivatives_by_each_gas(marfa, has_instrument):
    gases, state = TwoGases(marfa.folder), np.array([[330], [0.6], [0.3], [0.1]])
    points = FINE if has_instrument else POINTS

    def value(quantity, gas, at):
        coefficients = gases.coefficients(points, at)[:, 0]
        inner = coefficients.sum(axis=0) if gas == "total" else coefficients[0]
        if quantity == "cross_section":
            inner = inner / number_density(at[1], at[0], at[2])
        elif quantity != "absorption_coefficient":
            inner = inner * 3e-3
        if quantity in ("radiance", "brightness_temperature"):
            own = planck(points, at[0])
            inner = own + (planck(points, 200) - own) * np.exp(-inner)
        return outer(quantity, inner, has_instrument)

    products = [("cross_section", "CO2"), ("radiance", "CO2")]
    for quantity in ("absorption_coefficient", "optical_depth", "transmittance", "radiance"):
        products.append((quantity, "total"))
    products.append(("brightness_temperature", "total"))
    config = {"species": gases.species([0.3, 0.1]), "wavenumbers": POINTS, "derivatives": ALL}
    config |= {"conditions": {"temperature": 330, "pressure": 0.6}, "path": "3 m"}
    config |= {"background": 200} | (SEEN if has_instrument else {})
    for quantity, gas in products:
        outputs = [{"path": "stored.nc", "quantity": quantity, "gas": gas}]
        data = stored(marfa, config | {"quantity": "radiance", "outputs": outputs})
        function = functools.partial(value, quantity, gas)
        assert_allclose(data[quantity][0], function(state), rtol=2e-4)
        for row, name in enumerate(VARIABLES):
            found = data[f"d_{quantity}_d_{name}"].to_numpy()[0]
            expected = central_difference(function, state, row, 0)
            assert_derivative(found, expected, function(state), state[row, 0], f"{quantity} {name}")
            assert_allclose(found, expected, atol=1e-3 * np.abs(expected).max())


def from_top(fine, level):
    return fine.depths(level, 40).sum(axis=0)


def emission(fine, level, temperature=None, emissivity=1.0, angle=0, radius=None, diffuse=False):
    depths = fine.depths(0, angle, radius)
    ground = fine.sources[0] if temperature is None else planck(fine.wavenumbers, temperature)
    sky = fine.down(0, depths)[0]
    if diffuse:
        cosines, weights = np.polynomial.legendre.leggauss(12)
        cosines = (cosines + 1) / 2
        angles = np.degrees(np.arccos(cosines))
        sky = cosines * weights @ [fine.down(0, fine.depths(0, each))[0] for each in angles]
    return fine.up(emissivity * ground + (1 - emissivity) * sky, depths)[level]


def limb_radiance(fine, level):
    depths = fine.depths(level, 90, RADIUS)
    return fine.up(fine.down(0, depths)[0], depths)[-1]


UP = {"path": {"from": "bottom"}}
SLANT = {"path": {"from": "top", "zenith_angle": 40}}
LIMB = {"path": "limb", "planet_radius": f"{RADIUS} km"}
MIRROR = {"path": {"from": "bottom", "zenith_angle": 70}, "planet_radius": f"{RADIUS} km"}
PATHS = {
    "optical depth": ("optical_depth", SLANT, from_top),
    "transmittance": ("transmittance", SLANT | SEEN, from_top),
    "refined": ("optical_depth", SLANT | {"refinement": 3}, from_top),
    "upwelling": ("radiance", UP, emission),
    "brightness": ("brightness_temperature", UP, emission),
    "brightness seen": ("brightness_temperature", UP | SEEN, emission),
    "downwelling": (
        "radiance",
        SLANT | {"background": 150},
        lambda fine, level: fine.down(planck(POINTS, 150), fine.depths(level, 40))[0],
    ),
    "mirror": (
        "radiance",
        MIRROR | {"surface": {"temperature": 310, "emissivity": 0.6}},
        functools.partial(emission, temperature=310, emissivity=0.6, angle=70, radius=RADIUS),
    ),
    "diffuse": (
        "radiance",
        UP | {"surface": {"emissivity": 0.5, "reflection": "lambertian"}},
        functools.partial(emission, emissivity=0.5, diffuse=True),
    ),
    "limb": ("radiance", LIMB, limb_radiance),
    "limb depth": (
        "optical_depth",
        LIMB,
        lambda fine, level: 2 * fine.depths(level, 90, RADIUS).sum(axis=0),
    ),
    "transit": (
        "transit_depth",
        {"planet_radius": f"{RADIUS} km", "star_radius": f"{STAR} km"},
        lambda fine, level: fine.transit_area(level, RADIUS, 25) / STAR**2,
    ),
}


def write_profile(marfa, state):
    header = "z [km],T [K],p [atm],CO2 [vmr],H2O [vmr]"
    table = np.c_[HEIGHTS, state.T]
    np.savetxt(marfa.folder / "air.csv", table, delimiter=",", header=header, comments="")
    return {"atmosphere": "air.csv", "wavenumbers": POINTS, "derivatives": ALL}


@pytest.mark.parametrize("name", PATHS)
def test_a_path_through_a_profile_has_its_derivatives_by_each_level(marfa, name):
    quantity, keys, follow = PATHS[name]
    gases, levels = TwoGases(marfa.folder, 0.002 if name == "transit" else 0.02), [1, 3]
    points, cuts = FINE if "instrument" in keys else POINTS, keys.get("refinement", 1)

    def value(state):
        state = np.c_[_refined(state[0], cuts), _exponential(state[1:].T, cuts)].T
        coefficients = gases.coefficients(points, state)
        parts = 20 if "instrument" in keys else 250 if "planet_radius" in keys else 60
        fine = FineLayers(points, _refined(HEIGHTS, cuts), state[0], coefficients, parts)
        inner = np.array([follow(fine, level * cuts) for level in levels])
        return outer(quantity, inner, "instrument" in keys)

    config = write_profile(marfa, PROFILE) | keys | {"species": gases.species()}
    outputs = [{"path": "stored.nc", "levels": [4, 2]}]
    data = stored(marfa, config | {"quantity": quantity, "outputs": outputs})
    assert_allclose(data.by_height, HEIGHTS)
    values = value(PROFILE)
    for row, variable in enumerate(VARIABLES):
        found = data[f"d_{quantity}_d_{variable}"].to_numpy()
        expected = np.stack([central_difference(value, PROFILE, row, i) for i in range(5)], axis=1)
        sizes = PROFILE[row][:, None]
        assert_derivative(found, expected, values[:, None], sizes, variable)
        # The promise alone would let a small share of the value, such as a transit's, be wrong.
        # A transit's rings do not resolve the edge at which the atmosphere is cut off.
        own = np.s_[:, : -1 if name == "transit" else None]
        found, expected = (found * sizes)[own], (expected * sizes)[own]
        assert_allclose(found, expected, atol=4e-3 * np.abs(expected).max())


def signed_mean(a, b, least):
    """Of a layer: exponential, but joined to the linear mean as the smaller end nears zero."""
    larger, smaller = np.where(abs(a) > abs(b), [a, b], [b, a])
    ratio = smaller / larger
    held = np.maximum(ratio, least)
    curved = (held - 1) / np.log(held)
    return larger * np.select(
        [ratio <= 0, ratio < least], [(1 + ratio) / 2, 0.5 + (curved - 0.5) * ratio / least], curved
    )


def test_a_spectrum_that_crosses_zero_has_the_derivatives_of_the_rule_for_its_layers(marfa):
    sets = [(150, [990, 1010], [-40, 60]), (450, [990, 1010], [70, -50])]
    (marfa.folder / "pair.cia").write_text(cia_text("CO2-CO2", sets))
    points, state = np.linspace(990.5, 1003, 998), PROFILE.copy()
    state[0] = [200, 400, 230, 390, 210]

    def value(state):
        t, p, x = state[:3, :, None]
        cold, warm = (np.interp(points, *each[1:]) for each in sets)
        k = 1e-50 * (cold + (warm - cold) * (t - 150) / 300) * number_density(p, t, x) ** 2
        return np.diff(HEIGHTS) @ signed_mean(k[:-1], k[1:], (p[1:] / p[:-1]) ** 2 / 20)

    config = small_config(marfa, conditions=None, range=None, cutoff=1, shape="rosenkranz") | UP
    config |= {"continua": {"plugin": "cia", "file": "pair.cia"}, "quantity": "optical_depth"}
    marfa.run(config | write_profile(marfa, state) | {"wavenumbers": points, "outputs": "a.nc"})
    data = xarray.load_dataset(marfa.folder / "a.nc").sel(level=5)
    for row, name in enumerate(ALL):
        expected = [central_difference(value, state, row, i) for i in range(5)]
        found = data[f"d_optical_depth_d_{name}"].to_numpy()
        assert_derivative(found, expected, value(state), state[row][:, None], name)


@pytest.mark.parametrize("temperature", [200, 300])
def test_a_continuum_at_the_end_of_its_table_has_the_slope_inside_it(marfa, temperature):
    sets = [(200, [990, 1010], [20, 20]), (300, [990, 1010], [50, 50])]
    (marfa.folder / "pair.cia").write_text(cia_text("CO2-CO2", sets))
    continuum = {"plugin": "cia", "file": "pair.cia", "outside_temperatures": "zero"}
    config = {"molecule": "CO2", "lines": "none", "continua": continuum, "wavenumbers": 1000}
    config["conditions"] = {"temperature": temperature, "pressure": 1, "mixing_ratio": 1}
    data = stored(marfa, config | {"derivatives": ALL})
    density, pair = number_density(1, temperature, 1) / 1e5, 20 + 0.3 * (temperature - 200)
    slope = 1e-45 * density * (0.3 - pair / temperature)
    assert_allclose(data.d_cross_section_d_temperature, slope, rtol=1e-3)
    assert_allclose(data.d_cross_section_d_mixing_ratio, 1e-45 * density * pair, rtol=1e-6)


@pytest.mark.parametrize("amount", [0, 1e-9, 0.5, 1])
def test_an_absorption_coefficient_follows_its_number_density(marfa, exact_sum, amount):
    lines = exact_sum.read_par(ROOT / "data/lines/co_2000-2300.par", 5)
    points, state = np.linspace(2140, 2150, 101), np.array([420, 0.8, amount])

    def value(at):
        t, p, x = at
        return exact_sum.cross_section(lines, 5, points, p, t, x) * number_density(p, t, x)

    config = {"molecule": "CO", "lines": "co_2000-2300", "range": [2140, 2150], "step": 0.001}
    config["conditions"] = dict(zip(ALL, state, strict=True))
    marfa.run(
        config | {"quantity": "absorption_coefficient", "derivatives": ALL, "outputs": "a.nc"}
    )
    data = xarray.load_dataset(marfa.folder / "a.nc")
    for name, step in zip(ALL, np.diag([1e-3, 1e-5, 1e-5]), strict=True):
        expected = (value(state + step) - value(state - step)) / (2 * step.sum())
        found = data[f"d_absorption_coefficient_d_{name}"].to_numpy()[0, ::100]
        assert_derivative(found, expected, value(state), step.sum() * 1e5, name)


def test_a_level_at_the_end_of_the_partition_sums_takes_its_steps_on_one_side(marfa):
    (marfa.folder / "q7.txt").write_text("".join(f"{t} {t}\n" for t in range(200, 401)))
    config = small_config(marfa, tips={"plugin": "table", "files": "q7.txt"}, step=0.01)
    config |= {"outputs": "stored.nc", "derivatives": "temperature"}
    levels = {"conditions": {"pressure": 1, "temperature": [200, 201, 202, 398, 399, 400]}}
    data = stored(marfa, config | levels)
    values = data.cross_section.to_numpy().astype(float)
    for end, inward in ((0, 1), (5, -1)):
        expected = inward * np.dot([-1.5, 2, -0.5], values[end::inward][:3])
        found = data.d_cross_section_d_temperature.to_numpy()[end]
        assert_derivative(found, expected, values[end], float(data.temperature[end]))
