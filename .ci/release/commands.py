"""Folders, and the running of other programs."""

import os
import shutil
import subprocess
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
WORK = ROOT / "build/release"
DIST = ROOT / "build/dist"
SYSTEM_LIBRARIES = Path("/usr/lib/x86_64-linux-gnu")


def run(*command: str | Path, cwd: Path | None = None, **variables: str) -> None:
    subprocess.run(command, cwd=cwd, env=os.environ | variables, check=True)


def output_of(*command: str | Path) -> str:
    variables = os.environ | {"LC_ALL": "C"}
    return subprocess.check_output(command, env=variables, text=True).strip()


def empty_folder(folder: Path) -> Path:
    if folder.exists():
        shutil.rmtree(folder)
    folder.mkdir(parents=True)
    return folder


def jobs() -> str:
    return os.environ.get("CMAKE_BUILD_PARALLEL_LEVEL") or str(len(os.sched_getaffinity(0)))
