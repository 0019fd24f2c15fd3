"""A list as long as HITEMP's, made by repeating a short stretch of CDSD-HITEMP along the axis."""

from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

SAMPLE = Path("formats") / "cdsd" / "cdsd_hitemp.txt"  # in the folder of test data
FIELDS = {  # under the names that exact_sum.py uses
    "iso": (2, 3),
    "nu": (3, 15),
    "S": (15, 25),
    "air": (35, 40),
    "self": (40, 45),
    "E": (45, 55),
    "n": (55, 59),
    "shift": (59, 67),
    "n_self": (67, 72),
}


class HotList:
    """The sample side by side from `start` to `end` cm-1, in `layers` that overlap evenly."""

    def __init__(self, data: Path, start: float, end: float, layers: int = 1) -> None:
        self._records = (data / SAMPLE).read_text().strip("\n").splitlines()
        own = self._column("nu")
        period = (own[-1] - own[0]) * len(own) / (len(own) - 1)
        copies = np.arange(int((end - start) / period) * layers) / layers
        wavenumbers = (start + period * copies[:, None] + (own - own[0])).round(6).ravel()
        order = np.argsort(wavenumbers, kind="stable")
        self._wavenumbers, self._picks = wavenumbers[order], order % len(own)

    def _column(self, name: str) -> NDArray[np.float64]:
        first, end = FIELDS[name]
        return np.array([float(record[first:end]) for record in self._records])

    def columns(self) -> dict[str, NDArray[Any]]:
        columns = {name: self._column(name)[self._picks] for name in FIELDS}
        return {**columns, "nu": self._wavenumbers, "iso": columns["iso"].astype(int)}

    def write(self, path: Path) -> Path:
        ends = [(record[:3], record[15:]) for record in self._records]
        with path.open("w") as file:
            for pick, wavenumber in zip(
                self._picks.tolist(), self._wavenumbers.tolist(), strict=True
            ):
                file.write(f"{ends[pick][0]}{wavenumber:12.6f}{ends[pick][1]}\n")
        return path
