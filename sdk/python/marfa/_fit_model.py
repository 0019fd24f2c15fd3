"""What `fit` compares with a measurement: a spectrum at its wavenumbers, with derivatives."""

import math
import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, cast

import numpy as np

from . import _quantities, _units
from ._arguments import Arguments
from ._columns import Table, is_table
from ._errors import BadInput, Messages
from ._lines import Lines
from ._spectrum import Spectrum
from ._units import Array

# As multiples of -ln(transmittance).
ABSORBANCES = {"natural_absorbance": 1.0, "decadic_absorbance": 1 / math.log(10)}
# The measured wavenumbers and the parameters take their place.
NOT_FOR_A_FIT = ("range", "resolving_power", "wavenumbers", "derivatives", "outputs", "sweep")

_MARGIN = 30  # cm-1 of lines beyond the cut-off, for a shift and an instrument
_NUMBER_AND_UNIT = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)(.*)")

Settings = dict[str, Any]


def number(value: object, unit: str, what: str) -> float:
    """From a bare number, a quantity, or text such as "30 ppm"."""
    quantity = _quantities.read(value, what).unmasked()
    if isinstance(value, str) and (parts := _NUMBER_AND_UNIT.fullmatch(value)):
        typed = _units.parse(parts[2].strip()) if parts[2].strip() else None
        quantity = _quantities.Quantity(what, np.array(float(parts[1])), typed)
    numbers = np.ravel(quantity.to(unit))
    if numbers.size != 1 or np.isnan(numbers[0]):
        raise BadInput(f"{what} must be one number, not {value!r}")
    return float(numbers[0])


def plain_keys(keys: object) -> Any:
    """A copy of a map, in lower case and without what is None. Anything else is left as it is."""
    if not isinstance(keys, Mapping):
        return keys
    return {str(key).lower(): value for key, value in keys.items() if value is not None}


def _is_none(value: object) -> bool:
    return value is None or (isinstance(value, str) and value.lower() == "none")


def _in_memory(lines: object, keys: Settings, span: tuple[float, float] | None) -> object:
    if isinstance(lines, Lines) or _is_none(lines) or "molecule" not in keys:
        return lines
    if is_table(lines):
        return Lines.from_arrays(cast(Table, lines), str(keys["molecule"]))
    if isinstance(lines, list | tuple) and any(isinstance(i, Lines) or is_table(i) for i in lines):
        return [_in_memory(item, keys, span) for item in lines]
    return Lines.load(
        cast(str, lines),
        keys["molecule"],
        range=span,
        cutoff=keys.get("cutoff") if span else None,
        plugin_paths=keys.get("plugin_paths"),
    )


class Computed(NamedTuple):
    values: Array
    derivatives: dict[str, Array]
    spectrum: Spectrum
    messages: Messages


class Model:
    """Parameters are named as the kernel's derivatives are, and are in its units."""

    def __init__(
        self, keys: Settings, wavenumber: Array, shift: float, levels: list[int], threads: int
    ) -> None:
        self.wavenumber, self._levels, self._threads = wavenumber, levels, threads
        self._keys = keys = dict(keys)
        for key in {"conditions", "instrument"} & keys.keys():
            keys[key] = plain_keys(keys[key])
        if "species" in keys:
            listed = keys["species"] if isinstance(keys["species"], Sequence) else [keys["species"]]
            keys["species"] = [plain_keys(gas) for gas in listed]
        self._has_instrument = not _is_none(keys.get("instrument"))
        if not self._has_instrument:
            keys.pop("step", None)
        elif isinstance(keys["instrument"], dict):
            keys["instrument"].pop("step", None)

        self.quantity = str(keys.get("quantity", "")).lower()
        if self.quantity in ("", "absorbance"):
            raise BadInput(
                "say what was measured with 'quantity': transmittance, decadic_absorbance "
                "(-log10 of the transmittance), natural_absorbance (-ln), or another of marfa's"
            )
        if self.quantity in ABSORBANCES:  # an instrument averages light, and not its logarithm
            keys["quantity"] = "transmittance" if self._has_instrument else "optical_depth"

        first = self._load_lines(np.unique(wavenumber[[0, -1]] + shift))
        if len(first.values) != 1:
            raise BadInput(
                f"a fit takes one spectrum, but these keys give {len(first.values)} levels: give "
                "one pressure and temperature, or choose a level with 'levels'"
            )
        self.unit = first.unit
        self._pressure = float(first.pressure[0])
        self._step = self._pressure_at_step = math.nan

        # Where each parameter stands in the keys: a map, and its key there.
        self._places: dict[str, tuple[Settings, str]] = {}
        conditions = keys.get("conditions", {})
        self._places |= {name: (conditions, name) for name in conditions}
        if "mixing_ratio" in keys:
            self._places["mixing_ratio"] = keys, "mixing_ratio"
        if "species" in keys:
            shared = self._places.pop("mixing_ratio", None)  # only one gas can have it so
            named = self._compute(first.wavenumber, ["mixing_ratio"]).derivatives
            for name, gas in zip(named, keys["species"], strict=True):
                if place := (gas, "mixing_ratio") if "mixing_ratio" in gas else shared:
                    self._places[name] = place

    def _load_lines(self, ends: Array) -> Spectrum:
        """Puts lines in memory in the place of their files. Returns the spectrum at `ends`."""
        gases = [gas for gas in self._keys.get("species", [self._keys]) if isinstance(gas, dict)]
        given = [self._keys | gas for gas in gases]

        def load(span: tuple[float, float] | None) -> Spectrum:
            for gas, keys in zip(gases, given, strict=True):
                gas["lines"] = _in_memory(keys.get("lines"), keys, span)
            return self._compute(ends, []).spectrum

        try:
            return load((max(ends[0] - _MARGIN, 0), ends[-1] + _MARGIN))
        except BadInput as error:
            if "were loaded from" not in str(error):
                raise
        return load(None)  # for a wide instrument, a region's cut-off, or whole bands

    @property
    def parameters(self) -> list[str]:
        """Those that the keys give a value, and so can be fitted."""
        return list(self._places)

    def start(self, name: str, unit: str) -> float:
        keys, key = self._places[name]
        return number(keys[key], unit, f"'{key}'")

    def _compute(self, grid: Array, derivatives: Sequence[str]) -> Computed:
        keys = self._keys | {"wavenumbers": grid, "derivatives": list(derivatives) or None}
        with Arguments(keys, {}) as arguments:
            spectrum = arguments.spectrum(self._threads, False, self._levels)
        values = spectrum.values[0].astype(np.float64)
        # A mixing ratio that is given as a key holds at all the levels along a path.
        slopes = {
            name: array[0].reshape(-1, grid.size).sum(axis=0, dtype=np.float64)
            for name, array in spectrum.derivatives.items()
        }
        if factor := ABSORBANCES.get(self.quantity):
            inner: Array | float = factor
            if self._has_instrument:
                least = float(np.finfo(np.float32).tiny)
                inner = np.where(values > least, -factor / np.maximum(values, least), 0)
                values = -np.log(np.maximum(values, least))
            values = factor * values
            slopes = {name: inner * slope for name, slope in slopes.items()}
        return Computed(values, slopes, spectrum, arguments.messages)

    def compute(self, parameters: Mapping[str, float], shift: float) -> Computed:
        for name, value in parameters.items():
            keys, key = self._places[name]
            keys[key] = value
        computed = self._compute(self.wavenumber + shift, list(parameters))
        self._pressure = float(computed.spectrum.pressure[0])
        return computed

    def _values_at(self, points: Array) -> Array:
        grid, order = np.unique(np.maximum(points, 0).ravel(), return_inverse=True)
        return self._compute(grid, []).values[order].reshape(points.shape)

    def slope(self, values: Array, shift: float) -> Array:
        """By wavenumber, of the spectrum that was computed last, which has these `values`."""
        points = self.wavenumber + shift
        if not 0.5 < self._pressure / self._pressure_at_step < 2:  # the lines' widths follow it
            self._step, self._pressure_at_step = self._choose_step(points, values), self._pressure
        gaps = np.diff(points)
        if points.size > 10 and gaps.min() > self._step / 30 and gaps.max() < 4 * self._step:
            from scipy.interpolate import CubicSpline  # the points themselves resolve the lines

            return cast(Array, CubicSpline(points, values)(points, 1))
        below, above = self._values_at(np.stack([points - self._step, points + self._step]))
        return cast(Array, (above - below) / (self._step + np.minimum(self._step, points)))

    def _choose_step(self, points: Array, values: Array) -> float:
        """The longest over which the spectrum is nearly straight, so that rounding counts least."""
        # A few points, from where the spectrum changes most.
        change = np.abs(np.gradient(values)).cumsum()
        sample = points[np.unique(change.searchsorted(change[-1] * np.linspace(0.04, 0.96, 12)))]
        least = 3e-8 * points[-1]  # a thirtieth of a Doppler width
        steps = least * 2.0 ** np.arange(max(1, int(math.log2(0.3 / least))))
        offsets = np.multiply.outer([-1, 0, 1], steps)[..., None]
        below, middle, above = self._values_at(sample + offsets)
        bend, rise, size = np.linalg.norm(
            [above - 2 * middle + below, above - below, middle], axis=2
        )
        # An absorbance from a transmittance has the rounding of a number near 1.
        size += np.sqrt(sample.size) * (self._has_instrument and self.quantity in ABSORBANCES)
        is_straight = np.logical_and.accumulate(bend <= 0.05 * rise + 1e-6 * size)
        return float(steps[max(is_straight.sum() - 1, 0)])
