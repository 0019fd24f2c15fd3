"""Running a configuration."""

import os
import pathlib
import warnings
from collections.abc import Callable, Iterable, Mapping
from typing import TypeVar, Unpack, cast

import numpy as np
from numpy.typing import NDArray

from . import _core, _small_steps
from ._columns import Table, is_table
from ._errors import BadInput, MarfaWarning, report
from ._functions import Function, Use
from ._keys import Keys, with_keys
from ._lines import SESSION, Lines, checked_threads
from ._profiles import Profile, is_profile, reworded
from ._quantities import whole_numbers
from ._spectrum import Spectrum
from ._yaml import Path, make_config, to_texts

_Result = TypeVar("_Result")


class _Arguments:
    """A call's keys as YAML, and the lines, functions and profiles that YAML can only refer to."""

    def __init__(self, config: Path | Mapping[str, object] | None, keys: Keys) -> None:
        self.file = None if isinstance(config, Mapping) else config
        self.keys = {**config, **keys} if isinstance(config, Mapping) else dict(keys)
        self.texts: dict[str, str] = {}
        self.lines: list[Lines] = []
        self.functions: list[Use] = []
        self.profiles: list[Profile] = []

    def __enter__(self) -> "_Arguments":
        try:
            self.texts = to_texts(self._in_map(self.keys))
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        for use in self.functions:
            use.close()

    def _in_map(self, keys: Mapping[str, object], molecule: object = None) -> dict[str, object]:
        molecule = keys.get("molecule", molecule)
        return {key: self._replace(key, value, molecule) for key, value in keys.items()}

    def _replace(self, key: str, value: object, molecule: object) -> object:
        if key == "lines" and not isinstance(value, Lines) and is_table(value):
            value = Lines.from_arrays(
                cast(Table, value), None if molecule is None else str(molecule)
            )
        if isinstance(value, Lines):
            self.lines.append(value)
            return value._loaded.reference
        if key in ("shape", "chi") and (isinstance(value, Function) or callable(value)):
            use = Use(value if isinstance(value, Function) else Function(value))
            self.functions.append(use)
            return {"plugin": "python", "function": use.name, "id": use.id}
        if key == "atmosphere":
            slot = {"levels": value} if is_profile(value) else value
            if isinstance(slot, Mapping) and is_profile(slot.get("levels")):
                self.profiles.append(Profile(slot["levels"]))
                return {**slot, "levels": self.profiles[-1].yaml}
            return value
        if isinstance(value, Mapping):
            return self._in_map(value, molecule)
        if isinstance(value, list | tuple):
            return [self._replace(key, item, molecule) for item in value]
        return value

    def call(
        self,
        action: Callable[[_core.Call, _core.Config], _Result],
        threads: int,
        verify: bool,
        levels: list[int],
    ) -> _Result:
        checked = make_config(self.file, self.texts)
        loaded = [lines._loaded for lines in self.lines]
        call = _core.Call(
            SESSION, checked_threads(threads), bool(verify), levels, loaded, bool(self.functions)
        )
        try:
            return action(call, checked)
        except (BadInput, RuntimeError) as error:
            cause = next((use.error for use in self.functions if use.error), None)
            if cause is None:
                if self.profiles:
                    error.args = (reworded(str(error), self.profiles),)
                raise
        finally:
            report(call, depth=2, reworded=lambda text: reworded(text, self.profiles))
        raise cause

    def warn_of_small_step(self, levels: list[int], values: NDArray[np.float32]) -> None:
        # What stands for an object is new in each call, and says nothing about it.
        marks = [lines._loaded.reference for lines in self.lines]
        marks += [f"id: {use.id}}}" for use in self.functions]
        marks += [profile.yaml for profile in self.profiles]
        texts = {"file": str(self.file), "levels": str(levels)}
        for key, text in self.texts.items():
            for mark in marks:
                text = text.replace(mark, "")
            texts[key] = text
        declared = [use.breakpoints for use in self.functions if not callable(use.breakpoints)]
        texts["breakpoints"] = str(declared)
        columns = [column for lines in self.lines for column in lines._samples]
        for profile in self.profiles:
            columns += [(name, _small_steps.sample(numbers)) for name, numbers in profile.columns]
        if message := _small_steps.WATCH.warning(
            texts, columns, values if self.functions else None
        ):
            warnings.warn(message, MarfaWarning, stacklevel=3)


@with_keys
def spectrum(
    config: Path | Mapping[str, object] | None = None,
    /,
    *,
    levels: int | Iterable[int] | None = None,
    threads: int = 0,
    verify: bool = False,
    **keys: Unpack[Keys],
) -> Spectrum:
    """Computes a spectrum in memory.

    `keys` are a configuration's: molecule, lines, range, conditions, and so on. They replace those
    of `config`, a YAML file or a dict, whose `outputs` are not written; None removes a key.
    `lines` may also be `Lines` or a table of arrays, and `shape` and `chi` may be functions.
    `atmosphere` may be a data frame, a dict of arrays or a dataset, named as in a CSV.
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
    with _Arguments(config, keys) as arguments:
        values, summary, record = arguments.call(_core.Call.compute, threads, verify, numbers)
    arguments.warn_of_small_step(numbers, values)
    return Spectrum(values, summary, record.yaml)


@with_keys
def run(
    config: Path | Mapping[str, object] | None = None,
    /,
    *,
    threads: int = 0,
    verify: bool = False,
    **keys: Unpack[Keys],
) -> list[pathlib.Path]:
    """Does what `marfa run` does, and returns the outputs' paths. Arguments as for `spectrum`."""
    with _Arguments(config, keys) as arguments:
        if arguments.file is None and arguments.keys.get("outputs") is None:
            raise BadInput("the key 'outputs' is missing; spectrum() computes without files")
        paths = arguments.call(_core.Call.write, threads, verify, [])
    return [pathlib.Path(os.fsdecode(path)) for path in paths]
