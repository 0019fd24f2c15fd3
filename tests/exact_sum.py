"""The sum of docs/physics/absorption.md, line by line in double precision: the right answer.

It uses none of marfa's code or data. Masses and partition sums are those of hitran-api, and the
Voigt profile is SciPy's.
"""

import contextlib
import functools
import io
import re
from collections.abc import Callable, Iterator, Mapping
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import voigt_profile

with contextlib.redirect_stdout(io.StringIO()):
    import hapi

Array = NDArray[Any]
Lines = Mapping[str, Array]  # the columns of FIELDS, and "iso"

C2 = 1.438776877  # cm K
DOPPLER = 3.58116e-7  # half-width over wavenumber, at 1 K and 1 g/mol
REFERENCE_TEMPERATURE = 296.0  # K
UNKNOWN_ENERGY = -1
TERMS_AT_ONCE = 200_000

# Of a HITRAN record: position, intensity, half-widths, lower-state energy, exponent and shift.
FIELDS = {
    "nu": slice(3, 15),
    "S": slice(15, 25),
    "air": slice(35, 40),
    "self": slice(40, 45),
    "E": slice(45, 55),
    "n": slice(55, 59),
    "shift": slice(59, 67),
}


def _real(text: str) -> float:
    """Fortran may write an exponent after a D, or after no letter at all."""
    parts = re.fullmatch(r"\s*([-+]?[\d.]+)[EeDd]?([-+]?\d+)?\s*", text)
    if parts is None:
        raise ValueError(f"{text!r} is not a number")
    return float(f"{parts[1]}e{parts[2] or 0}")


def read_par(path: Path, molecule: int) -> dict[str, Array]:
    """One molecule's lines, in the file's order."""
    records = [r for r in path.read_text().splitlines() if r[:2].strip() == str(molecule)]
    lines = {name: np.array([_real(r[field]) for r in records]) for name, field in FIELDS.items()}
    return lines | {"iso": np.array([" 1234567890AB".index(r[2]) for r in records])}


def _exponentials(distance: Array, *pieces: tuple[float, float, float]) -> Array:
    """Each piece is its start, its amplitude and its rate of decay."""
    starts, amplitudes, rates = np.array([(-1, 1, 0), *pieces]).T
    piece = np.searchsorted(starts, distance, side="left") - 1  # a start belongs to the inner one
    factor: Array = amplitudes[piece] * np.exp(-rates[piece] * distance)
    return factor


def _continuous(distance: Array, starts: list[float], rates: list[float]) -> Array:
    stretches = [
        np.clip(distance, start, end) - start for start, end in pairwise([*starts, np.inf])
    ]
    factor: Array = np.exp(-sum(r * stretch for r, stretch in zip(rates, stretches, strict=True)))
    return factor


# Of the distance from the shifted centre, and of the temperature.
CHI: dict[str, Callable[[Array, float], Array]] = {
    "none": lambda d, t: np.ones_like(d),
    "tonkov": lambda d, t: _exponentials(
        d, (3, 1.084, 0.027), (150, 0.208, 0.016), (300, 0.025, 0.009)
    ),
    "pollack": lambda d, t: _exponentials(d, (3, 1.35, 1 / 10), (10, 0.614, 1 / 47)),
    "perrin": lambda d, t: _continuous(
        d,
        [3, 30, 120],
        [max(0.0888 - 0.160 * np.exp(-0.00410 * t), 0), 0.0526 * np.exp(-0.00152 * t), 0.0232],
    ),
    "perrin N2": lambda d, t: _continuous(
        d,
        [3, 10, 70],
        [0.416 - 0.354 * np.exp(-0.00386 * t), 0.00167 + 0.0421 * np.exp(-0.00248 * t), 0.0200],
    ),
}

# Whether a shape has collisions, which broaden and shift, and whether it has Doppler broadening.
SHAPES = {"voigt": (True, True), "lorentz": (True, False), "doppler": (False, True)}


def _by_isotopologue(lines: Lines, value_of: Callable[[int], float]) -> Array:
    numbers, which = np.unique(lines["iso"], return_inverse=True)
    values: Array = np.array([value_of(int(number)) for number in numbers])[which]
    return values


@functools.cache
def _partition_sum(molecule: int, isotopologue: int, temperature: float) -> float:
    return float(hapi.partitionSum(molecule, isotopologue, temperature, version=2025))


def intensities(lines: Lines, molecule: int, temperature: float) -> Array:
    """In cm/molecule."""
    t, t0 = float(temperature), REFERENCE_TEMPERATURE
    partition = _by_isotopologue(
        lines, lambda i: _partition_sum(molecule, i, t0) / _partition_sum(molecule, i, t)
    )
    population = np.exp(C2 * lines["E"] * (1 / t0 - 1 / t))
    emission = np.expm1(-C2 * lines["nu"] / t) / np.expm1(-C2 * lines["nu"] / t0)
    scale = np.where(lines["E"] == UNKNOWN_ENERGY, 1, partition * population * emission)
    scaled: Array = lines["S"] * scale
    return scaled


def _terms(positions: Array, rising: Array, cutoff: float) -> Iterator[tuple[Array, Array]]:
    """Indices of each line and point with position - cutoff < point <= position + cutoff."""
    first = np.searchsorted(rising, positions - cutoff, side="right")
    counts = np.searchsorted(rising, positions + cutoff, side="right") - first
    reaching = np.flatnonzero(counts)
    group_size = max(TERMS_AT_ONCE // counts.max(initial=1), 1)
    for start in range(0, len(reaching), group_size):
        group = reaching[start : start + group_size]
        line = np.repeat(group, counts[group])
        before = np.repeat(np.cumsum(counts[group]) - counts[group], counts[group])
        yield line, first[line] + np.arange(len(line)) - before


def cross_section(
    lines: Lines,
    molecule: int,
    wavenumbers: ArrayLike,
    pressure: float,
    temperature: float,
    mixing_ratio: float = 0.0,
    cutoff: float = 25.0,
    shape: str = "voigt",
    chi: str = "none",
) -> Array:
    """In cm2/molecule, from atm, K and cm-1. Lines and wavenumbers may be in any order."""
    has_collisions, has_doppler = SHAPES[shape]
    colliding = pressure if has_collisions else 0.0
    strength = intensities(lines, molecule, temperature)
    centre = lines["nu"] + lines["shift"] * colliding
    cooling = REFERENCE_TEMPERATURE / temperature
    lorentz = colliding * (1 - mixing_ratio) * lines["air"] * cooling ** lines["n"]
    lorentz += colliding * mixing_ratio * lines["self"] * cooling ** lines.get("n_self", lines["n"])
    mass = _by_isotopologue(lines, lambda i: hapi.molecularMass(molecule, i))
    doppler = has_doppler * DOPPLER * lines["nu"] * np.sqrt(temperature / mass)
    deviation = doppler / np.sqrt(2 * np.log(2))

    rising, place = np.unique(np.asarray(wavenumbers, dtype=float), return_inverse=True)
    total = np.zeros(len(rising))
    for line, point in _terms(lines["nu"], rising, cutoff):
        distance = np.abs(rising[point] - centre[line])
        profile = voigt_profile(distance, deviation[line], lorentz[line])
        terms = strength[line] * profile * CHI[chi](distance, temperature)
        total += np.bincount(point, terms, len(rising))
    values: Array = total[place]
    return values
