"""Radiative transfer by brute force, with each layer cut into 200. It shares no code with marfa."""

from itertools import pairwise

import numpy as np
import xarray
from scipy import constants


def planck(wavenumber, temperature):
    """In W/(m2 sr cm-1)."""
    per_metre = 100 * np.asarray(wavenumber)
    with np.errstate(divide="ignore", over="ignore"):
        x = constants.h * constants.c * per_metre / (constants.k * np.asarray(temperature, float))
        return 200 * constants.h * constants.c**2 * per_metre**3 / np.expm1(x)


def brightness(wavenumber, radiance):
    per_metre = 100 * np.asarray(wavenumber)
    ratio = 200 * constants.h * constants.c**2 * per_metre**3 / radiance
    return constants.h * constants.c * per_metre / (constants.k * np.log1p(ratio))


def _refined(values, parts):
    """Linear between the rows."""
    part = (np.arange(parts) / parts).reshape(-1, *[1] * (values.ndim - 1))
    steps = [a + (b - a) * part for a, b in pairwise(values)]
    return np.concatenate([*steps, values[-1:]])


def _exponential(values, parts):
    """Between the rows, but linear next to a 0."""
    with np.errstate(all="ignore"):
        curved = np.exp(_refined(np.log(values), parts))
    return np.where(curved > 0, curved, _refined(values, parts))


def _coefficients(marfa, config):
    gases = [each["molecule"] for each in config.get("species", [config])]
    outputs = [{"path": f"{gas}.nc", "gas": gas} for gas in gases]
    marfa.run(config | {"quantity": "absorption_coefficient", "outputs": outputs})
    return {gas: xarray.load_dataset(marfa.folder / f"{gas}.nc") for gas in gases}


def _columns(gases):
    air = next(iter(gases.values()))
    axes = (air[name].to_numpy() for name in ("wavenumber", "height", "temperature"))
    return *axes, [each.absorption_coefficient.to_numpy().astype(float) for each in gases.values()]


class FineLayers:
    """Temperature is linear in height between levels, and each gas's coefficient exponential."""

    def __init__(self, wavenumbers, heights, temperatures, coefficients, parts):
        """`coefficients` are by gas, rising level and point, in km-1."""
        self.wavenumbers, self.parts = wavenumbers, parts
        self.heights = _refined(heights, parts)
        self.sources = planck(wavenumbers, _refined(temperatures, parts)[:, None])
        fine = sum(_exponential(gas, parts) for gas in coefficients)
        self.means = (fine[:-1] + fine[1:]) / 2

    @classmethod
    def of_run(cls, marfa, config, parts=200):
        """From the absorption coefficients that marfa gives for the config's gases."""
        return cls(*_columns(_coefficients(marfa, config)), parts)

    @classmethod
    def of_lines(cls, marfa, config, parts=200):
        """With the lines summed at every fine level. Pressure and amounts are exponential."""
        gases = _coefficients(marfa, config)
        air = next(iter(gases.values()))
        table = {"z [km]": air.height, "T [K]": air.temperature}
        table = {name: _refined(values.to_numpy(), parts) for name, values in table.items()}
        falling = {f"{gas} [vmr]": each.mixing_ratio for gas, each in gases.items()}
        for name, values in (falling | {"p [atm]": air.pressure}).items():
            table[name] = _exponential(values.to_numpy(), parts)
        rows = np.column_stack(list(table.values()))
        np.savetxt(
            marfa.folder / "fine.csv", rows, delimiter=",", header=",".join(table), comments=""
        )
        fine = cls(*_columns(_coefficients(marfa, config | {"atmosphere": "fine.csv"})), 1)
        fine.parts = parts
        return fine

    def depths(self, level=0, angle=0, radius=None):
        """Of the thin layers above a level, on a ray that has the zenith angle there."""
        return self._depths(level * self.parts, angle, radius)

    def _depths(self, first, angle, radius):
        heights, angle = self.heights[first:], np.radians(angle)
        if radius is None:
            distances = heights / np.cos(angle)
        else:
            nearest = (radius + heights[0]) * np.sin(angle)
            distances = np.sqrt((radius + heights) ** 2 - nearest**2)
        return np.diff(distances)[:, None] * self.means[first:]

    def up(self, start, depths):
        """The radiance at each level from the lowest of `depths` up."""
        return _through(start, depths, self.sources[-len(depths) - 1 :])[:: self.parts]

    def down(self, start, depths):
        return _through(start, depths[::-1], self.sources[::-1][: len(depths) + 1])[:: -self.parts]

    def transit_area(self, level, radius, every=10):
        """Over pi, in km2, by the trapezoidal rule."""
        firsts = np.arange(level * self.parts, len(self.heights), every)
        radii = radius + self.heights[firsts]
        taken = np.array([-np.expm1(-2 * self._depths(i, 90, radius).sum(axis=0)) for i in firsts])
        return radii[0] ** 2 + np.trapezoid(2 * radii[:, None] * taken, radii, axis=0)


def _through(radiance, depths, sources):
    """With a source that is linear in optical depth."""
    absorbed = -np.expm1(-depths)
    of_exit = np.where(depths < 1e-6, depths / 2, 1 - absorbed / np.maximum(depths, 1e-6))
    emitted = of_exit * sources[1:] + (absorbed - of_exit) * sources[:-1]
    found = [radiance + np.zeros(sources.shape[1])]
    for passed, added in zip(np.exp(-depths), emitted, strict=True):
        found.append(found[-1] * passed + added)
    return np.array(found)
