"""Running a configuration."""

import os
import pathlib
from collections.abc import Iterable, Mapping
from typing import Unpack

from . import _core
from ._arguments import Arguments, level_numbers
from ._errors import BadInput, report
from ._keys import Keys, with_keys
from ._spectrum import Spectrum
from ._yaml import Path


@with_keys()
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
    `wavenumbers`, in place of `range`, may be any rising array. `derivatives` may name
    "temperature", "pressure" and "mixing_ratio", and fills the result's `derivatives`.
    Any number may be a quantity of astropy, pint or unyt, or an xarray array with `units`.

    `levels` picks levels by their numbers, from 1. `threads` of 0 means the default number.
    `verify` checks a sample of points against the direct sum.
    """
    if keys.get("outputs") is not None:
        raise TypeError("spectrum() writes no outputs: use run()")
    numbers = level_numbers(levels)
    with Arguments(config, keys) as arguments:
        try:
            result = arguments.spectrum(threads, verify, numbers)
        finally:
            report(arguments.messages, depth=1)
    arguments.warn_of_small_step(numbers, result.values)
    return result


@with_keys()
def run(
    config: Path | Mapping[str, object] | None = None,
    /,
    *,
    threads: int = 0,
    verify: bool = False,
    **keys: Unpack[Keys],
) -> list[pathlib.Path]:
    """Does what `marfa run` does, and returns the outputs' paths. Arguments as for `spectrum`."""
    with Arguments(config, keys) as arguments:
        if arguments.file is None and arguments.keys.get("outputs") is None:
            raise BadInput("the key 'outputs' is missing; spectrum() computes without files")
        try:
            paths = arguments.call(_core.Call.write, threads, verify, [])
        finally:
            report(arguments.messages, depth=1)
    return [pathlib.Path(os.fsdecode(path)) for path in paths]
