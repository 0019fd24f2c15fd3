"""Draws a spectrum. Imported on first use, because matplotlib is optional."""

import re
from typing import TYPE_CHECKING, Any

import numpy as np

try:
    from matplotlib import cm, colors, pyplot, ticker
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        "plot() needs matplotlib, which is marfa's extra 'plot': pip install matplotlib",
        name=error.name,
    ) from error

if TYPE_CHECKING:
    from ._spectrum import Spectrum

_LOGARITHMIC = ("cross_section", "absorption_coefficient", "optical_depth")
_LONGEST_LEGEND = 10  # matplotlib's colours then repeat
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def _axis_label(name: str, unit: str) -> str:
    unit = re.sub(r"(?<=[a-z)])-?\d", lambda power: power[0].translate(_RAISED), unit)
    return name.replace("_", " ").capitalize() + ("" if unit in ("", "1") else f" ({unit})")


def _level_label(spectrum: "Spectrum", row: int) -> str:
    height = "" if np.isnan(spectrum.height[row]) else f"{spectrum.height[row]:g} km, "
    return f"{height}{spectrum.pressure[row]:.4g} atm, {spectrum.temperature[row]:g} K"


def draw(spectrum: "Spectrum", axes: Any, log: bool | None, style: dict[str, Any]) -> Any:
    if axes is None:
        axes = pyplot.figure(figsize=(8, 4.5), layout="constrained").add_subplot()
    is_first = not axes.lines
    count, points = spectrum.values.shape
    shades = None
    if count > _LONGEST_LEGEND and not {"color", "c"} & style.keys():
        shades = cm.ScalarMappable(colors.Normalize(spectrum.level.min(), spectrum.level.max()))
        ticks = ticker.MaxNLocator(integer=True)
        axes.figure.colorbar(shades, ax=axes, label="Level", ticks=ticks)
    for row, values in enumerate(spectrum.values):
        (curve,) = axes.plot(spectrum.wavenumber, values, linewidth=0.8, marker="o" * (points == 1))
        if shades is not None:
            curve.set_color(shades.to_rgba(spectrum.level[row]))
        curve.set(**style)
        if count > _LONGEST_LEGEND or spectrum.quantity == "transit_depth":  # that of no one level
            curve.set_label(style.get("label") if row == 0 else None)
        elif "label" not in style:
            curve.set_label(_level_label(spectrum, row))
        elif count > 1:
            curve.set_label(f"{style['label']}: {_level_label(spectrum, row)}")

    if log is None and is_first:
        log = spectrum.quantity in _LOGARITHMIC and bool(spectrum.values.max() > 0)
    if log is not None:
        axes.set_yscale("log" if log else "linear")
    axes.set_xlabel(_axis_label("wavenumber", "cm-1"))
    axes.set_ylabel(_axis_label(spectrum.quantity, spectrum.unit))
    axes.xaxis.set_major_formatter(ticker.ScalarFormatter(useOffset=False))
    axes.margins(x=0)
    if is_first and not axes.get_title():
        axes.set_title(spectrum.molecule)
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="upper right", fontsize="small")  # "best" is slow with many points
    return axes
