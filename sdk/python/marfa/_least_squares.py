"""SciPy's least squares, stopped by the uncertainties, and with its answer checked.

SciPy's own tolerances assume double precision. Here a search has converged when the next
Gauss-Newton step is small beside the uncertainties, or beside what single precision can show.
"""

import contextlib
from collections.abc import Callable
from typing import NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from ._errors import BadInput, FitError
from ._units import Array

try:
    from scipy import optimize
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        "fit() needs SciPy, which is marfa's extra 'fit': pip install scipy", name=error.name
    ) from error

# A step in standard uncertainties, or as a share of each parameter: to stop at, and to accept
# from a search that rounding has stopped.
_STOP, _ACCEPT = (0.02, 1e-6), (0.3, 1e-4)
# Of the derivatives, each scaled to length 1. Their own errors would hide a smaller one.
_LEAST_SINGULAR_VALUE = 1e-4


class Point(NamedTuple):
    """Residuals over their uncertainties, and a function for their derivatives by parameter."""

    residuals: Array
    jacobian: Callable[[], Array]


class Solution(NamedTuple):
    parameters: Array
    covariance: Array  # if the residuals have unit variance
    is_at_bound: NDArray[np.bool_]


class _ConvergedError(Exception):
    """Ends SciPy's search."""


def _folded(residuals: Array, count: int) -> Array:
    return np.concatenate([[np.sqrt(np.sum(residuals**2))], np.zeros(count)])


def _folded_jacobian(residuals: Array, derivatives: Array) -> Array:
    """With the folded residuals, it has the same sum of squares, gradient and curvature.

    So SciPy works on a few rows, and starts no threads of BLAS to compete with the kernel's.
    """
    products = np.einsum("ip,jp->ij", derivatives, derivatives)
    first = np.einsum("ip,p->i", derivatives, residuals) / (_folded(residuals, 0)[0] or 1)
    lengths = np.sqrt(np.diag(products))
    divisors = np.where(lengths > 0, lengths, 1)
    rest = (products - np.outer(first, first)) / np.outer(divisors, divisors)
    squares, directions = np.linalg.eigh(rest)
    return np.vstack([first, np.sqrt(np.maximum(squares, 0))[:, None] * directions.T * lengths])


def _listed(names: list[str]) -> str:
    return " and ".join([", ".join(names[:-1]), names[-1]] if names[1:] else names)


class Search:
    """`evaluate` is last called at the solution.

    SciPy sees the logarithm of a temperature, a pressure or an amount, in which the valleys of the
    sum of squares are straighter. It sees any other parameter over its scale.
    """

    def __init__(
        self, evaluate: Callable[[Array], Point], names: list[str], start: Array, effects: Array
    ) -> None:
        """A parameter's scale is the step that changes the residuals by its one of `effects`."""
        self._evaluate, self._names = evaluate, names
        self._at, self._point = start, evaluate(start)
        self._derivatives: Array | None = None
        self._refusal = ""
        lengths = np.linalg.norm(self._jacobian(), axis=0)
        by_effect = np.divide(
            effects, lengths, out=np.ones_like(start), where=lengths * effects > 0
        )
        self._is_log = (start > 0) & [not name.startswith(("shift", "baseline")) for name in names]
        self._start, self._scale = start, np.where(self._is_log, start, by_effect)

    def _scaled(self, parameters: Array) -> Array:
        """All are 1 at the start, from which SciPy takes the length of its first step."""
        with np.errstate(divide="ignore", invalid="ignore"):
            logarithms = np.log(parameters / self._scale)
        return 1 + np.where(self._is_log, logarithms, (parameters - self._start) / self._scale)

    def _unscaled(self, scaled: Array) -> Array:
        with np.errstate(over="ignore"):
            from_logarithms = np.exp(scaled - 1) * self._scale
        return np.where(self._is_log, from_logarithms, self._start + (scaled - 1) * self._scale)

    def _move_to(self, parameters: Array) -> None:
        if not np.array_equal(parameters, self._at):
            self._at = np.full_like(parameters, np.nan)  # in case of a refusal
            self._point, self._derivatives = self._evaluate(parameters), None
            self._at = parameters

    def _jacobian(self) -> Array:
        if self._derivatives is None:
            self._derivatives = _folded_jacobian(self._point.residuals, self._point.jacobian())
        return self._derivatives

    def _next_step(self, low: Array, high: Array) -> tuple[Array, float, NDArray[np.bool_]]:
        """Within the bounds: the step, its length in uncertainties, and the bounds it meets."""
        lengths = np.linalg.norm(self._jacobian(), axis=0)
        lengths[lengths == 0] = 1
        matrix, target = self._jacobian() / lengths, -_folded(self._point.residuals, lengths.size)
        noise = -target[0] / np.sqrt(self._point.residuals.size - lengths.size) or 1.0
        bounds = (low - self._at) * lengths / noise, (high - self._at) * lengths / noise
        step = optimize.lsq_linear(matrix, target / noise, bounds, method="bvls")
        length = float(np.linalg.norm(matrix @ step.x))
        return step.x * noise / lengths, length, step.active_mask != 0

    def _is_within(self, limits: tuple[float, float], low: Array, high: Array) -> bool:
        step, length, _ = self._next_step(low, high)
        sizes = np.where(self._is_log, self._at, np.maximum(np.abs(self._at), self._scale))
        return length < limits[0] or bool((np.abs(step) < limits[1] * sizes).all())

    def _where(self) -> str:
        return ", ".join(f"{name} = {x:.6g}" for name, x in zip(self._names, self._at, strict=True))

    def _covariance(self) -> Array:
        lengths = np.linalg.norm(self._jacobian(), axis=0)
        if idle := [name for name, size in zip(self._names, lengths, strict=True) if size == 0]:
            raise FitError(
                f"the spectrum does not depend on {_listed(idle)}, at {self._where()}: are there "
                "lines at these wavenumbers?"
            )
        _, singular, directions = np.linalg.svd(self._jacobian() / lengths)
        if singular[-1] < _LEAST_SINGULAR_VALUE:
            shares = np.abs(directions[singular < _LEAST_SINGULAR_VALUE]).max(axis=0)
            alike = [name for name, share in zip(self._names, shares, strict=True) if share > 0.01]
            raise FitError(
                f"the spectrum cannot tell {_listed(alike)} apart, at {self._where()}: hold one of "
                "them fixed, or fit more lines"
            )
        root = directions.T / singular / lengths[:, None]
        return cast(Array, root @ root.T)

    def solve(self, low: Array, high: Array, most_evaluations: int) -> Solution:
        count = len(self._names)
        acceptable: tuple[Array, float] | None = None  # the latest point, with its misfit

        def residuals(scaled: Array) -> Array:
            try:
                self._move_to(self._unscaled(scaled).clip(low, high))
            except BadInput as error:  # as beyond the partition sums; SciPy then steps back
                self._refusal = f". A step was refused: {str(error).splitlines()[0]}"
                return np.full(count + 1, np.inf)
            folded = _folded(self._point.residuals, count)
            if acceptable is not None and folded[0] >= acceptable[1]:  # rounding hides the rest
                self._move_to(acceptable[0])
                raise _ConvergedError
            return folded

        def jacobian(scaled: Array) -> Array:
            nonlocal acceptable
            self._move_to(self._unscaled(scaled).clip(low, high))
            if self._is_within(_STOP, low, high):
                raise _ConvergedError
            is_near = self._is_within(_ACCEPT, low, high)
            acceptable = (self._at, _folded(self._point.residuals, 0)[0]) if is_near else None
            return self._jacobian() * np.where(self._is_log, self._at, self._scale)

        with contextlib.suppress(_ConvergedError):
            found = optimize.least_squares(
                residuals,
                np.ones(count),
                jacobian,
                (self._scaled(low), self._scaled(high)),
                ftol=None,
                gtol=None,
                xtol=1e-9,
                max_nfev=most_evaluations,
            )
            self._move_to(self._unscaled(found.x).clip(low, high))
        covariance = self._covariance()
        if not self._is_within(_ACCEPT, low, high):
            advice = "start nearer the answer, or fit fewer parameters"
            if "shift" in self._names:
                advice += ". A shift also needs a 'cutoff' far beyond the lines' widths"
            if found.nfev >= most_evaluations:
                advice = (
                    f"that took all of max_evaluations={most_evaluations}. Allow more, {advice}"
                )
            raise FitError(
                f"the fit did not converge, and stopped at {self._where()}: {advice}{self._refusal}"
            )
        return Solution(self._at, covariance, self._next_step(low, high)[2])
