"""A run of several levels that can be watched, slowed and killed: see `Watched` in the probes."""

import contextlib
import os
import re
import signal
import subprocess

import netCDF4
import numpy as np

from inputs import par_record, write_par
from program import BINARY
from small_run import probing_config, snapshot

PRESSURES = [1, 2, 3, 4, 5, 6]
EVERY_WRITER = [
    *["out/a.txt", "out/a.nc", "out/a.xsc"],
    {"plugin": "ptbin", "path": "out/tables"},
    {"plugin": "xtable", "path": "out/x.h5"},
    {"plugin": "ktable", "path": "out/k.h5", "resolving_power": 1000},
]
KINDS = {
    "plain": {},
    "direct": {"method": "direct"},
    "resolving power": {"range": [400, 1010], "resolving_power": 20000, "outputs": "out/a.txt"},
    "mixture": {
        "molecule": None,
        "lines": None,
        "species": [
            {"molecule": "CO2", "lines": "lines.par", "mixing_ratio": 0.01},
            {"molecule": "CO", "lines": "lines.par", "mixing_ratio": 0.02},
        ],
        "quantity": "transmittance",
        "path": "1 cm",
        "outputs": ["out/a.txt", {"path": "out/co.txt", "gas": "CO"}],
    },
    "limb": {
        "conditions": None,
        "atmosphere": "air.csv",
        "step": 0.005,
        "quantity": "radiance",
        "path": "limb",
        "planet_radius": "100 km",
        "outputs": ["out/a.txt", {"path": "out/t.txt", "quantity": "transmittance", "levels": 3}],
    },
}


def long_config(marfa, **changes):
    """Its lines are a thousand times denser around 1002 cm-1 than elsewhere."""
    usual = {
        "chi": "watched",
        "conditions": {"pressure": PRESSURES, "temperature": 296},
        "journal_after": 0,
        "outputs": EVERY_WRITER,
    }
    config = probing_config(marfa, **(usual | changes))
    rng = np.random.default_rng(9)
    places = np.sort([*rng.uniform(400, 1030, 200), *rng.uniform(1002, 1003, 300)])
    records = [par_record(round(nu, 6), molecule=(2, 5)[i % 2]) for i, nu in enumerate(places)]
    write_par(marfa.folder / "lines.par", records)
    rows = "".join(f"{-8 * np.log(p / 6)},{p},{250 + 8 * p},1e-6\n" for p in PRESSURES[::-1])
    (marfa.folder / "air.csv").write_text("z [km],p [atm],T [K],CO2 [vmr]\n" + rows)
    return config


def write_dense_store(marfa, count):
    """Writes the same CO2 lines to big.02 and big.lines. Only the last seventh are of 13C."""
    lines = np.zeros(count, "<f8, <f4, <f4, <f4, <f4, <f4, <i4, <f4")
    lines[:] = (0, 1e-26, 0.07, 0.09, 500, 0.7, 1002, -0.002)
    lines["f0"] = np.linspace(990, 1030, count)
    lines["f1"] *= np.random.default_rng(1).uniform(1, 100, count)
    lines["f6"][-count // 7 :] = 1102
    lines.tofile(marfa.folder / "big.02")
    marfa("lines", "convert", "big.02", "big.lines")


def results(marfa):
    """The content of every file below out/. Fails if a run has left anything else behind."""
    assert leftovers(marfa) == []
    files = snapshot(marfa.folder / "out")
    for name in [name for name in files if name.endswith((".nc", ".h5"))]:
        # HDF5 lays its chunks out in the order in which they come.
        with netCDF4.Dataset(marfa.folder / "out" / name) as dataset:
            dataset.set_auto_mask(False)
            arrays = dataset.variables.items()
            files[name] = {key: np.asarray(array[...]).tolist() for key, array in arrays}
    return files


def leftovers(marfa):
    return [path for path in marfa.folder.rglob(".marfa-*") if "manifest" not in path.name]


def finished_files(marfa):
    """What a user would take for results."""
    everything = snapshot(marfa.folder / "out")
    return {name: data for name, data in everything.items() if ".marfa-" not in name}


def stop_at(level, number=signal.SIGKILL):
    return {"WATCHED_LEVEL": level, "WATCHED_SIGNAL": int(number)}


def worked_at(process):
    """The pressures at which each process computed anything."""
    work = {}
    for pid, pressure in re.findall(r"process (\d+) works at (\d+) atm", process.stderr):
        work.setdefault(pid, []).append(int(pressure))
    return list(work.values())


@contextlib.contextmanager
def started(marfa, *args, env):
    """`marfa ARGS`, killed at the end of the block."""
    with subprocess.Popen(
        [BINARY, *args],
        cwd=marfa.folder,
        env=os.environ | {key: str(value) for key, value in env.items()},
        stderr=subprocess.PIPE,
    ) as process:
        try:
            yield process
        finally:
            process.kill()
