"""Folders, and the running of other programs."""

import os
import shutil
import subprocess
import sys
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


def copy_of_sources() -> Path:
    """The sdist, unpacked. A build in its build/ finds the ordinary build's objects in ccache."""
    folder = empty_folder(WORK / "sdist")
    run(sys.executable, "-m", "build", "--no-isolation", "--sdist", "--outdir", folder, cwd=ROOT)
    run("tar", "--extract", "--file", next(folder.glob("*.tar.gz")), cwd=folder)
    return next(path for path in folder.iterdir() if path.is_dir())


def jobs() -> str:
    return os.environ.get("CMAKE_BUILD_PARALLEL_LEVEL") or str(len(os.sched_getaffinity(0)))
