"""A table's columns under our names and in HITRAN's units."""

import re
from typing import Any, Protocol

import numpy as np

from . import _quantities, _units
from ._errors import BadInput
from ._quantities import Quantity
from ._units import Array

# Our name, HAPI's, and the kernel's type, in the order of _core.LoadedLines.from_arrays.
COLUMNS: list[tuple[str, str, type[np.generic]]] = [
    ("wavenumber", "nu", np.float64),
    ("intensity", "sw", np.float64),
    ("lower_state_energy", "elower", np.float64),
    ("air_shift", "delta_air", np.float64),
    ("air_half_width", "gamma_air", np.float32),
    ("self_half_width", "gamma_self", np.float32),
    ("temperature_exponent", "n_air", np.float32),
    ("molecule", "molec_id", np.uint16),
    ("isotopologue", "local_iso_id", np.uint16),
]
OUR_NAME = {hapi: ours for ours, hapi, _ in COLUMNS}
TYPES = {ours: kind for ours, _, kind in COLUMNS}

_POSITIONS = ("wavelength", "frequency")  # with a unit, either may stand for `wavenumber`
_UNITS = {
    "intensity": _units.INTENSITY,
    "air_shift|(air|self)_half_width|(gamma|delta|nu_ht|beta_g)_.+": "cm-1/atm",
    "deltap_.+": "cm-1/atm/K",
    "y_.+": "atm-1",
    "a": "s-1",
    "temperature_exponent|molecule|isotopologue|gp|gpp|(n|sd|eta|kappa)_.+": "",
    "(j|k|v|parity)_(upper|lower)": "",
}
_UNKNOWN_ENERGY = -1.0


class Table(Protocol):
    """Columns by name: a dict, a structured array, a data frame, a table or a dataset."""

    def __getitem__(self, name: str, /) -> Any: ...


def _names(table: object) -> list[str]:
    if isinstance(table, np.ndarray):
        return list(table.dtype.names or ())
    names = list(table.keys()) if hasattr(table, "keys") else []
    if hasattr(table, "data_vars") and hasattr(table, "coords"):
        taken = {_our_name(name) for name in names}
        names += [n for n in table.coords if _our_name(n) in {*TYPES, *_POSITIONS} - taken]
    return names


def _our_name(given: object) -> str:
    name = str(given).lower()
    return OUR_NAME.get(name, name)


def is_table(value: object) -> bool:
    """Whether the value holds lines, and does not name a file of them."""
    return any(_our_name(name) in ("wavenumber", *_POSITIONS) for name in _names(value))


def _wavenumbers(column: Quantity, unit: _units.Unit) -> Array:
    wavelengths = _units.convert(column.numbers(), unit, "cm")
    if wavelengths is None:
        return column.to("cm-1")
    with np.errstate(divide="ignore"):  # the kernel refuses what is not finite
        return 1 / wavelengths


def _energies(column: Quantity, unit: _units.Unit) -> Array:
    energies = _units.as_energy(column.numbers(), unit)
    if energies is None:
        raise column.refusal(["cm-1"])
    # The mark must survive the rounding of a conversion there and back.
    return np.where(np.abs(energies - _UNKNOWN_ENERGY) < 1e-6, _UNKNOWN_ENERGY, energies)


def unit_of(name: str) -> str | None:
    """That of a column's bare numbers, if it is known."""
    if name in ("wavenumber", "lower_state_energy"):
        return "cm-1"
    return next((unit for names, unit in _UNITS.items() if re.fullmatch(names, name)), None)


def _converted(name: str, column: Quantity) -> Array:
    if column.unit is None:
        return column.numbers()
    if name == "wavenumber":
        return _wavenumbers(column, column.unit)
    if name == "lower_state_energy":
        return _energies(column, column.unit)
    unit = unit_of(name)
    if unit is None and column.unit.powers:
        raise BadInput(
            f"{column.what} is in '{column.unit.text}', but marfa does not know which unit a "
            "plugin would want it in: leave it out, or give it as bare numbers"
        )
    return column.to(unit or "")


def read_columns(table: Any) -> dict[str, Array]:
    """The numeric columns, with NaN for what is masked."""
    if hasattr(table, "colnames") and hasattr(table, "table"):  # an astropy row has no units
        table = table.table[[table.index]]
    names = _names(table)
    has_wavenumber = "wavenumber" in map(_our_name, names)
    columns = {}
    for given in names:
        name = _our_name(given)
        column = _quantities.read(table[given], f"the column '{given}'")
        if name in _POSITIONS and not has_wavenumber:
            if column.unit is None:
                raise BadInput(f"{column.what} needs a unit; or give 'wavenumber', in cm-1")
            name, has_wavenumber = "wavenumber", True
        elif name in _POSITIONS and column.unit is not None:
            continue
        if name in columns:
            raise BadInput(f"the column '{name}' is given twice, once as '{given}'")
        if column.values.dtype.kind in "fiu":
            columns[name] = _converted(name, column)
        elif name in TYPES:
            raise BadInput(f"{column.what} must hold real numbers, not {column.values.dtype}")
    return columns
