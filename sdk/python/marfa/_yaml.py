"""Python values as YAML, so that the kernel checks them as it would a file."""

import json
import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import PurePath

import numpy as np

from . import _core, _quantities
from ._key_units import with_unit

Path = str | os.PathLike[str]


class Verbatim(str):
    """Text that is YAML already."""


def to_yaml(value: object, key: str) -> str:
    """On one line, in flow style. `key` is the value's place, as in "conditions.pressure"."""
    if type(value) in (int, float, Verbatim):
        return str(value)
    if value is None or isinstance(value, str | bool):
        return json.dumps(value, ensure_ascii=False)
    has_unit = any(hasattr(value, name) for name in ("unit", "units", "colnames"))
    if isinstance(value, int | float) and not has_unit:
        return str(value)
    if isinstance(value, PurePath | os.PathLike):
        return to_yaml(os.fsdecode(value), key)
    if isinstance(value, Mapping):
        return "{" + ", ".join(_entries(value, f"{key}.")) + "}"
    if type(value) is np.ndarray and value.dtype == object:
        return to_yaml(value.tolist(), key)
    if isinstance(value, Sequence) and not isinstance(value, bytes) and not has_unit:
        return "[" + ", ".join(to_yaml(item, key) for item in value) + "]"
    if has_unit or hasattr(value, "__array__"):
        quantity = _quantities.read(value, f"'{key}'").unmasked()
        if quantity.unit is not None:
            return to_yaml(with_unit(quantity, key), key)
        plain = quantity.values.tolist()
        if quantity.values.dtype.kind not in "mM" and plain is not value:  # a time has a unit too
            return to_yaml(plain, key)
    raise TypeError(f"'{key}' cannot hold a value of type {type(value).__name__}")


def _name(key: object, place: str) -> str:
    return key if isinstance(key, str) and key.isidentifier() else to_yaml(key, place)


def _entries(keys: Mapping[object, object], above: str) -> Iterable[str]:
    for key, value in keys.items():
        if value is not None:
            place = f"{above}{key}"
            yield f"{_name(key, place)}: {to_yaml(value, place)}"


def to_texts(keys: Mapping[str, object]) -> dict[str, str]:
    return {key: to_yaml(value, str(key)) for key, value in keys.items()}


def make_config(path: Path | None, texts: Mapping[str, str]) -> _core.Config:
    """The file with these keys set in it, or else the keys alone. A null removes a key."""
    if path is None:
        lines = (f"{_name(key, key)}: {text}" for key, text in texts.items() if text != "null")
        return _core.Config.from_text(os.fsencode("\n".join(lines)))
    config = _core.Config.from_file(os.fsencode(path))
    for key, text in texts.items():
        config = config.set(os.fsencode(f"{key}={text}"))
    return config
