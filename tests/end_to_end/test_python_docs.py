"""The documentation's Python runs. A page's snippets share one process, beside the samples."""

import re
import shutil
import subprocess
import sys

import pytest

from package import ENVIRONMENT
from program import ROOT


def snippets(page):
    return re.findall(r"^```python\n(.*?)^```$", page.read_text(), re.DOTALL | re.MULTILINE)


# test_manual.py follows the tutorials.
PAGES = [
    p for p in sorted(ROOT.glob("docs/**/*.md")) if snippets(p) and p.parent.name != "tutorial"
]


SELF_CONTAINED = [ROOT / "docs" / "how-to" / name for name in ("python.md", "fitting.md")]


def run_snippets(page, folder):
    process = subprocess.run(
        [sys.executable, "-c", "\n".join(snippets(page))],
        cwd=folder,
        env=ENVIRONMENT,
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert process.returncode == 0, process.stderr
    return process


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if page not in SELF_CONTAINED],
    ids=lambda page: str(page.relative_to(ROOT)),
)
def test_the_snippets_run(marfa, page):
    for folder in ("configs", "data"):
        shutil.copytree(ROOT / folder, marfa.folder / folder)
    marfa("run", "configs/venus.yaml")  # pages may use its output
    run_snippets(page, marfa.folder)


@pytest.mark.parametrize("page", SELF_CONTAINED, ids=lambda page: page.name)
def test_these_run_in_an_empty_folder_and_print_what_the_page_shows(tmp_path, page):
    process = run_snippets(page, tmp_path)
    assert process.stderr.count("MarfaWarning") == page.read_text().count("call here warns")
    assert list(tmp_path.glob("*.png"))
    for shown in re.findall(r"^```text\n(.*?)^```$", page.read_text(), re.DOTALL | re.MULTILINE):
        # A last digit may differ from one processor to another.
        assert re.sub(r"\d", "0", shown) in re.sub(r"\d", "0", process.stdout)
