"""Made-up CO2 lines and their plain sum, for tests that need no outside files."""

import numpy as np

from exact_sum import C2, CHI, cross_section, hapi, intensities
from inputs import par_record, write_par

__all__ = ["C2", "CHI", "hapi", "plain_sum", "random_lines", "write_lines"]

CO2 = 2
COLUMNS = {
    "nu": "wavenumber",
    "S": "intensity",
    "iso": "isotopologue",
    "air": "air_width",
    "self": "self_width",
    "E": "lower_state_energy",
    "n": "temperature_exponent",
    "shift": "shift",
}


def random_lines(count, low, high, seed):
    """Keyword arguments of `par_record`, rounded to what the record holds."""
    rng = np.random.default_rng(seed)
    return [
        {
            "wavenumber": round(rng.uniform(low, high), 6),
            "intensity": float(f"{10 ** rng.uniform(-27, -18):.3e}"),
            "isotopologue": int(rng.integers(1, 4)),
            "air_width": round(rng.uniform(0.01, 0.1), 4),
            "self_width": round(rng.uniform(0.05, 0.4), 3),
            "lower_state_energy": round(rng.uniform(0, 2000), 4),
            "temperature_exponent": round(rng.uniform(-0.2, 0.9), 2),
            "shift": round(rng.uniform(-0.02, 0.01), 6),
        }
        for _ in range(count)
    ]


def write_lines(folder, lines):
    return write_par(folder / "lines.par", [par_record(**line) for line in lines])


def columns_of(lines):
    return {column: np.array([line[key] for line in lines]) for column, key in COLUMNS.items()}


def _intensity(line, temperature):
    return intensities(columns_of([line]), CO2, temperature)[0]


def plain_sum(lines, wavenumbers, level, cutoff, shape="voigt", chi="none"):
    """The exact sum of `random_lines`, for a level (atm, K, mixing ratio)."""
    return cross_section(columns_of(lines), CO2, wavenumbers, *level, cutoff, shape, chi)
