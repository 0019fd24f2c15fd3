"""Prepares line files once, and keeps them in the work folder."""

import zipfile
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from exact_sum import read_par
from hot_list import HotList

from . import files
from .files import Array, Level
from .workloads import CO2_LISTS, DRAWN_SPAN, LineSet, Workload

SEED = 2025
ROOM_AIR = Level(pressure=1.0, temperature=296.0, density=1.0)


def _drawn_wavenumbers(count: int, rng: np.random.Generator) -> Array:
    return np.sort(rng.uniform(*DRAWN_SPAN, count)).round(6)


def _packed(columns: dict[str, Array], molecule: str) -> Array:
    lines = np.zeros(len(columns["nu"]), dtype=files.LINE)
    isotopologues = files.ISOTOPOLOGUES_BEFORE[molecule] + columns.pop("iso")
    lines["code"] = 100 * isotopologues + files.MOLECULE_NUMBERS[molecule]
    for name, column in columns.items():
        lines[name] = column
    return lines[np.argsort(lines["nu"], kind="stable")]


@dataclass
class Inputs:
    data: Path
    cache: Path

    def levels(self, workload: Workload) -> list[Level]:
        if not workload.venus_levels:
            return [ROOM_AIR]
        venus = files.read_atmosphere(self.data / "atmospheres" / "VenusCO2.dat")
        return [venus[index] for index in workload.venus_levels]

    def line_file(self, line_set: LineSet) -> Path:
        path = self.cache / f"{line_set.name}.{files.MOLECULE_NUMBERS[line_set.molecule]:02d}"
        if not path.exists():
            files.write_lines(path, self._make(line_set))
        return path

    def lines(self, line_set: LineSet) -> Array:
        return files.read_lines(self.line_file(line_set))

    def par_file(self, count: int) -> Path:
        """Real CO2 records, drawn at random and given new wavenumbers."""
        path = self.cache / f"drawn{count}.par"
        if not path.exists():
            rng = np.random.default_rng(SEED)
            texts = [(self.data / "lines" / name).read_text() for name in CO2_LISTS]
            records = [record for text in texts for record in text.splitlines() if record]
            picks = rng.integers(len(records), size=count).tolist()
            with files.staged(path) as partial, partial.open("w") as file:
                for pick, position in zip(picks, _drawn_wavenumbers(count, rng), strict=True):
                    file.write(f"{records[pick][:3]}{position:12.6f}{records[pick][15:]}\n")
        return path

    def _make(self, line_set: LineSet) -> Array:
        if line_set.thinned_to:
            whole = self.lines(replace(line_set, thinned_to=0))
            middles = (np.arange(line_set.thinned_to) + 0.5) / line_set.thinned_to
            return np.array(whole[(middles * len(whole)).astype(int)])
        if line_set.is_repeated:
            columns = HotList(self.data, *DRAWN_SPAN).columns()
            del columns["n_self"]  # the binary format has no room for it
            return _packed(columns, line_set.molecule)
        if line_set.drawn:
            rng = np.random.default_rng(SEED)
            pool = np.concatenate([self.lines(LineSet("CO2", name)) for name in CO2_LISTS])
            lines: Array = pool.take(rng.integers(len(pool), size=line_set.drawn))
            lines["nu"] = _drawn_wavenumbers(line_set.drawn, rng)
            return lines
        return self._convert(self.data / "lines" / line_set.source, line_set.molecule)

    def _convert(self, path: Path, molecule: str) -> Array:
        number = files.MOLECULE_NUMBERS[molecule]
        with TemporaryDirectory() as folder:
            if path.suffix == ".zip":
                with zipfile.ZipFile(path) as archive:
                    path = Path(archive.extract(archive.namelist()[0], folder))
            columns = read_par(path, number)
        return _packed(columns, molecule)
