"""Takes numbers, their unit and their mask out of other packages' objects.

The objects are known by their attributes, so none of those packages is imported.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import _units
from ._errors import BadInput
from ._units import BY_VOLUME, Array, Unit

_UNYT_BASES = {"mass": "kg", "length": "m", "time": "s", "temperature": "K", "angle": "rad"}


class Quantity(NamedTuple):
    """`what` names it in errors, as in "the column 'nu'"."""

    what: str
    values: NDArray[Any]
    unit: Unit | None = None
    mask: NDArray[np.bool_] | np.bool_ = np.False_

    def numbers(self) -> Array:
        """As they are, with NaN for what is masked."""
        if self.values.dtype.kind not in "fiub":
            raise BadInput(f"{self.what} must hold real numbers, not {self.values.dtype}")
        numbers = self.values.astype(np.float64, copy=False)
        return np.where(self.mask, np.nan, numbers) if self.mask.any() else numbers

    def to(self, unit: str) -> Array:
        """Bare numbers are in `unit` already."""
        if self.unit is None:
            return self.numbers()
        converted = _units.convert(self.numbers(), self.unit, unit)
        if converted is None:
            raise self.refusal([unit])
        return converted

    def refusal(self, units: Iterable[str]) -> BadInput:
        names = {"": "a plain number", BY_VOLUME: "a share by volume"}
        wanted = " or ".join(names.get(unit, unit) for unit in units)
        given = f"in '{self.unit.text}'" if self.unit and self.unit.text else "dimensionless"
        return BadInput(f"{self.what} is {given}, which marfa cannot convert to {wanted}")

    def unmasked(self) -> "Quantity":
        if self.mask.any():
            raise BadInput(f"{self.what} has a masked value")
        return self


def _product(scale: float, factors: Iterable[tuple[str, Any]], original: object) -> Unit:
    powers = [(_units.parse(name), float(power)) for name, power in factors]
    unit = Unit(float(scale))
    for factor, power in powers:
        unit = unit.times(factor, power)
    offset = powers[0][0].offset if len(powers) == 1 and powers[0][1] == 1 else 0.0
    return replace(unit, offset=offset, text=str(original))


def _from_astropy(unit: Any) -> Unit:
    if hasattr(unit, "physical_unit"):  # logarithmic
        return _units.unknown(str(unit))
    parts = unit.decompose()  # a name that astropy does not know is its own base
    return _product(parts.scale, zip(map(str, parts.bases), parts.powers, strict=True), unit)


def _from_pint(unit: Any, quantity_type: Any) -> Unit:
    one = quantity_type(1.0, unit)
    is_proportional = quantity_type(0.0, unit).to_root_units().magnitude == 0
    scale, factors = (one.to_root_units() if is_proportional else one).to_tuple()
    return _product(scale, factors, unit)


def _from_unyt(unit: Any) -> Unit:
    if unit.base_offset:
        return _units.parse(str(unit.expr))
    powers = {str(base).strip("()"): n for base, n in unit.dimensions.as_powers_dict().items()}
    factors = [(_UNYT_BASES.get(base, base), power) for base, power in powers.items()]
    return _product(unit.base_value, factors, unit)


def _read_unit(unit: Any) -> Unit | None:
    """A blank text says nothing."""
    if hasattr(unit, "decompose"):
        return _from_astropy(unit)
    if hasattr(unit, "base_value"):
        return _from_unyt(unit)
    text = unit.decode(errors="replace") if isinstance(unit, bytes) else str(unit)
    return _units.parse(text) if unit is not None and text.strip() else None


def _labelled(quantity: Quantity, label: object) -> Quantity:
    unit = _read_unit(label)
    if unit is None:
        return quantity
    if quantity.unit is None:
        return quantity._replace(unit=unit)
    probe = np.array([1.0, 2.0])
    same = _units.rescaled(probe, quantity.unit, unit)
    if same is None or not np.allclose(same, probe, rtol=1e-9, atol=0):
        raise BadInput(f"{quantity.what} has two units, '{quantity.unit.text}' and '{unit.text}'")
    return quantity


def _with_attributes(value: Any, what: str) -> Quantity:
    """From xarray, pandas or h5py."""
    data = value.values if hasattr(value, "iloc") else getattr(value, "data", None)
    quantity = read(np.asarray(value) if data is None else data, what)
    for name, content in value.attrs.items():
        if str(name).lower() in ("units", "unit"):
            if isinstance(content, Mapping):  # a data frame's, which its columns inherit
                if not hasattr(value, "name"):
                    raise BadInput(f"{what} takes one of a table's columns, not a table")
                content = content.get(value.name)
            quantity = _labelled(quantity, content)
        elif name in ("_FillValue", "missing_value"):
            quantity = quantity._replace(mask=quantity.mask | np.isin(quantity.values, content))
        elif name in ("scale_factor", "add_offset"):
            raise BadInput(f"{what} is packed, with a '{name}': decode it first")
    return quantity


def _stacked(items: Sequence[object], what: str) -> Quantity:
    """In the unit of the first that has one."""
    if all(
        kind in (int, float, str) or issubclass(kind, np.generic) for kind in set(map(type, items))
    ):
        return Quantity(what, np.asarray(items))
    parts = [read(item, what) for item in items]
    mask = np.array([np.broadcast_to(part.mask, part.values.shape) for part in parts])
    unit = next((part.unit for part in parts if part.unit), None)
    if unit is None:
        return Quantity(what, np.array([part.values for part in parts]), None, mask)
    rows = []
    for part in parts:
        if part.unit is None and not part.mask.all():
            raise BadInput(f"{what} has numbers in '{unit.text}' and numbers without a unit")
        row = _units.rescaled(part.numbers(), part.unit or unit, unit)
        if row is None:
            raise part.refusal([f"'{unit.text}', the unit of its first number"])
        rows.append(row)
    return Quantity(what, np.array(rows), unit, mask)


def _with_mask(value: Any, what: str) -> Quantity:
    if isinstance(value, Sequence) and not isinstance(value, str | bytes):
        return _stacked(value, what)
    array = np.asanyarray(value)
    if isinstance(array, np.ma.MaskedArray):  # which may hide a quantity
        quantity = read(array.data, what)
        return quantity._replace(mask=quantity.mask | np.ma.getmask(array))
    if hasattr(array, "unmasked"):  # astropy's Masked
        return read(array.unmasked, what)._replace(mask=value.mask)
    return Quantity(what, np.asarray(array))


def read(value: Any, what: str) -> Quantity:
    """Any number or array, with or without a unit."""
    if type(value) is np.ndarray or isinstance(value, np.generic):
        if value.dtype != object:
            return Quantity(what, np.asarray(value))
        return read(value.tolist(), what)
    if hasattr(value, "colnames"):  # astropy's, which as an array would lose its columns' units
        raise BadInput(f"{what} takes one of a table's columns, not a table or a row")
    if isinstance(getattr(value, "attrs", None), Mapping):
        return _with_attributes(value, what)
    if hasattr(value, "to_root_units"):
        return read(value.magnitude, what)._replace(unit=_from_pint(value.units, type(value)))
    if hasattr(getattr(value, "dtype", None), "units"):  # pint-pandas
        return read(getattr(value, "array", value).quantity, what)
    return _labelled(_with_mask(value, what), getattr(value, "unit", getattr(value, "units", None)))


def whole_numbers(value: object, what: str) -> list[int]:
    """One or many."""
    if isinstance(value, Iterable) and not hasattr(value, "__array__"):
        value = list(value)
    quantity = read(value, what).unmasked()
    if quantity.unit is None and quantity.values.dtype.kind not in "iub" and quantity.values.size:
        raise TypeError(f"{what} takes whole numbers, not {value!r}")
    numbers = np.ravel(quantity.to("")).tolist()
    if not all(number.is_integer() for number in numbers):
        raise BadInput(f"{what} takes whole numbers, not {value}")
    return [int(number) for number in numbers]
