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


PAGES = [
    page for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))] if snippets(page)
]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_the_snippets_run(marfa, page):
    for folder in ("configs", "data"):
        shutil.copytree(ROOT / folder, marfa.folder / folder)
    marfa("run", "configs/venus.yaml")  # the README's first command, whose output pages may use
    process = subprocess.run(
        [sys.executable, "-c", "\n".join(snippets(page))],
        cwd=marfa.folder,
        env=ENVIRONMENT,
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert process.returncode == 0, process.stderr


def test_the_readme_names_every_system_package_that_pip_needs():
    table = re.search(r"build_packages='\n(.*?)'", (ROOT / "bootstrap").read_text(), re.DOTALL)[1]
    needed = {re.split(r"[| ]", row)[0] for row in table.splitlines()} | {"python3-dev"}
    assert needed - set((ROOT / "README.md").read_text().split()) == set()
