"""The quantities of docs/how-to/transfer.md through sweeps, Python, export and the web server."""

import astropy.units as u
import numpy as np
import pytest
import xarray
from numpy.testing import assert_allclose

from package import api
from results import read_text
from stored import stored_spectrum
from web_server import VENUS, Server

pytestmark = pytest.mark.filterwarnings("ignore::marfa.MarfaWarning")

MARS = {
    "molecule": "CO",
    "lines": "co_2000-2300",
    "range": [2140, 2150],
    "step": 0.01,
    "atmosphere": "mars",
}
EMISSION = MARS | {"quantity": "radiance", "path": {"from": "bottom"}}
TRANSIT = MARS | {"quantity": "transit_depth", "star_radius": "0.1 R_sun"}


def test_a_sweep_varies_the_surface_and_compares_each_quantity(marfa):
    outputs = ["{case}.txt", {"path": "{case}-t.txt", "quantity": "brightness_temperature"}]
    marfa.run(EMISSION | {"sweep": {"surface.temperature": [200, 260]}, "outputs": outputs})
    for path, temperature in zip(sorted(marfa.folder.glob("*-t.txt")), (200, 260), strict=True):
        assert_allclose(read_text(path)[1][0], temperature, rtol=1e-6)


def test_python_takes_their_keys_with_units_and_gives_the_command_lines_values(marfa):
    expected = stored_spectrum(
        marfa, EMISSION | {"surface": {"temperature": 263.15, "emissivity": 0.9}}
    )[1]
    surface = {"temperature": -10 * u.deg_C, "emissivity": 90 * u.percent}
    spectrum = api.spectrum(EMISSION, surface=surface, levels=[41, 2])
    assert np.array_equal(spectrum.values, expected[[40, 1]])
    assert (spectrum.quantity, spectrum.unit) == ("radiance", "W/(m2 sr cm-1)")
    assert u.Unit(spectrum.unit) == u.W / u.m**2 / u.sr * u.cm
    opened = api.open_dataset(marfa.folder / "stored.nc")
    assert opened.radiance.units == spectrum.to_xarray().radiance.units == spectrum.unit

    expected = stored_spectrum(marfa, TRANSIT | {"planet_radius": "0.5 R_earth"})[1]
    transit = api.spectrum(TRANSIT, planet_radius=0.5 * u.R_earth, star_radius=0.1 * u.R_sun)
    assert_allclose(transit.values, expected, rtol=1e-7)
    assert transit.level.tolist() == [1] and "star_radius" in transit.record


@pytest.mark.parametrize("quantity", ["radiance", "transit_depth"])
def test_the_web_server_says_what_they_lack_and_goes_on(tmp_path, quantity):
    with Server(tmp_path) as server:
        answer = server.spectrum(VENUS | {"quantity": quantity}, 400)
        assert answer["field"] == "quantity" and f"'{quantity}' needs a" in answer["error"]
        assert server.spectrum(VENUS)["values"]


def test_an_exported_radiance_keeps_its_name_unit_and_values(marfa):
    expected = stored_spectrum(marfa, EMISSION)[1]
    marfa("export", "stored.nc", "-o", "a.csv")
    exported = api.open_dataset(marfa.folder / "a.csv")
    assert exported.radiance.units == xarray.load_dataset(marfa.folder / "stored.nc").radiance.units
    assert_allclose(exported.radiance, expected, rtol=1e-7)
