"""Fixtures for tests that run the built program as a user would.

MARFA_BINARY names the program (default: build/bin/marfa). MARFA_TEST_DATA names a folder of real
line lists and reference outputs; tests that need it are skipped without it.
"""

import functools
import importlib.util
import os
from pathlib import Path

import pytest

from program import BINARY, Marfa


@pytest.fixture
def marfa(tmp_path):
    """The program, with the test's own temporary folder as its working directory."""
    if not BINARY.is_file():
        pytest.fail(f"{BINARY} is not built: run ./bootstrap build")
    return Marfa(tmp_path)


@pytest.fixture(scope="session")
def test_data():
    """The folder of real files."""
    if not os.environ.get("MARFA_TEST_DATA"):
        pytest.skip("MARFA_TEST_DATA is not set")
    folder = Path(os.environ["MARFA_TEST_DATA"]).resolve()
    if not folder.is_dir():
        pytest.fail(f"MARFA_TEST_DATA is {folder}, which is not a folder")
    return folder


@pytest.fixture(scope="session")
def exact_sum(test_data):
    """The module exact_sum.py, with `read_par` and `cross_section`."""
    spec = importlib.util.spec_from_file_location(
        "exact_sum", test_data.parent / "tools" / "exact_sum.py"
    )
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    module.read_par = functools.cache(module.read_par)
    return module
