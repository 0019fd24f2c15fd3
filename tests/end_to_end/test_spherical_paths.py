"""Slant paths through spherical layers, the limb, and transits."""

import numpy as np
import pytest
import xarray
from numpy.testing import assert_allclose
from scipy.integrate import quad
from scipy.special import k1e

from fine_layers import FineLayers, planck
from program import ROOT
from results import read_text
from sample_planets import PLANETS
from small_run import refusal
from stored import stored_spectrum

RADIUS, SCALE_HEIGHT = 3400, 10  # km
RADII = {"venus": 6051.8, "earth": 6378.1, "mars": 3389.5}


def exponential(marfa, heights, at_ground=1e-3):
    """A grey gas, whose coefficient is `at_ground` km-1 times exp(-z / SCALE_HEIGHT)."""
    pressures = 0.01 * np.exp(-np.array(heights) / (2 * SCALE_HEIGHT))
    rows = "".join(f"{z},{p:.17g},273.15,1\n" for z, p in zip(heights, pressures, strict=True))
    (marfa.folder / "air.csv").write_text("z [km],p [atm],T [K],CO2 [vmr]\n" + rows)
    window = {"from": 1, "to": 9000, "coefficient": at_ground / 10}
    return {
        "molecule": "CO2",
        "lines": "none",
        "continua": {"plugin": "binary", "windows": window},
        "range": [1000, 1001],
        "step": 1,
        "atmosphere": "air.csv",
        "quantity": "optical_depth",
        "planet_radius": f"{RADIUS} km",
    }


def limb_depth(height, at_ground=1e-3):
    radius = RADIUS + height
    return at_ground * np.exp(-height / SCALE_HEIGHT) * 2 * radius * k1e(radius / SCALE_HEIGHT)


@pytest.mark.parametrize("layer", [1, 10, 50])
def test_a_limb_path_has_the_analytic_column_of_an_exponential_atmosphere(marfa, layer):
    heights = np.arange(0, 301, layer)
    depths = stored_spectrum(marfa, exponential(marfa, heights) | {"path": "limb"})[1][:, 0]
    assert depths[-1] == 0
    assert_allclose(depths[heights <= 150], limb_depth(heights[heights <= 150]), rtol=2e-4)


@pytest.mark.parametrize("angle", [0, 60, 88, 90])
@pytest.mark.parametrize("start", ["top", "bottom"])
def test_a_slant_path_has_its_zenith_angle_at_its_lower_end(marfa, start, angle):
    heights = np.random.default_rng(1).permutation(13) * 5
    config = exponential(marfa, heights) | {"path": {"from": start, "zenith_angle": angle}}
    assert "warning" not in marfa.run(config).stderr

    def depth(low, high):
        r, cosine = RADIUS + low, np.cos(np.radians(angle))
        length = np.sqrt((RADIUS + high) ** 2 - r**2 + (r * cosine) ** 2) - r * cosine

        def coefficient(s):
            return 1e-3 * np.exp(
                (RADIUS - np.sqrt(r**2 + s**2 + 2 * r * s * cosine)) / SCALE_HEIGHT
            )

        return quad(coefficient, 0, length)[0]

    expected = [depth(z, 60) if start == "top" else depth(0, z) for z in heights]
    assert_allclose(stored_spectrum(marfa, config)[1][:, 0], expected, rtol=2e-4, atol=1e-12)
    passed = stored_spectrum(marfa, config | {"quantity": "transmittance"})[1][:, 0]
    assert_allclose(passed, np.exp(-np.array(expected)), rtol=1e-4)


def test_a_shipped_planet_stays_flat_until_a_radius_is_given(marfa):
    config = PLANETS["mars"] | {"quantity": "optical_depth", "path": "vertical"}
    upright = stored_spectrum(marfa, config)[1]
    assert_allclose(stored_spectrum(marfa, config | {"planet_radius": "mars"})[1], upright, 2e-6)
    config |= {"path": {"zenith_angle": 85}}
    assert "give a 'planet_radius'" in marfa.run(config).stderr
    assert_allclose(stored_spectrum(marfa, config)[1], upright / np.cos(np.radians(85)), 1e-6)


@pytest.mark.parametrize("name", PLANETS)
def test_a_real_limb_is_within_a_thousandth_of_layers_200_times_finer(marfa, name):
    config = PLANETS[name] | {"step": 3 * PLANETS[name]["step"]}
    radius = RADII[name.split(",")[0]]
    fine = FineLayers.of_run(marfa, config)
    depths = stored_spectrum(marfa, config | {"quantity": "optical_depth", "path": "limb"})[1]
    config |= {"quantity": "radiance", "background": 120}
    limb = stored_spectrum(marfa, config | {"path": "limb"})[1]
    slant = config | {"path": {"zenith_angle": 87}, "planet_radius": f"{radius} km"}
    sky = stored_spectrum(marfa, slant)[1]
    space = planck(fine.wavenumbers, 120)
    for level in range(len(depths) - 2, -1, -7):
        half = fine.depths(level, 90, radius)
        assert_allclose(depths[level], 2 * half.sum(axis=0), rtol=1e-3)
        assert_allclose(limb[level], fine.up(fine.down(space, half)[0], half)[-1], rtol=1e-3)
        assert_allclose(sky[level], fine.down(space, fine.depths(level, 87, radius))[0], rtol=1e-3)
    slant |= {"path": {"from": "bottom", "zenith_angle": 87}, "surface": {"emissivity": 0.5}}
    way = fine.depths(0, 87, radius)
    expected = fine.up((fine.sources[0] + fine.down(space, way)[0]) / 2, way)
    assert_allclose(stored_spectrum(marfa, slant)[1], expected, rtol=1e-3)


@pytest.mark.parametrize("at_ground", [1e-6, 1e-2, 100])
def test_a_transit_takes_the_disc_and_the_rings_above_it(marfa, at_ground):
    config = exponential(marfa, np.arange(300, -1, -10), at_ground)
    config |= {"quantity": "transit_depth", "star_radius": "0.01 R_sun"}

    def area(floor):
        def ring(z):
            return 2 * (RADIUS + z) * -np.expm1(-limb_depth(z, at_ground))

        return (RADIUS + floor) ** 2, quad(ring, floor, 300)[0]

    (values,) = stored_spectrum(marfa, config)[1]  # of the lowest level alone
    disc, rings = area(0)
    assert values[0] * 6957**2 - disc == pytest.approx(rings, rel=2e-4, abs=1e-7 * disc)
    marfa.run(config | {"outputs": {"path": "clouds.txt", "levels": [6, 31]}})
    expected = [sum(area(50)), (RADIUS + 300) ** 2]
    assert_allclose(read_text(marfa.folder / "clouds.txt")[1][:, 0] * 6957**2, expected, rtol=5e-6)


def test_a_real_transit_agrees_with_finer_layers_and_shares_a_pass_with_emission(marfa):
    config = PLANETS["mars"] | {"step": 0.5}
    fine = FineLayers.of_run(marfa, config)
    transit = config | {"quantity": "transit_depth", "star_radius": "4000 km"}
    alone = stored_spectrum(marfa, transit)[1]
    rings = alone[0] * 4000**2 - RADII["mars"] ** 2
    assert_allclose(rings, fine.transit_area(0, RADII["mars"]) - RADII["mars"] ** 2, rtol=1e-3)
    outputs = ["a.txt", {"path": "b.txt", "quantity": "radiance", "levels": 2}]
    marfa.run(transit | {"path": {"from": "bottom"}, "planet_radius": "mars", "outputs": outputs})
    assert_allclose(read_text(marfa.folder / "a.txt")[1], alone, rtol=1e-6)
    expected = fine.up(fine.sources[0], fine.depths())[1]
    assert_allclose(read_text(marfa.folder / "b.txt")[1][0], expected, rtol=1e-3)


@pytest.mark.parametrize("instrument", ["none", {"plugin": "gaussian", "width": 0.2}], ids=str)
def test_a_memory_limit_divides_the_range_and_changes_no_value(marfa, instrument):
    window = {"plugin": "binary", "windows": {"from": 1, "to": 9000, "coefficient": 1e-3}}
    config = {"molecule": "CO", "lines": "co_2000-2300", "atmosphere": "mars", "continua": window}
    config |= {"range": [2050, 2250], "quantity": "transmittance", "path": "limb"}
    config |= {"instrument": instrument, "outputs": {"path": "a.nc", "levels": [5, 30]}}

    def values(*args):
        marfa.run(config, *args)
        return xarray.load_dataset(marfa.folder / "a.nc").transmittance.to_numpy()

    whole = values("--threads", 3)
    assert whole.min() < 0.99
    assert np.array_equal(values("--threads", 1, "--set", "memory_limit=70MB"), whole)


def test_refraction_is_warned_of_where_it_bends_rays_strongly(marfa):
    config = PLANETS["venus"] | {"quantity": "transmittance", "path": "limb"}
    assert "refraction would bend" in marfa.run(config).stderr
    high = config | {"outputs": {"path": "a.txt", "levels": "35-60"}}
    assert "refraction would" not in marfa.run(high).stderr


@pytest.mark.parametrize(
    ("text", "kilometres"),
    [("Titan", 2575.5), ("1.5 R_jup", 107238), ("2R_earth", 12756.2), ("6.4e6 m", 6400)],
)
def test_a_radius_has_a_unit_or_a_name(marfa, text, kilometres):
    marfa.run(exponential(marfa, [0, 10]) | {"path": "limb", "planet_radius": text})
    assert f'planet_radius: "{kilometres} km"' in (marfa.folder / "run.txt").read_text()


TRANSIT = {"quantity": "transit_depth", "path": None, "star_radius": "sun"}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"planet_radius": None}, "needs a 'planet_radius'"),
        ({"planet_radius": 3400}, "a length with its unit"),
        ({"planet_radius": "1.2 Rj"}, "R_jup"),
        ({"planet_radius": "-1 R_jup"}, "above 0"),
        ({"planet_radius": "1 km"}, "below the centre"),
        ({"path": "1 m"}, "'planet_radius' needs a 'path' through a profile"),
        ({"path": {"zenith_angle": 95}}, "path: limb"),
        ({"star_radius": "sun"}, "needs quantity: transit_depth"),
        (TRANSIT | {"star_radius": None}, "needs a 'star_radius'"),
        (TRANSIT | {"star_radius": "3000 km"}, "smaller than the star"),
        (TRANSIT | {"path": "vertical"}, "'path' needs quantity"),
        (TRANSIT | {"outputs": {"plugin": "ptbin", "path": "a"}}, "choose another writer"),
        (
            {
                "atmosphere": None,
                "conditions": {"pressure": 1, "temperature": 296, "mixing_ratio": 1},
            },
            "a limb path needs an 'atmosphere'",
        ),
    ],
)
def test_an_impossible_sphere_is_refused(marfa, changes, words):
    config = exponential(marfa, [-5, 10]) | {"path": "limb"} | changes
    assert words in refusal(marfa, {key: config[key] for key in config if config[key] is not None})


def test_the_shipped_occultation_clears_with_height_and_is_labelled(marfa):
    assert "warning" not in marfa("run", ROOT / "configs" / "mars_occultation.yaml").stderr
    result = marfa.folder / "out/mars_occultation.txt"
    means = read_text(result)[1].mean(axis=1)
    assert np.all(np.diff(means) > 0) and means[0] < 0.95 and means[-1] < 1
    assert "along the limb, touching each level, around a planet of 3389.5 km" in result.read_text()
    marfa("plot", result, "-o", "a.svg")
    assert "limb path" in (marfa.folder / "a.svg").read_text()
