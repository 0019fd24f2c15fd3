"""Draws a spectrum or a fit. Imported on first use, because matplotlib is optional."""

import re
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ._errors import BadInput

try:
    from matplotlib import cm, colors, pyplot, ticker
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        "plot() needs matplotlib, which is marfa's extra 'plot': pip install matplotlib",
        name=error.name,
    ) from error

if TYPE_CHECKING:
    from ._fit_result import Fit
    from ._spectrum import Spectrum

_LOGARITHMIC = ("cross_section", "absorption_coefficient", "optical_depth")
_LONGEST_LEGEND = 10  # matplotlib's colours then repeat
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def _raised(unit: str) -> str:
    return re.sub(r"(?<=[a-z)])-?\d", lambda power: power[0].translate(_RAISED), unit)


def _axis_label(name: str, unit: str) -> str:
    words = name[0].upper() + name[1:].replace("_", " ")
    return words + ("" if unit in ("", "1") else f" ({_raised(unit)})")


def _label_wavenumbers(axes: Any) -> None:
    axes.set_xlabel(_axis_label("wavenumber", "cm-1"))
    axes.xaxis.set_major_formatter(ticker.ScalarFormatter(useOffset=False))
    axes.margins(x=0)


def _level_label(levels: Any, row: int) -> str:
    height = "" if np.isnan(levels.height[row]) else f"{levels.height[row]:g} km, "
    return f"{height}{levels.pressure[row]:.4g} atm, {levels.temperature[row]:g} K"


def _curves(spectrum: "Spectrum", derivative: str | None) -> tuple[NDArray[Any], NDArray[Any], Any]:
    """With the numbers and the states of their levels."""
    if derivative is None:
        return spectrum.values, spectrum.level, spectrum
    if derivative not in spectrum.derivatives:
        held = ", ".join(spectrum.derivatives) or "none: ask for it with derivatives=[...]"
        raise BadInput(f"there is no derivative by '{derivative}'; the spectrum has {held}")
    rows = spectrum.derivatives[derivative]
    if rows.ndim == 2:
        return rows, spectrum.level, spectrum
    if len(rows) > 1:
        raise BadInput(
            "along a path, each spectrum has a derivative for every level: choose one spectrum "
            "to draw, as in spectrum(..., levels=1)"
        )
    return rows[0], np.arange(len(rows[0])) + 1, spectrum.profile


def draw(
    spectrum: "Spectrum", axes: Any, log: bool | None, derivative: str | None, style: dict[str, Any]
) -> Any:
    rows, numbers, levels = _curves(spectrum, derivative)
    if axes is None:
        axes = pyplot.figure(figsize=(8, 4.5), layout="constrained").add_subplot()
    is_first = not axes.lines
    count, points = rows.shape
    shades = None
    if count > _LONGEST_LEGEND and not {"color", "c"} & style.keys():
        shades = cm.ScalarMappable(colors.Normalize(numbers.min(), numbers.max()))
        ticks = ticker.MaxNLocator(integer=True)
        axes.figure.colorbar(shades, ax=axes, label="Level", ticks=ticks)
    for row, values in enumerate(rows):
        (curve,) = axes.plot(spectrum.wavenumber, values, linewidth=0.8, marker="o" * (points == 1))
        if shades is not None:
            curve.set_color(shades.to_rgba(numbers[row]))
        curve.set(**style)
        is_of_no_level = spectrum.quantity == "transit_depth" and derivative is None
        if count > _LONGEST_LEGEND or is_of_no_level:
            curve.set_label(style.get("label") if row == 0 else None)
        elif "label" not in style:
            curve.set_label(_level_label(levels, row))
        elif count > 1:
            curve.set_label(f"{style['label']}: {_level_label(levels, row)}")

    if log is None and is_first and derivative is None:
        log = spectrum.quantity in _LOGARITHMIC and bool(spectrum.values.max() > 0)
    if log is not None:
        axes.set_yscale("log" if log else "linear")
    name, unit = spectrum.quantity, spectrum.unit
    if derivative is not None:
        name, unit = f"∂ {name} / ∂ {derivative}", spectrum.derivative_units[derivative]
    axes.set_ylabel(_axis_label(name, unit))
    _label_wavenumbers(axes)
    if is_first and not axes.get_title():
        axes.set_title(spectrum.molecule)
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="upper right", fontsize="small")  # "best" is slow with many points
    return axes


def draw_fit(fit: "Fit") -> Any:
    figure = pyplot.figure(figsize=(8, 5.5), layout="constrained")
    upper, lower = figure.subplots(2, sharex=True, height_ratios=[3, 1])
    dots = {"marker": ".", "linestyle": "", "markersize": 2.5, "color": "0.45"}
    upper.plot(fit.wavenumber, fit.measured, label="Measured", **dots)
    upper.plot(fit.wavenumber, fit.model, label="Fitted", color="C3", linewidth=0.8)
    if "baseline_0" in fit.values:
        upper.plot(fit.wavenumber, fit.baseline, "--", label="Baseline", color="C0", linewidth=0.8)
    upper.set_ylabel(_axis_label(fit.quantity, fit.spectrum.unit))
    upper.margins(x=0)
    found = [
        f"{name.replace('_', ' ')} {fit.describe(name).replace('cm-1', _raised('cm-1'))}"
        for name in fit.values
        if not name.startswith("baseline")
    ]
    rows = [",   ".join(found[first : first + 2]) for first in range(0, len(found), 2)]
    upper.set_title("\n".join([fit.spectrum.molecule, *rows]), fontsize="medium", loc="left")
    upper.legend(loc="lower right", bbox_to_anchor=(1, 1), fontsize="small", frameon=False)
    lower.plot(fit.wavenumber, fit.residual, **dots)
    lower.axhline(0, color="C3", linewidth=0.8)
    lower.set_ylabel("Residual")
    _label_wavenumbers(lower)
    return figure
