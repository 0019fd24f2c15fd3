"""marfa.fit on 10,000 points of a CO cell, from starts 40 % off. Each fit reads its lines."""

import json
import os
import subprocess
import sys
from collections.abc import Iterator

from .programs import MARFA, Programs
from .results import Results, Row, Target
from .timing import RunError

CASES: dict[str, dict[str, object]] = {
    "temperature and amount": {"vary": ["temperature", "mixing_ratio"]},
    "all, with a shift and a baseline": {
        "vary": ["temperature", "pressure", "mixing_ratio", "shift"],
        "baseline": 2,
    },
    "the same through an instrument, with a step of 0.005": {
        "vary": ["temperature", "pressure", "mixing_ratio", "shift"],
        "baseline": 2,
        "instrument": {"plugin": "gaussian", "width": 0.1},
        "step": 0.005,
    },
}

# In a process that has this build's package. The first fit loads SciPy, and does not count.
SCRIPT = """
import json, sys, time, marfa, numpy as np

case, repeats = json.loads(sys.argv[1]), int(sys.argv[2])
cell = {"molecule": "CO", "lines": "co_2000-2300", "quantity": "transmittance", "path": "10 cm"}
cell |= {"instrument": case.pop("instrument", None), "step": case.pop("step", None)}
truth = {"pressure": 1, "temperature": 420, "mixing_ratio": 2e-3}
off = {"pressure": 1.4, "temperature": 0.6, "mixing_ratio": 1.4}
start = {name: x * off[name] if name in case["vary"] else x for name, x in truth.items()}
grid = 1e7 / np.linspace(4760, 4545, 10_000)
shift = 0.01 if "shift" in case["vary"] else 0
measured = marfa.spectrum(cell, conditions=truth, wavenumbers=grid + shift).values[0]
measured = measured + np.random.default_rng(1).normal(0, 1e-3, grid.size)
seconds = []
for _ in range(repeats + 1):
    began = time.perf_counter()
    fit = marfa.fit(grid, measured, cell, conditions=start, threads=2, **case)
    seconds.append(time.perf_counter() - began)
    if abs(fit.values["temperature"] - 420) > 4 * fit.uncertainties["temperature"]:
        sys.exit(f"the truth is 420 K, and the fit gave {fit}")
print(json.dumps(seconds[1:]))
"""


def fits(programs: Programs, repeats: int) -> list[Row]:
    environment = os.environ | {"PYTHONPATH": str(programs.marfa.parents[1] / "python")}
    rows = []
    for name, case in CASES.items():
        command = [sys.executable, "-c", SCRIPT, json.dumps(case), str(repeats or 1)]
        process = subprocess.run(command, env=environment, capture_output=True, text=True)
        if process.returncode != 0:
            raise RunError(f"the fit of {name} failed:\n{process.stderr[-2000:]}")
        rows.append(Row("fit", name, MARFA, json.loads(process.stdout)))
    return rows


def fit_targets(results: Results) -> Iterator[Target]:
    for name in CASES:
        if row := results.find("fit", name, MARFA):
            yield Target(f"a fit of 10,000 points: {name}", 1e3 * row.median, "<", 200, " ms")
