#!/usr/bin/env python3
"""Writes data/tips/tipsYEAR.bin from the package hitran-api.

docs/reference/formats.md has the layout.
"""

import struct
from pathlib import Path

import hapi
import numpy as np

DATA = Path(__file__).resolve().parents[1]
SIGNATURE = b"marfa tips 1\n\0\0\0"
HEADER = struct.Struct("<16sII")  # signature, year, number of entries
ENTRY = struct.Struct("<HHIId")  # molecule, isotopologue, offset, number of values, step in K


def pack(year: int) -> bytes:
    temperatures = getattr(hapi, f"TIPS_{year}_ISOT_HASH")
    sums = getattr(hapi, f"TIPS_{year}_ISOQ_HASH")
    # Isotopologue 0 is HAPI's alias for CO2's tenth, after its code in .par files.
    keys = sorted(key for key in sums if key[1] > 0)
    index, values = b"", b""
    for key in keys:
        nodes = temperatures[key]
        step = nodes[1]
        if not np.array_equal(nodes, np.maximum(1, step * np.arange(len(sums[key])))):
            raise ValueError(f"TIPS-{year} {key}: temperatures are not 1 K, step, 2 step, ...")
        offset = HEADER.size + ENTRY.size * len(keys) + len(values)
        index += ENTRY.pack(*key, offset, len(nodes), step)
        values += np.asarray(sums[key], dtype="<f8").tobytes()
    return HEADER.pack(SIGNATURE, year, len(keys)) + index + values


def main() -> None:
    for year in (2017, 2021, 2025):
        (DATA / "tips" / f"tips{year}.bin").write_bytes(pack(year))


if __name__ == "__main__":
    main()
