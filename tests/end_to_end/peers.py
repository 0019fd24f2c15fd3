"""Runs a function of peer_scripts.py where ./bootstrap has installed the other programs."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

PEERS = Path(f"{sys.prefix}-peers")

# Bytecode and the list of fonts are kept, as they take longer to make than most tests to run.
SETTINGS = {
    "PYTHONDONTWRITEBYTECODE": "",
    "MPLCONFIGDIR": str(PEERS / "matplotlib"),
    "MPLBACKEND": "agg",
}


def ask(marfa, program, function, **arguments):
    """Calls the function in the test's folder. Arguments and results are arrays, by name."""
    failure = PEERS / f"failed-{program}"
    if failure.exists():
        last_words = " ".join(failure.read_text(errors="replace").split())[-300:]
        pytest.skip(f"{program} does not install here: {last_words}")
    if not (PEERS / f"installed-{program}").exists():
        pytest.skip(f"{program} is not installed in {PEERS}: run ./bootstrap test")
    np.savez(marfa.folder / "question.npz", **arguments)
    process = subprocess.run(
        [PEERS / "bin" / "python", Path(__file__).with_name("peer_scripts.py"), function],
        cwd=marfa.folder,
        env=os.environ | {"HOME": str(marfa.folder)} | SETTINGS,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=600,
    )
    assert process.returncode == 0, process.stderr
    with np.load(marfa.folder / "answer.npz") as answer:
        return dict(answer)
