"""The README, the tutorials and the manual's examples work as they are written.

With MARFA_REDRAW=1, the tutorials' figures in docs/ are replaced by those just drawn.
"""

import os
import re
import subprocess
import sys

import numpy as np
import pytest
import xarray
from PIL import Image

from manual import FILE_NAME, blocks, follow
from program import ROOT
from results import read_text

DOCS = ROOT / "docs"
EXAMPLES = [
    pytest.param(text, name[1], id=f"{page.stem}-{name[1]}")
    for page in sorted([*DOCS.glob("how-to/*.md"), *DOCS.glob("reference/*.md")])
    for language, text in blocks(page)
    if language == "yaml" and (name := FILE_NAME.match(text))
]


def follow_tutorial(name, folder, records=()):
    """Takes every block of the page. Each figure that it shows must have been drawn."""
    page = DOCS / "tutorial" / name
    output = follow(blocks(page), folder, records)
    figures = re.findall(r"!\[.*\]\((.*)\)", page.read_text())
    assert figures
    for figure in figures:
        [drawn] = folder.rglob(figure)
        assert drawn.read_bytes().startswith(b"\x89PNG")
        if os.environ.get("MARFA_REDRAW"):
            Image.open(drawn).convert("RGB").reduce(2).quantize(128).save(page.parent / figure)
    return output


def test_the_gas_cell_tutorial_works_as_written(tmp_path):
    follow_tutorial("gas_cell.md", tmp_path)
    true, seen = (read_text(tmp_path / name)[1].min() for name in ("cell.txt", "seen.txt"))
    assert true < 0.01 and seen > 0.3  # "almost black, but you could not tell"


def test_the_venus_tutorial_works_as_written(tmp_path, test_data):
    records = (test_data / "lines/co2_4000-5000.par").read_bytes().splitlines(keepends=True)
    output = follow_tutorial("venus.md", tmp_path, records)
    assert float(re.search(r"worst relative error (\S+)", output)[1]) < 1e-5
    assert list(xarray.load_dataset(tmp_path / "venus.nc").height) == [0, 20, 40]
    assert 0.8 < float(re.search(r"^voigt +11 +(\S+)", output, re.MULTILINE)[1]) < 1.3


def test_the_tutorial_on_a_shape_works_as_written(tmp_path):
    assert follow_tutorial("own_shape.md", tmp_path).count("verified") == 2
    lorentz, damped = (
        xarray.load_dataset(path).cross_section[0]
        for name in ("lorentz", "damped")
        for path in tmp_path.glob(f"damped/*{name}.nc")
    )
    np.testing.assert_allclose(damped.max(), lorentz.max(), rtol=1e-3)
    assert (damped / lorentz).idxmin() > 2240  # "towards the edge of the band"


def test_every_tutorial_is_followed_above():
    names = {page.name for page in DOCS.glob("tutorial/*.md")}
    assert names == {"gas_cell.md", "venus.md", "own_shape.md"}


@pytest.mark.parametrize("page", ["README.md", "docs/README.md", "docs/how-to/results.md"])
def test_the_examples_of_a_page_work_in_an_empty_folder(tmp_path, page):
    """Installing and serving have tests of their own."""
    elsewhere = re.compile(r"pip install|\./bootstrap|marfa serve")
    steps = [block for block in blocks(ROOT / page) if not elsewhere.search(block[1])]
    follow(steps, tmp_path)
    assert list(tmp_path.glob("*.png"))


@pytest.mark.parametrize(("text", "name"), EXAMPLES)
def test_a_whole_configuration_in_the_manual_runs_without_a_warning(tmp_path, text, name):
    assert "wrote" in follow([("yaml", text), ("sh", f"marfa run {name}\n")], tmp_path)


def test_the_reference_of_keys_and_options_is_that_of_the_program(marfa):
    script = [sys.executable, DOCS / "site/reference.py", marfa.folder]
    subprocess.run(script, input=marfa("schema").stdout.encode(), check=True)
    for name in ("keys.md", "plugins.md"):
        written = (marfa.folder / name).read_text()
        assert (DOCS / "reference" / name).read_text() == written, "run ./bootstrap docs"
