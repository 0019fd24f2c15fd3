"""Finds the kinks and steps of a function from its values."""

from collections.abc import Callable

import numpy as np

from ._units import Array


def _bends(values: Array) -> Array:
    return np.abs(np.diff(values, 2))


def _last_inner(function: Callable[[Array], Array], inner: Array, outer: Array) -> Array:
    """Narrows each step down to the last bit, since a grid point may lie right on it."""
    for _ in range(24):
        middle = (inner + outer) / 2
        before, value, after = function(np.stack([inner, middle, outer]))
        is_inner = np.abs(value - before) <= np.abs(value - after)
        inner, outer = np.where(is_inner, middle, inner), np.where(is_inner, outer, middle)
    return inner


def find_kinks(function: Callable[[Array], Array], reach: float, most: int) -> Array:
    """The signed offsets of the `most` sharpest, from 1e-5 of `reach` to `reach` on each side.

    Of two that are within 5 % of each other, one may be missed.
    """
    nodes = np.geomspace(1e-5 * reach, reach, 500)
    nodes = np.stack([-nodes, nodes])
    inner, outer = nodes[:, :-2].ravel(), nodes[:, 2:].ravel()  # the intervals overlap
    rows = np.arange(len(inner))
    quarters = np.linspace(0, 1, 5)
    for _ in range(30):  # keep the half, of three that overlap, that is furthest from straight
        points = inner[:, None] + (outer - inner)[:, None] * quarters
        best = _bends(function(points)).argmax(axis=1)
        inner, outer = points[rows, best], points[rows, best + 2]

    # Over an eighth of the distance, a smooth bend falls to 1/64, a kink's to 1/8, a step's not.
    values = function(inner[:, None] * (1 + 1e-5 * np.array([-1, 0, 1, -8, 0, 8])))
    near, far = _bends(values[:, :3])[:, 0], _bends(values[:, 3:])[:, 0]
    sharpness = near / (np.abs(values).max(axis=1) + np.finfo(np.float64).tiny)
    found = np.flatnonzero((sharpness > 1e-10) & (near > far / 20))
    chosen: list[int] = []
    for row in found[np.argsort(-sharpness[found])]:
        if len(chosen) < most and np.all(np.abs(inner[row] / inner[chosen] - 1) > 1e-4):
            chosen.append(row)
    return _last_inner(function, inner[chosen], outer[chosen]) if chosen else np.empty(0)
