"""Profiles from memory. Each becomes a list of levels, as a configuration may hold.

So names, units and checks are those of a file, and are written down in the reader of tables alone.
"""

import json
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from . import _quantities, _units
from ._errors import BadInput
from ._quantities import Quantity
from ._units import Array
from ._yaml import Verbatim

# One of the reader's units for each dimension, in a spelling that _units reads too.
_READER_UNITS = ("atm", "K", "km", _units.BY_VOLUME, "cm-3")
_UNIT_IN_NAME = re.compile(r"[^\[(/]*(?:[\[(](.*)[\])]\s*|/(.*))|.*_(.+)")
_MOST_BYTES = 1_000_000  # a configuration holds 1 MiB
_KERNELS_PLACE = re.compile(r".*?: in (?:row (\d+) of )?the list of levels: ([^\n]*).*", re.DOTALL)


def is_profile(value: object) -> bool:
    """Whether the value holds levels, and does not name a file of them."""
    if isinstance(value, np.ndarray):
        return value.dtype.names is not None
    if isinstance(value, Mapping) and not hasattr(value, "data_vars"):
        return not any(str(key).lower() in ("path", "plugin", "levels") for key in value)
    return hasattr(value, "keys")


def _named_columns(table: Any) -> list[tuple[str, Any]]:
    if isinstance(table, np.ndarray):
        return [(name, table[name]) for name in table.dtype.names or ()]
    if hasattr(table, "data_vars"):
        table = table.squeeze() if max(table.sizes.values(), default=0) > 1 else table
        if len(table.sizes) > 1:
            raise BadInput(
                f"a profile has one dimension, but the dataset has {list(table.sizes)}: "
                "select one place and time, and only the variables that are given by level"
            )
        # A single coordinate says where the profile is, as the height of a station does.
        along = [name for name in table.coords if table[name].ndim == len(table.sizes)]
        return [(str(name), table[name]) for name in [*along, *table.data_vars]]
    if hasattr(table, "reset_index") and hasattr(table, "columns"):
        indices = [name for name in table.index.names if name is not None and name not in table]
        table = table.reset_index(indices) if indices else table
        return [(str(name), column) for name, column in table.items()]
    return [(str(name), table[name]) for name in table.keys()]  # noqa: SIM118


def _number(cell: Any) -> float:
    try:
        return float(cell)
    except (TypeError, ValueError):
        return np.nan


def _numeric(column: Quantity) -> Quantity:
    """With NaN for what is no number, which the reader refuses only in a column that it uses."""
    if column.values.dtype.kind in "fiu":
        return column
    cells = [_number(str(cell)) for cell in column.values.flat]
    return column._replace(values=np.reshape(cells, column.values.shape))


def _headed(name: str, column: Quantity) -> tuple[str, Array]:
    """A heading that names the column's unit, if it has one, and the numbers in that unit."""
    numbers, unit = column.numbers(), column.unit
    if unit is None:
        return name, numbers
    for known in _READER_UNITS:
        converted = _units.convert(numbers, unit, known)
        if converted is None:
            continue
        if own := _UNIT_IN_NAME.fullmatch(name):  # as in "p [hPa]" or "p_hPa"
            in_own = _units.rescaled(numbers, unit, _units.parse("".join(own.groups(""))))
            if in_own is not None:
                return name, in_own
        return f"{name} [{known}]", converted
    return (name if f"[{unit.text}]" in name else f"{name} [{unit.text}]"), numbers


def _read(table: object) -> list[tuple[str, Array]]:
    columns = []
    for name, given in _named_columns(table):
        column = _numeric(_quantities.read(given, f"the profile's column '{name}'"))
        if column.values.ndim > 1:
            raise BadInput(f"{column.what} has shape {column.values.shape}, not one value a level")
        columns.append(_headed(" ".join(name.split()), column))
    lists = [(name, numbers.size) for name, numbers in columns if numbers.ndim]
    first, count = lists[0] if lists else ("", 1)
    for name, size in lists:
        if size != count:
            raise BadInput(
                f"the profile's column '{name}' has {size} rows, but '{first}' has {count}"
            )
    if not columns or not count:
        raise BadInput("the profile holds no levels")
    return [(name, np.broadcast_to(numbers, count)) for name, numbers in columns]


class Profile:
    """A table of levels, and the same as YAML: a list of names, then a list for each level."""

    def __init__(self, table: object) -> None:
        self.columns = _read(table)
        rows = np.column_stack([numbers for _, numbers in self.columns])
        names = json.dumps([name for name, _ in self.columns], ensure_ascii=False)
        numbers = str(np.where(np.isfinite(rows), rows, np.nan).tolist()).replace("nan", "null")
        self.yaml = Verbatim(f"[{names}, {numbers[1:]}")
        if len(self.yaml) > _MOST_BYTES:
            raise BadInput(
                f"the profile's {rows.size:,} numbers take more than 1 MB as text, which is the "
                "limit: leave out the columns that are not used, or save it as a CSV"
            )


def reworded(message: str, profiles: list[Profile]) -> str:
    """In terms of the user's table, and not of the YAML that it became."""
    if not profiles:
        return message
    for profile in profiles:
        message = message.replace(profile.yaml, "<profile>")
    if found := _KERNELS_PLACE.fullmatch(message):
        row = f"'s row {int(found[1]) - 1} (counted from 0)" if found[1] else ""
        message = f"the profile{row}: {found[2]}"
    return message.replace("the list of levels", "the profile")
