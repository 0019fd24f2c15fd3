"""Results as xarray datasets. Imported on first use, because xarray is slow to load."""

import os
import pathlib
from collections.abc import Mapping
from typing import Any, Protocol

import numpy as np
import xarray
from numpy.typing import ArrayLike, NDArray
from xarray.backends import BackendArray, BackendEntrypoint
from xarray.core import indexing

from ._spectrum import Spectrum
from ._yaml import Path

_NETCDF_SIGNATURES = (b"\x89HDF", b"CDF\x01", b"CDF\x02", b"CDF\x05")
_UNITS = {
    "height": "km",
    "pressure": "atm",
    "temperature": "K",
    "mixing_ratio": "mol mol-1",
    "number_density": "molecule cm-2 km-1",
}


class Described(Protocol):
    @property
    def molecule(self) -> str: ...
    @property
    def quantity(self) -> str: ...
    @property
    def unit(self) -> str: ...
    @property
    def record(self) -> str: ...


def _level_coordinates(
    numbers: ArrayLike, states: Mapping[str, ArrayLike], prefix: str = ""
) -> dict[str, object]:
    coordinates: dict[str, object] = {f"{prefix}level": (f"{prefix}level", numbers)}
    for name, column in states.items():
        if not np.isnan(column).all():
            coordinates[prefix + name] = (f"{prefix}level", column, {"units": _UNITS[name]})
    return coordinates


def make_dataset(
    about: Described,
    values: object,
    wavenumber: ArrayLike,
    level: ArrayLike,
    states: Mapping[str, ArrayLike],
) -> xarray.Dataset:
    """Leaves out what is not known."""
    coordinates = _level_coordinates(level, states)
    coordinates = {"wavenumber": ("wavenumber", wavenumber, {"units": "cm-1"}), **coordinates}
    variable = xarray.Variable(
        ("level", "wavenumber"), values, {"units": about.unit} if about.unit else {}
    )
    attributes = {"molecule": about.molecule, "quantity": about.quantity, "record": about.record}
    return xarray.Dataset(
        {about.quantity or "spectrum": variable},
        coordinates,
        {name: text for name, text in attributes.items() if text},
    )


def dataset_of(spectrum: Spectrum) -> xarray.Dataset:
    states = {name: getattr(spectrum, name) for name in _UNITS}
    dataset = make_dataset(spectrum, spectrum.values, spectrum.wavenumber, spectrum.level, states)
    for name, array in spectrum.derivatives.items():
        dimensions = ["level", *["by_level"] * (array.ndim - 2), "wavenumber"]
        units = {"units": spectrum.derivative_units[name]}
        dataset[f"d_{spectrum.quantity}_d_{name}"] = (dimensions, array, units)
    if count := dataset.sizes.get("by_level"):
        numbers = np.arange(1, count + 1, dtype=np.int32)
        dataset.coords.update(_level_coordinates(numbers, spectrum.profile._asdict(), "by_"))
    return dataset


class _Values(BackendArray):
    def __init__(self, path: Path) -> None:
        from . import _results  # not needed for results in memory

        self.path = pathlib.Path(path).absolute()
        self.result = _results.open(os.fsencode(self.path))
        self.shape = (len(self.result.levels), self.result.point_count)
        self.dtype = np.dtype(np.float32)

    def __reduce__(self) -> tuple[object, ...]:
        return _Values, (self.path,)

    def __getitem__(self, key: indexing.ExplicitIndexer) -> Any:
        return indexing.explicit_indexing_adapter(
            key, self.shape, indexing.IndexingSupport.OUTER, self._read
        )

    def _read(self, key: tuple[Any, ...]) -> NDArray[np.float32]:
        levels = np.arange(self.shape[0])[key[0]]
        points = np.asarray(
            np.arange(*key[1].indices(self.shape[1])) if isinstance(key[1], slice) else key[1]
        )
        values = np.empty((levels.size, points.size), np.float32)
        if points.size:
            first = int(points.min())
            stretch = np.empty(int(points.max()) - first + 1, np.float32)
            for row, level in zip(values, levels.ravel(), strict=True):
                self.result.read(int(level), first, stretch)
                row[:] = stretch[points - first]
        return values.reshape(levels.shape + points.shape)


class _Backend(BackendEntrypoint):
    def open_dataset(self, filename_or_obj: Any, *, drop_variables: Any = None) -> xarray.Dataset:
        values = _Values(filename_or_obj)
        wavenumber = np.empty(values.shape[1])
        values.result.read_wavenumbers(wavenumber)
        number, *columns, names = zip(*values.result.levels, strict=True)
        states = {name: np.array(column) for name, column in zip(_UNITS, columns, strict=False)}
        lazy = indexing.LazilyIndexedArray(values)
        dataset = make_dataset(values.result, lazy, wavenumber, np.array(number, np.int32), states)
        return dataset.assign_coords(name=("level", list(names))) if any(names) else dataset


def open_any(path: Path) -> xarray.Dataset:
    file = pathlib.Path(path).expanduser()
    if file.is_file():
        with file.open("rb") as stream:
            if stream.read(4) in _NETCDF_SIGNATURES:
                return xarray.open_dataset(file.absolute(), engine="netcdf4")
    return xarray.open_dataset(file, engine=_Backend)
