"""Line shapes and chi-factors written as NumPy functions. src/functions.cpp calls into here."""

import itertools
import struct
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from . import _quantities
from ._errors import BadInput
from ._kinks import find_kinks
from ._units import Array

_MAX_BREAKPOINTS = 256  # as in marfa_breakpoints


class Level(NamedTuple):
    """What a chi-factor is told: the state of the gas."""

    height: float  # km, or NaN
    pressure: float  # atm
    temperature: float  # K
    mixing_ratio: float
    number_density: float  # molecules/(cm2 km)


class Line(NamedTuple):
    """What a shape is told. Each field is a column, with a value for each row of the offsets."""

    wavenumber: Array  # cm-1, unshifted
    centre: Array  # cm-1
    lorentz_half_width: Array  # cm-1
    doppler_half_width: Array  # cm-1
    pressure: Array  # atm
    temperature: Array  # K


@dataclass(frozen=True)
class Function:
    """A `shape(offset, line)` or `chi(offset, level)` that has kinks or steps.

    `breakpoints` are their distances from the centre in cm-1, or a function of the level that
    gives them. A breakpoint belongs to the piece nearer the centre. A chi-factor is
    also searched for them, so it needs only those that lie within 5 % of another.
    """

    function: Callable[[Array, Line], ArrayLike] | Callable[[Array, Level], ArrayLike]
    breakpoints: ArrayLike | Callable[[Level], ArrayLike] = ()


_ids = itertools.count(1)
_in_use: dict[int, "Use"] = {}


class Use:
    """A function for the length of one call, and the first exception that it raised."""

    def __init__(self, given: Function) -> None:
        self.function: Callable[..., ArrayLike] = given.function
        self.breakpoints = given.breakpoints
        self.name = str(getattr(self.function, "__qualname__", type(self.function).__name__))
        self.error: BaseException | None = None
        self.found: dict[bytes, bytes] = {}  # breakpoints by level
        self.id = next(_ids)
        _in_use[self.id] = self

    def close(self) -> None:
        del _in_use[self.id]

    def declared(self, level: Level) -> Array:
        given = self.breakpoints(level) if callable(self.breakpoints) else self.breakpoints
        distances = np.ravel(_quantities.read(given, f"a breakpoint of {self.name}").to("cm-1"))
        if not np.isfinite(distances).all():
            raise BadInput(f"the breakpoints of {self.name} must be finite, not {given}")
        return np.union1d(-distances, distances)

    def evaluate(self, offsets: Array, told: Line | Level) -> bytes:
        result = _quantities.read(self.function(offsets, told), f"the result of {self.name}")
        answer = result.unmasked().to("cm" if isinstance(told, Line) else "")
        if answer.shape not in (offsets.shape, ()):
            raise BadInput(
                f"{self.name} returned shape {answer.shape} for offsets of shape {offsets.shape}"
            )
        values = np.empty_like(offsets)
        values[...] = answer
        return values.tobytes()


def _level(packed: bytes) -> Level:
    return Level(*struct.unpack("5d", packed))


def chi(use: Use, level: bytes, offsets: bytes) -> bytes:
    return use.evaluate(np.frombuffer(offsets), _level(level))


def shape(use: Use, states: bytes, offsets: bytes) -> bytes:
    table = np.frombuffer(states).reshape(-1, len(Line._fields))
    return use.evaluate(np.frombuffer(offsets).reshape(len(table), -1), Line(*table.T[..., None]))


def shape_breakpoints(use: Use, level: bytes) -> bytes:
    return use.declared(_level(level)).tobytes()


def chi_breakpoints(use: Use, level: bytes, cutoff: bytes) -> bytes:
    """A chi-factor is one function for the whole level, so it can be searched for more."""
    if level not in use.found:
        told = _level(level)
        declared = use.declared(told)
        found = find_kinks(
            lambda offsets: np.frombuffer(use.evaluate(offsets.ravel(), told)).reshape(
                offsets.shape
            ),
            reach=struct.unpack("d", cutoff)[0],
            most=_MAX_BREAKPOINTS - len(declared),
        )
        is_declared = np.isclose(found[:, None], declared, rtol=1e-4, atol=0).any(axis=1)
        use.found[level] = np.union1d(declared, found[~is_declared]).tobytes()
    return use.found[level]
