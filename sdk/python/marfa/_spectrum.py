"""Results, in memory and on disk."""

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._functions import Level
from ._yaml import Path

if TYPE_CHECKING:
    import xarray
    from matplotlib.axes import Axes


def _span(values: NDArray[Any], unit: str) -> str:
    low, high = f"{values.min():.6g}", f"{values.max():.6g}"
    return f"{low} {unit}" if low == high else f"{low} to {high} {unit}"


def counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'' if count == 1 else 's'}"


class Spectrum:
    """What `spectrum` returns. `values[i]` is the spectrum at the level numbered `level[i]`.

    `derivatives[name]` is shaped as `values`. Along a path through a profile it has one more axis:
    `[i, j]` is the derivative of `values[i]` by the variable at the profile's level `j + 1`.
    """

    def __init__(
        self,
        values: NDArray[np.float32],
        summary: _core.Summary,
        record: Callable[[], str],
        derivatives: list[tuple[str, str, NDArray[np.float32]]],
    ) -> None:
        self.values = values
        self.derivatives = {name: array for name, _, array in derivatives}
        self.derivative_units = {name: unit for name, unit, _ in derivatives}
        self.molecule: str = summary.molecule
        self.quantity: str = summary.quantity
        self.unit: str = summary.unit
        self.level: NDArray[np.int32] = np.array(summary.level_numbers, np.int32)
        states = np.frombuffer(summary.levels).reshape(-1, len(Level._fields)).T
        self.height: NDArray[np.float64] = states[0]  # km, or NaN
        self.pressure: NDArray[np.float64] = states[1]  # atm
        self.temperature: NDArray[np.float64] = states[2]  # K
        self.mixing_ratio: NDArray[np.float64] = states[3]
        self.number_density: NDArray[np.float64] = states[4]  # molecules/(cm2 km)
        self._start, self._step, self._record = summary.start, summary.step, record
        self._resolving_power = summary.resolving_power
        self._own_grid: NDArray[np.float64] = summary.wavenumbers  # or empty
        self.profile = Level(*np.frombuffer(summary.profile).reshape(-1, len(Level._fields)).T)

    @cached_property
    def wavenumber(self) -> NDArray[np.float64]:
        """In cm-1, one for each column of `values`."""
        return self._wavenumbers(np.arange(self.values.shape[1], dtype=np.float64))

    def _wavenumbers(self, points: NDArray[np.float64]) -> NDArray[np.float64]:
        if self._own_grid.size:
            return self._own_grid[points.astype(np.intp)]
        if self._resolving_power:
            return self._start * np.exp(points / self._resolving_power)
        return self._start + points * self._step

    @cached_property
    def record(self) -> str:
        """How it was made, as YAML: configuration, checksums, plugin versions, line counts."""
        return self._record()

    def to_xarray(self) -> "xarray.Dataset":
        """Laid out as our netCDF files are, and sharing the memory of `values`."""
        from ._datasets import dataset_of

        return dataset_of(self)

    def plot(
        self,
        ax: "Axes | None" = None,
        *,
        log: bool | None = None,
        derivative: str | None = None,
        **style: Any,
    ) -> "Axes":
        """Draws a curve for each level with matplotlib, in `ax` or in a new figure.

        `log` chooses the vertical scale. By default it is logarithmic for a cross-section, an
        absorption coefficient or an optical depth. `style` is for the curves, as in `label="CO"`.
        `derivative` draws one of `derivatives`; along a path, a curve for each level passed.
        """
        from ._plot import draw

        return draw(self, ax, log, derivative, style)

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"record": self.record, "_record": None}

    def __setstate__(self, state: dict[str, object]) -> None:
        """An older pickle lacks these."""
        vars(self).update(
            {"derivatives": {}, "derivative_units": {}, "_own_grid": np.empty(0)} | state
        )

    def __repr__(self) -> str:
        levels, points = self.values.shape
        unit = "" if self.unit in ("", "1") else f" in {self.unit}"
        first, last = self._wavenumbers(np.array([0.0, points - 1]))
        grid = f"at {first:.10g}" if points == 1 else f"from {first:.10g} to {last:.10g}"
        states = [(self.height, "km"), (self.pressure, "atm"), (self.temperature, "K")]
        spans = (_span(values, name) for values, name in states if not np.isnan(values).any())
        slopes = f"\n  derivatives by {', '.join(self.derivatives)}" if self.derivatives else ""
        return (
            f"<marfa.Spectrum: {self.molecule} {self.quantity}{unit}\n"
            f"  {counted(points, 'point')} {grid} cm-1\n"
            f"  {counted(levels, 'level')} at {', '.join(spans)}{slopes}>"
        )


def open_dataset(path: Path) -> "xarray.Dataset":
    """Opens a netCDF file, a text or CSV table, or the PT-tables of either MARFA.

    Values are read when they are used.
    """
    from ._datasets import open_any

    return open_any(path)
