"""Two gases with a continuum of their pair, in plain Python, and central differences of them."""

import numpy as np
import xarray

import exact_sum
from continuum_files import cia_text
from inputs import number_density, par_record, write_par

VARIABLES = ("temperature", "pressure", "mixing_ratio_CO2", "mixing_ratio_H2O")
ALL = ["temperature", "pressure", "mixing_ratio"]
PAIR = [(150, [990, 1010], [20, 60]), (450, [990, 1010], [90, 30])]  # as continuum_files.SETS
WATER_SCALE = 2.5  # CO2's half-widths in water, over those in air
TOLERANCE = 1e-3


class TwoGases:
    """A state has a row for each of VARIABLES, and a column for each level."""

    def __init__(self, folder, strength=1.0):
        """Writes the lines and the continuum."""
        records = [
            par_record(nu, strength * s, molecule=m, lower_state_energy=e, self_width=0.3)
            for nu, s, m, e in [
                (998.5, 3e-22, 2, 100),
                (1000.2, 2e-23, 2, 1500),
                (1001.4, 4e-24, 2, 600),
                (999.4, 1e-22, 1, 900),
                (1002.0, 5e-23, 1, 50),
            ]
        ]
        path = write_par(folder / "two.par", records)
        self.lines = [exact_sum.read_par(path, molecule) for molecule in (2, 1)]
        (folder / "pair.cia").write_text(cia_text("CO2-H2O", PAIR))

    @staticmethod
    def species(amounts=(None, None)):
        gases = [{"molecule": name, "lines": "two.par"} for name in ("CO2", "H2O")]
        gases[0]["continua"] = {"plugin": "cia", "file": "pair.cia"}
        partners = [{"name": "H2O", "air_scale": WATER_SCALE}]
        gases[0]["broadening"] = {"plugin": "species", "rest": "air", "gases": partners}
        given = zip(gases, amounts, strict=True)
        return [gas | ({} if x is None else {"mixing_ratio": x}) for gas, x in given]

    def cross_sections(self, points, temperature, pressure, co2, water):
        wider = 1 + (WATER_SCALE - 1) * water / (1 - co2)
        lines = self.lines[0] | {"air": self.lines[0]["air"] * wider}
        own = exact_sum.cross_section(lines, 2, points, pressure, temperature, co2)
        (cold, *colder), (warm, *warmer) = PAIR
        part = (temperature - cold) / (warm - cold)
        pair = (1 - part) * np.interp(points, *colder) + part * np.interp(points, *warmer)
        own += 1e-45 * pair * number_density(pressure, temperature, water) / 1e5
        return own, exact_sum.cross_section(self.lines[1], 1, points, pressure, temperature, water)

    def coefficients(self, points, state):
        """By gas, level and point, in km-1."""
        return np.stack(
            [
                self.cross_sections(points, t, p, *x) * number_density(p, t, np.c_[x])
                for t, p, *x in np.transpose(state)
            ],
            axis=1,
        )


def central_difference(function, state, *index):
    up, down = np.array(state, float), np.array(state, float)
    up[index] *= 1 + 1e-5
    down[index] *= 1 - 1e-5
    return (function(up) - function(down)) / (up[index] - down[index])


def assert_derivative(found, expected, value, variable, what=""):
    """The promise: relative to the derivative's size, plus the value over the variable."""
    assert np.shape(found) == np.shape(expected), what
    error = np.abs(found - expected) / (np.abs(expected) + np.abs(value / variable) + 1e-30)
    assert error.max() <= TOLERANCE, f"{what}: {error.max():.2e} at {error.argmax()}"


def stored(marfa, config, *args, **options):
    """All of the netCDF file of a run whose only warning is that it has few lines."""
    log = marfa.run({"outputs": "stored.nc"} | config, *args, **options).stderr
    assert all("lines cover" in line for line in log.splitlines() if "warning" in line), log
    return xarray.load_dataset(marfa.folder / "stored.nc")
