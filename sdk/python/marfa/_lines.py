"""Lines in memory."""

import hashlib
import os
import pathlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._columns import COLUMNS, OUR_NAME, TYPES, Table, read_columns, unit_of
from ._errors import BadInput, report
from ._quantities import whole_numbers
from ._small_steps import sample
from ._spectrum import counted
from ._units import Array
from ._yaml import Path, make_config, to_texts

if TYPE_CHECKING:
    import pandas

SESSION = _core.Session()

# A pickle holds a dict of `version`, `molecule` and either the `columns` themselves, or the `keys`
# that loaded them (as YAML), the names of the `extra` columns and the `sha256` of all columns.
_PICKLE_VERSION = 1


def _fitted(name: str, values: NDArray[np.float64], count: int) -> NDArray[Any]:
    if values.shape not in ((count,), ()):
        raise BadInput(f"the column '{name}' has shape {values.shape}, but there are {count} lines")
    kind = TYPES.get(name, np.float64)
    if kind is np.uint16:
        wrong = values[~((values >= 1) & (values < 2**16) & (values == np.floor(values)))]
        if wrong.size:
            raise BadInput(f"the column '{name}' takes whole numbers from 1, not {wrong[0]:g}")
    return np.ascontiguousarray(np.broadcast_to(values, (count,)), kind)


def _anchored(value: object, is_path: Callable[[Path], bool] = os.path.exists) -> object:
    """With absolute paths, for a process in another folder. A shipped name stays as it is."""
    if isinstance(value, str | os.PathLike):
        return pathlib.Path(os.fsdecode(value)).absolute() if is_path(value) else value
    if isinstance(value, Mapping):  # a reader's option may name a file, but never a folder
        return {
            key: _anchored(item) if str(key).lower() == "path" else _anchored(item, os.path.isfile)
            for key, item in value.items()
        }
    if isinstance(value, list | tuple):
        return [_anchored(item, is_path) for item in value]
    return value


def _read(texts: Mapping[str, str], columns: list[str], threads: int) -> _core.LoadedLines:
    call = _core.Call(SESSION, checked_threads(threads), False, [], [], False)
    try:
        return call.load(make_config(None, texts), columns)
    finally:
        report(call.messages(), depth=2)


def _checksum(columns: Mapping[str, NDArray[Any]]) -> str:
    digest = hashlib.sha256()
    for name in sorted(columns):
        digest.update(columns[name].data)
    return digest.hexdigest()


class Lines:
    """Lines kept in memory, to be given as `lines=` in any number of calls.

    `lines["intensity"]` is a read-only view of a column, and `dict(lines)` has them all.
    A pickle of lines from files names the files, and one of lines from arrays holds the arrays.
    """

    __module__ = "marfa"  # which pickles name

    def __init__(self, loaded: _core.LoadedLines) -> None:
        """Use `load` or `from_arrays`."""
        if not isinstance(loaded, _core.LoadedLines):
            raise TypeError("use Lines.load(path, molecule) or Lines.from_arrays(columns)")
        self._loaded = loaded
        self._molecule: str | None = None  # as the user named it
        self._keys: dict[str, str] | None = None  # that read the files again
        self._samples: list[tuple[str, Array]] = []  # of arrays, before any is rounded to float32

    @classmethod
    def load(
        cls,
        lines: Path | Mapping[str, object] | Sequence[Path | Mapping[str, object]],
        molecule: str | int,
        *,
        range: object = None,
        cutoff: object = None,
        columns: Iterable[str] = (),
        plugin_paths: Sequence[Path] | None = None,
        threads: int = 0,
    ) -> "Lines":
        """Reads a molecule's lines: all, or those within `cutoff` of `range`.

        The arguments are a configuration's keys. `columns` are extra ones to read now; a call
        whose plugins want another reads the files again.
        """
        keys = {"molecule": molecule, "lines": lines, "range": range, "cutoff": cutoff}
        texts = to_texts(keys | {"plugin_paths": plugin_paths})
        made = cls(_read(texts, [columns] if isinstance(columns, str) else list(columns), threads))
        made._molecule = str(molecule)
        made._keys = texts | to_texts(
            {"lines": _anchored(lines), "plugin_paths": _anchored(plugin_paths)}
        )
        return made

    @classmethod
    def from_arrays(cls, table: Table, molecule: str | int | None = None) -> "Lines":
        """Copies columns that have our names or HAPI's.

        Bare numbers are in HITRAN's units, and quantities are converted. One number stands for a
        whole column. Other numeric columns become extra ones. `molecule` is used if there is no
        such column.
        """
        columns = read_columns(table)
        name = None if molecule is None or "molecule" in columns else str(molecule)
        if name is not None:
            columns["molecule"] = np.array(_core.molecule_number(name), np.float64)
        missing = [f"{ours} (or {hapi})" for ours, hapi, _ in COLUMNS if ours not in columns]
        if missing:
            raise BadInput(f"the lines lack these columns: {', '.join(missing)}")
        count = columns["wavenumber"].size
        fitted = {name: _fitted(name, values, count) for name, values in columns.items()}
        core = [fitted.pop(name) for name in TYPES]
        made = cls(_core.LoadedLines.from_arrays(*core, list(fitted), list(fitted.values())))
        made._molecule = name
        made._samples = [(name, sample(values)) for name, values in columns.items()]
        return made

    def to_pandas(self) -> "pandas.DataFrame":
        """A copy of the columns read so far, with their units in `attrs["units"]`."""
        import pandas

        frame = pandas.DataFrame(self._loaded.columns(), copy=True)
        frame.attrs["units"] = {name: unit for name in frame if (unit := unit_of(name))}
        return frame

    def keys(self) -> list[str]:
        return list(self._loaded.columns())

    def __getitem__(self, name: str) -> NDArray[Any]:
        return self._loaded.columns()[OUR_NAME.get(name, name)]

    def __len__(self) -> int:
        return len(self["wavenumber"])

    def __repr__(self) -> str:
        columns = self._loaded.columns()
        text = counted(len(self), "line")
        if self._molecule is not None:
            text += f" of {'molecule ' * self._molecule.isdigit()}{self._molecule}"
        if len(self):
            low, high = columns["wavenumber"].min(), columns["wavenumber"].max()
            text += f" at {low:.8g} cm-1" if low == high else f" from {low:.8g} to {high:.8g} cm-1"
        if extra := [name for name in columns if name not in TYPES]:
            text += f", with {', '.join(extra)}"
        return f"<marfa.Lines: {text}>"

    def __copy__(self) -> "Lines":
        return self  # they cannot be changed

    def __deepcopy__(self, memo: object) -> "Lines":
        return self

    def __getstate__(self) -> dict[str, object]:
        """Files give more than columns: other columns later, isotopologues, a loaded range."""
        columns = self._loaded.columns()
        state: dict[str, object] = {"version": _PICKLE_VERSION, "molecule": self._molecule}
        if self._keys is None:
            return state | {"columns": columns}
        extra = [name for name in columns if name not in TYPES]
        return state | {"keys": self._keys, "extra": extra, "sha256": _checksum(columns)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state.get("version") != _PICKLE_VERSION:
            raise BadInput(
                f"these lines were pickled in version {state.get('version')} of the format, and "
                f"this marfa reads version {_PICKLE_VERSION}: a newer marfa is needed"
            )
        if "columns" in state:
            made = Lines.from_arrays(state["columns"])
        else:
            cause = f"these pickled lines are read again from {state['keys']['lines']}"
            try:
                made = Lines(_read(state["keys"], state["extra"], threads=0))
            except BadInput as error:
                raise BadInput(f"{cause}, and that failed: {error}") from None
            if _checksum(made._loaded.columns()) != state["sha256"]:
                raise BadInput(f"{cause}, which has changed since they were loaded")
        vars(self).update(vars(made), _molecule=state["molecule"], _keys=state.get("keys"))


def checked_threads(threads: int) -> int:
    (threads,) = whole_numbers(threads, "'threads'")
    if threads < 0:
        raise BadInput(f"threads must be 0, for one on each core, or more, not {threads}")
    return threads
