"""A molecule outside HITRAN, through the web API and the page."""

import shutil

import numpy as np
import pytest
from playwright.sync_api import expect

from exomol_sets import CUTOFF, Diatomic
from test_web_page import browser, drawn, page  # noqa: F401
from web_server import Server

ALO = Diatomic()


@pytest.fixture
def server(tmp_path):
    (tmp_path / "lists").mkdir()
    ALO.write(tmp_path / "lists" / "alo")
    with Server(tmp_path / "state", "--databases", tmp_path / "lists") as running:
        yield running


def test_the_api_computes_a_database_and_an_upload(server, tmp_path):
    hydride = Diatomic("24Mg-1H")
    hydride.write(tmp_path / "own", pf=False)
    archive = tmp_path / shutil.make_archive(tmp_path / "own", "zip", tmp_path / "own")
    upload = server.upload("own.zip", archive.read_bytes())
    assert [(m["formula"], m["in_hitran"]) for m in upload["molecules"]] == [("MgH", False)]

    run = {"range": [1010.0003, 1010.5003], "step": 0.001}
    run["conditions"] = {"pressure": "0.02 bar", "temperature": 1500}
    for molecule, lines, toy in [("AlO", "database:alo", ALO), ("MgH", upload["id"], hydride)]:
        answer = server.spectrum(run | {"molecule": molecule, "lines": lines})
        assert (answer["molecule"], answer["warnings"]) == (molecule, [])
        exact = toy.cross_section(answer["wavenumbers"], 0.02, 1500)
        np.testing.assert_allclose(answer["values"], exact, rtol=1e-4)


def test_the_page_offers_the_molecule_and_asks_for_conditions(page, server):  # noqa: F811
    page.goto(server.url)
    drawn(page)
    page.locator("#cutoff").fill(str(CUTOFF))
    page.get_by_label("Molecule", exact=True).select_option("AlO")
    expect(page.locator("[id='conditions.temperature']")).to_be_visible()
    expect(page.locator("#viewer")).to_contain_text("of AlO")
    wavenumbers, (logarithms,) = drawn(page)
    inside = (wavenumbers > 990) & (wavenumbers < 1010)
    assert inside.sum() > 50
    exact = ALO.cross_section(wavenumbers[inside], 1.01325, 296)
    np.testing.assert_allclose(10 ** logarithms[inside], exact, rtol=1e-4)
