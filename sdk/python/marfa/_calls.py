"""Running a configuration."""

import os
import pathlib
from collections.abc import Callable, Iterable, Mapping
from typing import TypeVar, cast

from . import _core
from ._columns import Table, is_table
from ._errors import BadInput, report
from ._functions import Function, Use
from ._lines import SESSION, Lines, checked_threads
from ._quantities import whole_numbers
from ._spectrum import Spectrum
from ._yaml import Path, make_config

_Result = TypeVar("_Result")


class _Objects:
    """The lines and functions among a call's keys, which YAML can only refer to."""

    def __init__(self) -> None:
        self.lines: list[_core.LoadedLines] = []
        self.functions: list[Use] = []

    def in_map(self, keys: Mapping[str, object], molecule: object = None) -> dict[str, object]:
        molecule = keys.get("molecule", molecule)
        return {key: self._replace(key, value, molecule) for key, value in keys.items()}

    def _replace(self, key: str, value: object, molecule: object) -> object:
        if key == "lines" and not isinstance(value, Lines) and is_table(value):
            value = Lines.from_arrays(
                cast(Table, value), None if molecule is None else str(molecule)
            )
        if isinstance(value, Lines):
            self.lines.append(value._loaded)
            return value._loaded.reference
        if key in ("shape", "chi") and (isinstance(value, Function) or callable(value)):
            use = Use(value if isinstance(value, Function) else Function(value))
            self.functions.append(use)
            return {"plugin": "python", "function": use.name, "id": use.id}
        if isinstance(value, Mapping):
            return self.in_map(value, molecule)
        if isinstance(value, list | tuple):
            return [self._replace(key, item, molecule) for item in value]
        return value


def _call(
    action: Callable[[_core.Call, _core.Config], _Result],
    config: Path | Mapping[str, object] | None,
    keys: dict[str, object],
    threads: int,
    verify: bool,
    levels: list[int],
) -> _Result:
    if isinstance(config, Mapping):
        keys = {**config, **keys}
        config = None
    objects = _Objects()
    try:
        checked = make_config(config, objects.in_map(keys))
        has_functions = bool(objects.functions)
        call = _core.Call(
            SESSION, checked_threads(threads), bool(verify), levels, objects.lines, has_functions
        )
        try:
            return action(call, checked)
        except (BadInput, RuntimeError):
            cause = next((use.error for use in objects.functions if use.error), None)
            if cause is None:
                raise
        finally:
            report(call, depth=2)
        raise cause
    finally:
        for use in objects.functions:
            use.close()


def spectrum(
    config: Path | Mapping[str, object] | None = None,
    /,
    *,
    levels: int | Iterable[int] | None = None,
    threads: int = 0,
    verify: bool = False,
    **keys: object,
) -> Spectrum:
    """Computes a spectrum in memory.

    `keys` are a configuration's: molecule, lines, range, conditions, and so on. They replace those
    of `config`, a YAML file or a dict, whose `outputs` are not written; None removes a key.
    `lines` may also be `Lines` or a table of arrays, and `shape` and `chi` may be functions.
    Any number may be a quantity of astropy, pint or unyt, or an xarray array with `units`.

    `levels` picks levels by their numbers, from 1. `threads` of 0 means the default number.
    `verify` checks a sample of points against the direct sum.
    """
    if keys.get("outputs") is not None:
        raise TypeError("spectrum() writes no outputs: use run()")
    numbers: list[int] = []
    if levels is not None:
        numbers = whole_numbers(levels, "'levels'")
        if not numbers or min(numbers) < 1 or max(numbers) >= 2**32:
            raise BadInput(f"'levels' takes numbers from 1, not {numbers}")
    return Spectrum(*_call(_core.Call.compute, config, keys, threads, verify, numbers))


def run(
    config: Path | Mapping[str, object] | None = None,
    /,
    *,
    threads: int = 0,
    verify: bool = False,
    **keys: object,
) -> list[pathlib.Path]:
    """Does what `marfa run` does, and returns the outputs' paths. Arguments as for `spectrum`."""
    is_file = config is not None and not isinstance(config, Mapping)
    given = {**config, **keys} if isinstance(config, Mapping) else keys
    if not is_file and given.get("outputs") is None:
        raise BadInput("the key 'outputs' is missing; spectrum() computes without files")
    paths = _call(_core.Call.write, config, keys, threads, verify, [])
    return [pathlib.Path(os.fsdecode(path)) for path in paths]
