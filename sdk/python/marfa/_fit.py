"""Fits a measured spectrum."""

import math
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Unpack

import numpy as np
from numpy.typing import ArrayLike

from . import _quantities
from ._arguments import level_numbers
from ._errors import BadInput, MarfaWarning, report
from ._fit_model import NOT_FOR_A_FIT, Computed, Model, number, plain_keys
from ._fit_result import Fit
from ._keys import Keys, with_keys
from ._units import BY_VOLUME, Array

if TYPE_CHECKING:
    from ._least_squares import Point

# By the start of a parameter's name: its unit, and the bounds of what is possible.
_KINDS = {
    "temperature": ("K", 0, math.inf),
    "pressure": ("atm", 0, math.inf),
    "mixing_ratio": (BY_VOLUME, 0, 1),
    "shift": ("cm-1", -math.inf, math.inf),
}
_HIGHEST_DEGREE = 50


def _kind(name: str) -> tuple[str, float, float]:
    return _KINDS["mixing_ratio" if name.startswith("mixing_ratio") else name]


def _finite(values: Array, what: str, count: int | None = None) -> Array:
    if values.ndim != 1 or count not in (None, values.size):
        wanted = "one dimension" if count is None else f"a value for each of {count:,} wavenumbers"
        raise BadInput(f"{what} has shape {values.shape}, and needs {wanted}")
    if (bad := np.flatnonzero(~np.isfinite(values))).size:
        raise BadInput(
            f"{what} is {values[bad[0]]} or masked at index {bad[0]} ({bad.size:,} in all): leave "
            "such points out, since the wavenumbers need not be evenly spaced"
        )
    return values.copy()


def _rising(wavenumber: ArrayLike) -> Array:
    grid = _finite(_quantities.read(wavenumber, "'wavenumber'").to("cm-1"), "'wavenumber'")
    if not grid.size:
        raise BadInput("'wavenumber' is empty")
    if (bad := np.flatnonzero(np.diff(grid) <= 0)).size:
        i, falls = bad[0] + 1, (np.diff(grid) < 0).all()
        raise BadInput(
            f"'wavenumber' must rise, but {grid[i]:.10g} at index {i} follows {grid[i - 1]:.10g}: "
            + (
                "reverse all the arrays with [::-1]"
                if falls
                else "sort the points, and merge repeats"
            )
        )
    return grid


def _sigmas(uncertainty: ArrayLike, unit: str, count: int) -> Array:
    given = _quantities.read(uncertainty, "'uncertainty'")
    if given.unit is not None:  # a difference, even in degC
        given = given._replace(unit=replace(given.unit, offset=0))
    sigmas = given.to(unit)
    sigmas = _finite(np.full(count, sigmas) if sigmas.ndim == 0 else sigmas, given.what, count)
    if sigmas.min() <= 0:
        raise BadInput(
            f"'uncertainty' must be above 0, but is {sigmas.min():g} at index {sigmas.argmin()}"
        )
    return sigmas


def _meant(name: str, known: Iterable[str]) -> list[str]:
    """`mixing_ratio` stands for that of each gas."""
    name = str(name).lower()
    every = "mixing_ratio_" if name == "mixing_ratio" else ()
    return [each for each in known if each.lower() == name or each.startswith(every)]


def _varied(vary: str | Iterable[str], model: Model) -> list[str]:
    known, names = [*model.parameters, "shift"], []
    for name in [vary] if isinstance(vary, str) else vary:
        if not (meant := _meant(name, known)):
            hint = ""
            if name in ("temperature", "pressure"):
                hint = (
                    f". A profile has no one {name}: use 'conditions', or spectrum()'s derivatives"
                )
            elif str(name).startswith("mixing_ratio"):
                hint = ". A gas needs a 'mixing_ratio' to start from"
            elif name == "baseline":
                hint = ". For a baseline give its degree, as in baseline=1"
            raise BadInput(
                f"'{name}' cannot be fitted; with these keys, {', '.join(known)} can{hint}"
            )
        names += meant
    return list(dict.fromkeys(names))


def _limits(name: str, start: float, bounds: Mapping[str, object]) -> tuple[float, float]:
    unit, low, high = _kind(name)
    for key, pair in bounds.items():
        if _meant(key, [name]):
            ends = list(pair) if isinstance(pair, Iterable) and not isinstance(pair, str) else []
            if len(ends) != 2:
                raise BadInput(f"the bounds of '{key}' must be (lowest, highest), not {pair!r}")
            what = f"a bound of '{key}'"
            low = low if ends[0] is None else max(low, number(ends[0], unit, what))
            high = high if ends[1] is None else min(high, number(ends[1], unit, what))
    if not low < high:
        raise BadInput(f"the bounds of '{name}', {low:g} and {high:g} {unit}, leave it no room")
    if not low <= start <= high:
        raise BadInput(
            f"'{name}' starts at {start:g} {unit}, outside its bounds, {low:g} and {high:g}"
        )
    return low, high


class _Problem:
    """The parameters are those in `names`, then the baseline's coefficients."""

    def __init__(
        self, model: Model, names: list[str], shift: float, terms: int, data: Array, sigmas: Array
    ) -> None:
        self.model, self.names, self.shift, self.data, self.sigmas = (
            model,
            names,
            shift,
            data,
            sigmas,
        )
        grid = model.wavenumber
        across = 2 * (grid - grid[0]) / (grid[-1] - grid[0]) - 1
        self.basis = np.polynomial.legendre.legvander(across, max(terms - 1, 0)).T[:terms]
        self.is_factor = model.quantity == "transmittance"
        self._computed_at: list[float] | None = None

    def gas(self, parameters: Array) -> tuple[Computed, float]:
        values = parameters[: len(self.names)].tolist()
        named = dict(zip(self.names, values, strict=True))
        shift = named.pop("shift", self.shift)
        if values != self._computed_at:
            self._computed_at = None
            self._computed, self._computed_at = self.model.compute(named, shift), values
        return self._computed, shift

    def with_baseline(self, start: Array) -> Array:
        """Adds the coefficients that fit best there."""
        values = self.gas(start)[0].values
        rows = (self.basis * values if self.is_factor else self.basis) / self.sigmas
        rest = (self.data if self.is_factor else self.data - values) / self.sigmas
        products = np.einsum("ip,jp->ij", rows, rows)
        found = np.linalg.lstsq(products, np.einsum("ip,p->i", rows, rest), rcond=None)[0]
        return np.concatenate([start, found])

    def baseline_and_model(self, parameters: Array) -> tuple[Array, Array]:
        values = self.gas(parameters)[0].values
        baseline = np.einsum("i,ip->p", parameters[len(self.names) :], self.basis)
        if not self.is_factor:
            return baseline, baseline + values
        baseline = baseline if self.basis.size else baseline + 1
        return baseline, baseline * values

    def evaluate(self, parameters: Array) -> "Point":
        from ._least_squares import Point

        gas, shift = self.gas(parameters)
        baseline, modelled = self.baseline_and_model(parameters)

        def jacobian() -> Array:
            columns = [
                self.model.slope(gas.values, shift) if name == "shift" else gas.derivatives[name]
                for name in self.names
            ]
            terms = list(self.basis)
            if self.is_factor:
                columns = [baseline * column for column in columns]
                terms = [gas.values * term for term in terms]
            return np.array(columns + terms) / self.sigmas

        return Point((modelled - self.data) / self.sigmas, jacobian)


def _doubt_of(fit: Fit, sigmas: Array) -> str | None:
    """Why the uncertainties are too small, if the residual shows that they are."""
    causes = (
        "Is the start near enough, and does the model lack a shift, a baseline, an instrument or "
        "a gas?"
    )
    weighted, freedom = fit.residual / sigmas, fit.measured.size - len(fit.values)
    if fit.reduced_chi_squared > max(2, (1 + 3.5 / math.sqrt(freedom)) ** 2):  # 5 deviations
        return (
            f"the residual is {math.sqrt(fit.reduced_chi_squared):.3g} times the uncertainty "
            f"given, so the fit's uncertainties are too small. {causes}"
        )
    # A residual at the level of marfa's own accuracy is smooth too, and is no fault of the model.
    if fit.residual.std() > 1e-3 * fit.measured.std():
        likeness = weighted[1:] @ weighted[:-1] / (weighted @ weighted)
        if likeness > max(0.5, 5 / math.sqrt(weighted.size)):
            return (
                f"the residual is not independent noise: neighbouring points have a correlation of "
                f"{likeness:.2f}, so the fit's uncertainties are too small. {causes}"
            )
    return None


@with_keys(without=NOT_FOR_A_FIT)
def fit(
    wavenumber: ArrayLike,
    measured: ArrayLike,
    config: Mapping[str, object] | None = None,
    /,
    *,
    vary: str | Iterable[str],
    uncertainty: ArrayLike | None = None,
    baseline: int | None = None,
    shift: object = 0.0,
    bounds: Mapping[str, object] | None = None,
    max_evaluations: int = 100,
    levels: int | None = None,
    threads: int = 0,
    **keys: Unpack[Keys],
) -> Fit:
    """Fits a spectrum that was `measured` at any rising `wavenumber`, by least squares.

    `config` and `keys` describe the gas as for `spectrum`, and hold the values to start from.
    `quantity` may also be "decadic_absorbance" or "natural_absorbance".

    `vary` names what is fitted: "temperature", "pressure", "mixing_ratio" (of every gas, or as in
    "mixing_ratio_CO") and "shift". The true wavenumber is the measured one plus `shift`.
    `baseline` is the degree of a polynomial that multiplies a transmittance, and is added to
    any other quantity. `bounds` gives (lowest, highest) by name.

    `uncertainty` is the noise's standard deviation, for all points or for each. Without it, the
    residual gives it. Raises `FitError` if the search fails, or cannot tell parameters apart.
    """
    from ._least_squares import Search  # SciPy is optional, and slow to load

    if not isinstance(config, Mapping | None):
        raise TypeError("fit() takes its configuration as a dict or as keywords, and not as a file")
    if unfit := [key for key in plain_keys(keys) if key in NOT_FOR_A_FIT]:
        raise TypeError(f"fit() takes no '{unfit[0]}': it computes at all the measured wavenumbers")
    settings = {k: v for k, v in plain_keys(config or {}).items() if k not in NOT_FOR_A_FIT}
    terms = 0 if baseline is None else _quantities.whole_numbers(baseline, "'baseline'")[0] + 1
    if baseline is not None and (
        isinstance(baseline, bool) or not 0 < terms <= _HIGHEST_DEGREE + 1
    ):
        raise BadInput(
            f"'baseline' is a degree from 0 to {_HIGHEST_DEGREE}, or None, not {baseline}"
        )
    if max_evaluations < 1:
        raise BadInput(f"'max_evaluations' must be 1 or more, not {max_evaluations}")

    grid, offset = _rising(wavenumber), number(shift, "cm-1", "'shift'")
    model = Model(plain_keys(settings | keys), grid, offset, level_numbers(levels), threads)
    unit = "" if model.unit == "1" else model.unit
    data = _finite(_quantities.read(measured, "'measured'").to(unit), "'measured'", grid.size)
    if uncertainty is None:
        sigmas = np.full(grid.size, data.std() or 1.0)  # any will do; SciPy likes numbers near 1
    else:
        sigmas = _sigmas(uncertainty, unit, grid.size)

    names = _varied(vary, model)
    every = names + [f"baseline_{degree}" for degree in range(terms)]
    freedom = grid.size - len(every)
    if not every:
        raise BadInput("there is nothing to fit: name a parameter in 'vary', or give a 'baseline'")
    if freedom < 1:
        raise BadInput(f"a fit needs more points than parameters: {grid.size} for {len(every)}")
    if idle := [key for key in bounds or {} if not _meant(key, names)]:
        raise BadInput(f"'bounds' has '{idle[0]}', which is not in 'vary': {', '.join(names)}")
    start = [offset if name == "shift" else model.start(name, _kind(name)[0]) for name in names]
    limits = [_limits(name, x, bounds or {}) for name, x in zip(names, start, strict=True)]
    low, high = np.transpose(limits + [(-math.inf, math.inf)] * terms)

    problem = _Problem(model, names, offset, terms, data, sigmas)
    first = problem.with_baseline(np.array(start))
    lines = np.subtract(*problem.baseline_and_model(first))
    # So a shift is measured in the lines' widths, however weak they are at the start.
    effects = [
        np.std((lines if name == "shift" else data - data.mean()) / sigmas) for name in every
    ]
    search = Search(problem.evaluate, every, first, np.sqrt(grid.size) * np.array(effects))
    parameters, covariance, is_at_bound = search.solve(low, high, max_evaluations)

    gas = problem.gas(parameters)[0]
    fitted_baseline, modelled = problem.baseline_and_model(parameters)
    variance = float(np.sum(((data - modelled) / sigmas) ** 2)) / freedom
    if uncertainty is None:
        covariance = covariance * variance
    units = [_kind(name)[0] for name in names] + [unit] * terms
    result = Fit(
        values=dict(zip(every, parameters.tolist(), strict=True)),
        uncertainties=dict(zip(every, np.sqrt(np.diag(covariance)).tolist(), strict=True)),
        units=dict(zip(every, units, strict=True)),
        covariance=covariance,
        wavenumber=grid,
        measured=data,
        model=modelled,
        baseline=fitted_baseline,
        reduced_chi_squared=math.nan if uncertainty is None else variance,
        quantity=model.quantity,
        spectrum=gas.spectrum,
    )
    report(gas.messages, depth=1)  # of the solution alone, and not of the steps on the way
    doubts = [
        f"'{name}' ended at a bound, {result.values[name]:.6g}, so its uncertainty and those of "
        "the others are only a guide"
        for name in np.array(every)[is_at_bound]
    ]
    for doubt in filter(None, [*doubts, _doubt_of(result, sigmas)]):
        warnings.warn(doubt, MarfaWarning, stacklevel=2)
    return result
