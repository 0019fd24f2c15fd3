"""From the arguments of a Python call to the kernel."""

import warnings
from collections.abc import Callable, Iterable, Mapping
from typing import TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from . import _core, _quantities, _small_steps
from ._columns import Table, is_table
from ._errors import BadInput, MarfaWarning, Messages
from ._functions import Function, Use
from ._keys import Keys
from ._lines import SESSION, Lines, checked_threads
from ._profiles import Profile, is_profile, reworded
from ._spectrum import Spectrum
from ._units import Array
from ._yaml import Path, make_config, to_texts

_Result = TypeVar("_Result")

_OWN_GRID = "<wavenumbers>"


def level_numbers(levels: int | Iterable[int] | None) -> list[int]:
    if levels is None:
        return []
    numbers = _quantities.whole_numbers(levels, "'levels'")
    if not numbers or min(numbers) < 1 or max(numbers) >= 2**32:
        raise BadInput(f"'levels' takes numbers from 1, not {numbers}")
    return numbers


def _own_grid(value: object) -> Array | None:
    """None for a file's name, or for texts with units, which the kernel reads."""
    given = _quantities.read(value, "'wavenumbers'").unmasked()
    if given.values.dtype.kind not in "fiu":
        return None
    if given.values.ndim > 1:
        raise BadInput(f"'wavenumbers' has shape {given.values.shape}, and needs one dimension")
    return np.ascontiguousarray(given.to("cm-1"))


class Arguments:
    """A call's keys as YAML, and the lines, functions and arrays that YAML can only refer to."""

    def __init__(self, config: Path | Mapping[str, object] | None, keys: Keys) -> None:
        self.file = None if isinstance(config, Mapping) else config
        self.keys = {**config, **keys} if isinstance(config, Mapping) else dict(keys)
        self.texts: dict[str, str] = {}
        self.lines: list[Lines] = []
        self.functions: list[Use] = []
        self.profiles: list[Profile] = []
        self.grid: Array | None = None
        self.messages: Messages = []

    def __enter__(self) -> "Arguments":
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
        if key == "wavenumbers" and isinstance(value, Iterable) and not isinstance(value, Mapping):
            self.grid = _own_grid(value)
            return value if self.grid is None else _OWN_GRID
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
        if self.grid is not None:
            call.add_array(_OWN_GRID, self.grid)
        try:
            return action(call, checked)
        except (BadInput, RuntimeError) as error:
            cause = next((use.error for use in self.functions if use.error), None)
            if cause is None:
                if self.profiles:
                    error.args = (reworded(str(error), self.profiles),)
                raise
        finally:
            self.messages = [
                (kind, reworded(text, self.profiles)) for kind, text in call.messages()
            ]
        raise cause

    def spectrum(self, threads: int, verify: bool, levels: list[int]) -> Spectrum:
        def compute(call: _core.Call, config: _core.Config) -> Spectrum:
            values, summary, record = call.compute(config)
            return Spectrum(values, summary, record.yaml, call.derivatives())

        return self.call(compute, threads, verify, levels)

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
        if self.grid is not None:
            columns.append(("wavenumbers", _small_steps.sample(self.grid)))
        for profile in self.profiles:
            columns += [(name, _small_steps.sample(numbers)) for name, numbers in profile.columns]
        if message := _small_steps.WATCH.warning(
            texts, columns, values if self.functions else None
        ):
            warnings.warn(message, MarfaWarning, stacklevel=3)
