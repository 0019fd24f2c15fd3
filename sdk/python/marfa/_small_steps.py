"""Notices a call that differs from a recent one by less than single precision can show.

That is how SciPy's optimisers take derivatives by default, and they then give a wrong fit with a
small uncertainty. An optimiser that converges ends in such steps too, but it comes to them through
moderate ones, and so is told apart.
"""

import functools
import re
import sys
from collections import deque
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._units import Array

# Changes, as shares of the number that changed.
_ROUNDING = 1e-14  # up to here the two are one number, as are 20 degC and 293.15 K
_TOO_SMALL = 1e-6  # eight units in the last place of a float32
_MODERATE = 3e-2
_SCIPY_STEP = sys.float_info.epsilon**0.5

# A spectrum changes over a line's width, whatever the wavenumber, so these count in cm-1.
_POSITIONS = ("range", "wavenumber", "wavenumbers")
_RESULT = "the result"

_RECENT_CALLS = 64
_LONGEST_TEXT = 4000  # of a key; the rest must be equal
_NUMBERS_OF_AN_ARRAY = 200
_NUMBER = re.compile(r"(?<![\w.])(-?\d+\.?\d*(?:[eE][-+]?\d+)?)")

_ADVICE = (
    "marfa's values are in single precision, so a derivative from such a step is noise, and a fit "
    "that uses it is wrong. For temperature, pressure and mixing ratios, use marfa.fit, or ask "
    "spectrum() for derivatives=[...]. For anything else, use steps of about 1e-3 of each value: "
    "give SciPy's curve_fit epsfcn=1e-6, or, if it has bounds, diff_step=1e-3, as for "
    "least_squares. For a wavenumber, fit its shift. This is said once"
)


def sample(values: NDArray[Any]) -> Array:
    """A copy of a few, evenly spread."""
    return values.flat[:: values.size // _NUMBERS_OF_AN_ARRAY + 1].astype(np.float64)


@functools.lru_cache(256)  # most keys are the same in every call of a loop
def _parsed(key: str, text: str) -> tuple[int, list[str], list[float]]:
    """A hash of all but the numbers, the nearest key to each number, and the numbers."""
    parts = _NUMBER.split(text)
    form, names = hash((key, *parts[::2])), []
    for before in parts[:-1:2]:
        if ":" in before:
            key = before.rpartition(":")[0].rpartition(" ")[2].lstrip("[{")
        names.append(key)
    return form, names, list(map(float, parts[1::2]))


class _Inputs:
    """A call's numbers in named groups, and a hash of all else about it."""

    def __init__(self, texts: Mapping[str, str], arrays: list[tuple[str, Array]]) -> None:
        self.names: list[str] = []
        typed: list[float] = []
        forms: list[object] = [(name, array.size) for name, array in arrays]
        for key, text in texts.items():
            form, names, numbers = _parsed(key, text[:_LONGEST_TEXT])
            forms += form, text[_LONGEST_TEXT:]
            self.names += names
            typed += numbers
        self.form = hash(tuple(forms))
        self.names += [name for name, _ in arrays]
        self.sizes = [1] * len(typed) + [array.size for _, array in arrays]
        self.typed = len(typed)
        self.numbers = np.concatenate([typed, *(array for _, array in arrays)])

    def may_be_close_to(self, others: Array) -> bool:
        """A quick test, which most calls fail."""
        typed = self.numbers[: self.typed]
        with np.errstate(invalid="ignore"):  # a name such as 1e999
            change = np.abs(others[:, : self.typed] - typed)
        return bool((change <= 2 * _TOO_SMALL * np.abs(typed)).all(axis=1).any())

    def changes_from(self, others: Array) -> Array:
        """The largest in each group, with a row for each of the other calls."""
        sizes = np.array(self.sizes)
        is_position = np.array([name in _POSITIONS for name in self.names]).repeat(sizes)
        with np.errstate(all="ignore"):
            change = np.abs(others - self.numbers)
            share = change / np.maximum(np.abs(others), np.abs(self.numbers))
            shown = np.where(share > _ROUNDING, np.where(is_position, change, share), 0)
        return np.maximum.reduceat(shown, sizes.cumsum() - sizes, axis=1)


class StepWatch:
    """Needs no lock: at worst, two threads both get the warning."""

    def __init__(self) -> None:
        self._recent: deque[tuple[int, bytes]] = deque(maxlen=_RECENT_CALLS)
        self._has_warned = False

    def warning(
        self,
        texts: Mapping[str, str],
        columns: list[tuple[str, Array]],
        result: NDArray[np.float32] | None,
    ) -> str | None:
        """Takes a call's keys as YAML, and samples of its tables.

        A function's parameters cannot be seen, so a call that has one gives its `result` too.
        """
        if self._has_warned:
            return None
        call = _Inputs(texts, columns if result is None else [*columns, (_RESULT, sample(result))])
        alike = [numbers for form, numbers in self._recent.copy() if form == call.form]
        others = np.frombuffer(b"".join(alike)).reshape(len(alike), call.numbers.size)
        if not call.names or not call.may_be_close_to(others):
            self._recent.append((call.form, call.numbers.tobytes()))
            return None
        changes = call.changes_from(others)
        if result is not None:  # it speaks only where nothing else has changed a little
            given = changes[:, :-1].max(axis=1, initial=0)
            changes[(given > 0) & (given < _TOO_SMALL), -1] = 0
        close = changes[changes.max(axis=1) < _TOO_SMALL]
        if not close.size:
            # The close ones are not kept, so that a long convergence does not hide how it began.
            self._recent.append((call.form, call.numbers.tobytes()))
            return None
        if not close.any(axis=1).all():
            return None  # a repeated call
        step = close[-1]
        was_approached = ((changes >= _TOO_SMALL) & (changes < _MODERATE)).any(axis=0)
        is_scipys = np.abs(step / _SCIPY_STEP - 1) < 1e-4
        at_fault = np.flatnonzero((step > 0) & (is_scipys | ~was_approached))
        if not at_fault.size:
            return None
        self._has_warned = True
        name, size = call.names[at_fault[0]], step[at_fault[0]]
        what = f"the result of a function changed by only {size:.2g} of its value"
        if name != _RESULT:
            unit = "cm-1" if name in _POSITIONS else "of its value"
            what = f"'{name}' changed by only {size:.2g} {unit}"
        return f"between two calls, {what}. {_ADVICE}"


WATCH = StepWatch()
