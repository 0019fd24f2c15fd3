"""Derivatives and own grids, as `spectrum`, datasets, plots and pickles hold them."""

import pickle

import astropy.units as u
import matplotlib
import numpy as np
import pandas
import pytest
import xarray
from matplotlib import pyplot

from package import api

pytestmark = pytest.mark.filterwarnings("error::marfa.MarfaWarning")
matplotlib.use("agg")

GRID = np.array([2146.0, 2146.9, 2147.05, 2147.08, 2147.3, 2150.856])
CO = {"molecule": "CO", "lines": "co_2000-2300", "wavenumbers": GRID}
ALL = ["temperature", "pressure", "mixing_ratio"]
STATE = {"pressure": [0.5, 1], "temperature": 300, "mixing_ratio": 0.01}
CELL = CO | {"conditions": STATE, "quantity": "absorption_coefficient"}
PROFILE = {"z": [0, 2, 5], "p [atm]": [1, 0.8, 0.5], "T": [288.0, 275, 256], "CO [ppm]": 1}
SKY = CO | {"atmosphere": PROFILE, "quantity": "radiance", "path": "vertical"}


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield
    pyplot.close("all")


@pytest.mark.parametrize(
    "form",
    [
        list,
        pandas.Series,
        lambda grid: np.repeat(grid, 2)[::2],
        lambda grid: (grid / u.cm).to(u.GHz, u.spectral()),
        lambda grid: [f"{100 * point} m-1" for point in grid],
        lambda grid: np.savetxt("grid.txt", grid) or "grid.txt",
    ],
)
def test_own_wavenumbers_in_any_form_give_the_values_of_an_even_grid_there(form):
    spectrum = api.spectrum(CELL, wavenumbers=form(GRID))
    np.testing.assert_allclose(spectrum.wavenumber, GRID, rtol=1e-14)
    even = api.spectrum(CELL, wavenumbers=None, range=[2146, 2151], step=0.002, method="direct")
    expected = even.values[:, np.round((GRID - 2146) / 0.002).astype(int)]
    np.testing.assert_allclose(spectrum.values, expected, rtol=1e-4)


@pytest.mark.parametrize(
    ("grid", "message"),
    [
        (GRID[::-1], "rise"),
        ([2146, np.nan], "nan"),
        (np.ones((2, 3)), r"shape \(2, 3\)"),
        (np.ma.masked_equal(GRID, 2146), "masked"),
        (GRID * u.nm, "is in 'nm'"),
        (np.empty(0), "wavenumbers"),
    ],
)
def test_bad_wavenumbers_are_refused(grid, message):
    with pytest.raises(api.BadInput, match=message):
        api.spectrum(CELL, wavenumbers=grid)


def test_each_derivative_is_that_of_its_own_level_and_variable():
    def difference(config, change):
        low, high = (api.spectrum(config, method="direct", **change(s)).values for s in (-1, 1))
        return (high.astype(float) - low) / 2

    cell = api.spectrum(CELL, derivatives=ALL)
    assert cell.derivative_units == dict(zip(ALL, ["km-1/K", "km-1/atm", "km-1"], strict=True))
    for name, step in zip(ALL, [1, 0.003, 0.001], strict=True):
        states = {s: STATE | {name: np.add(STATE[name], s * step)} for s in (-1, 1)}
        expected = difference(CELL, lambda s, states=states: {"conditions": states[s]}) / step
        np.testing.assert_allclose(cell.derivatives[name], expected, rtol=2e-3)

    sky = api.spectrum(SKY, derivatives="temperature")
    warmed = difference(SKY, lambda s: {"atmosphere": PROFILE | {"T": [288, 275 + s / 2, 256]}})
    np.testing.assert_allclose(sky.derivatives["temperature"][:, 1], 2 * warmed, rtol=2e-3)


@pytest.mark.parametrize(("config", "levels"), [(CELL, [1, 2]), (SKY, [1, 2]), (SKY, [2])])
def test_a_dataset_from_memory_is_that_of_the_netcdf_file(config, levels):
    spectrum = api.spectrum(config, derivatives=ALL, levels=levels)
    (path,) = api.run(config, derivatives=ALL, outputs={"path": "a.nc", "levels": levels})
    with api.open_dataset(path) as stored:
        for dataset in (spectrum.to_xarray(), pickle.loads(pickle.dumps(spectrum)).to_xarray()):
            xarray.testing.assert_equal(dataset, stored)
            assert all(dataset[name].units == stored[name].units for name in stored.data_vars)
    by_pressure = spectrum.to_xarray()[f"d_{spectrum.quantity}_d_pressure"]
    assert np.shares_memory(by_pressure.values, spectrum.derivatives["pressure"])


def test_a_text_file_of_one_derivative_opens_with_its_name_and_grid():
    (path,) = api.run(CELL, outputs={"path": "a.txt", "derivative": "temperature"})
    stored = api.open_dataset(path).d_absorption_coefficient_d_temperature
    assert stored.units == "km-1/K" and np.array_equal(stored.wavenumber, GRID)
    expected = api.spectrum(CELL, derivatives="temperature").derivatives["temperature"]
    assert np.array_equal(stored, expected)


def test_a_derivative_is_drawn_for_each_level_that_it_is_by():
    cell = api.spectrum(CELL, derivatives=ALL)
    assert "6 points from 2146 to 2150.856" in repr(cell) and "by temperature, pres" in repr(cell)
    axes = cell.plot(derivative="pressure")
    assert np.array_equal([line.get_ydata() for line in axes.lines], cell.derivatives["pressure"])
    assert axes.get_yscale() == "linear" and axes.get_ylabel().endswith("pressure (km⁻¹/atm)")
    sky = api.spectrum(SKY, derivatives="temperature", levels=1)
    top = sky.plot(derivative="temperature").lines[2]
    assert np.array_equal(top.get_xydata().T, [GRID, sky.derivatives["temperature"][0, 2]])
    assert top.get_label() == "5 km, 0.5 atm, 256 K"
    with pytest.raises(api.BadInput, match="no derivative by 'pressure'; the spectrum has temp"):
        sky.plot(derivative="pressure")
    with pytest.raises(api.BadInput, match="levels=1"):
        api.spectrum(SKY, derivatives="temperature").plot(derivative="temperature")
