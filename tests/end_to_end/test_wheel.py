"""A wheel built from the sdist works in a clean environment, away from the sources."""

import os
import re
import shutil
import subprocess
import sys
import tarfile

import numpy as np
import pytest

from program import ROOT
from results import read_ptbin

SCRIPT = """
import marfa, pathlib
assert (pathlib.Path(marfa.__file__).parent / "py.typed").exists()
marfa.run("configs/venus.yaml", outputs=["python.ptbin", "python.nc"])
spectrum = marfa.spectrum("configs/venus.yaml")
for path in ("python.ptbin", "python.nc"):
    assert (marfa.open_dataset(path).absorption_coefficient == spectrum.values).all()
"""


def call(*command, cwd, **variables):
    inherited = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
    subprocess.run(command, cwd=cwd, env=inherited | variables, check=True, timeout=1800)


def test_the_manual_names_every_system_package_that_pip_needs():
    table = re.search(r"build_packages='\n(.*?)'", (ROOT / "bootstrap").read_text(), re.DOTALL)[1]
    needed = {re.split(r"[| ]", row)[0] for row in table.splitlines()} | {"python3-dev"}
    assert needed - set((ROOT / "docs/how-to/install.md").read_text().split()) == set()


@pytest.mark.skipif(not os.environ.get("MARFA_TEST_WHEEL"), reason="MARFA_TEST_WHEEL is not set")
def test_the_wheel_runs_the_venus_example(marfa, tmp_path_factory):
    work = tmp_path_factory.mktemp("wheel")
    build = [sys.executable, "-m", "build", "--no-isolation", "--outdir", work]
    call(*build, "--sdist", cwd=ROOT)
    with tarfile.open(next(work.glob("*.tar.gz"))) as sdist:
        sdist.extraction_filter = getattr(tarfile, "data_filter", None)
        sdist.extractall(work / "source")
    source = next((work / "source").iterdir())
    # With the main build's compiler and relative paths, ccache has the objects already.
    compiler = os.environ.get("CXX", "c++")
    call(
        *build, "--wheel", "-Cbuild-dir=build", cwd=source, CCACHE_BASEDIR=str(source), CXX=compiler
    )
    for folder in ("configs", "data/lines"):
        shutil.copytree(source / folder, marfa.folder / folder)
    shutil.rmtree(source)

    programs = work / "venv" / "bin"
    call(sys.executable, "-m", "venv", work / "venv", cwd=work)
    call(
        programs / "pip", "install", "--no-compile", next(work.glob("*-cp311-abi3-*.whl")), cwd=work
    )
    call(programs / "python", "-c", SCRIPT, cwd=marfa.folder)
    call(programs / "marfa", "run", "configs/venus.yaml", cwd=marfa.folder)
    marfa("run", "configs/venus.yaml", "--set", "outputs=[built.ptbin]")
    for level in (1, 76):
        expected = read_ptbin(marfa.folder / "built.ptbin", level, 2380, 2400)
        for folder in ("python.ptbin", "out/venus"):
            assert np.array_equal(read_ptbin(marfa.folder / folder, level, 2380, 2400), expected)
