"""The manual as a site: its links, and its search with no network."""

import os
import re
import shutil
import subprocess
import sys

import pytest
from playwright.sync_api import expect, sync_playwright

from program import ROOT


def build(root, site):
    command = ["-m", "mkdocs", "build", "-f", root / "docs/site/mkdocs.yml", "-d", site]
    return subprocess.run([sys.executable, *command], capture_output=True, text=True)


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    process = build(ROOT, folder)
    assert process.returncode == 0, process.stderr
    return folder


def test_the_site_builds_with_no_broken_link_and_is_searched_from_disk(site):
    pages = {page: page.read_text() for page in site.rglob("*.html")}
    assert len(pages) > len(list(ROOT.glob("docs/**/*.md")))
    remote = r"<(?:script|link|img)\b[^>]*\b(?:src|href)=\"(?:\w+:)?//[^>]*>"
    assert [tag for text in pages.values() for tag in re.findall(remote, text)] == []

    assert not [page for page, text in pages.items() if r"<code>\|" in text]

    program = shutil.which(os.environ.get("MARFA_TEST_BROWSER", "chromium"))
    if program is None:
        assert "MARFA_TEST_BROWSER" not in os.environ, "MARFA_TEST_BROWSER names no program"
        pytest.skip("the site builds, but chromium is not installed to search it")
    with sync_playwright() as playwright:
        quiet = ["--disable-gpu", "--disable-background-networking", "--disable-component-update"]
        page = playwright.chromium.launch(executable_path=program, args=quiet).new_page(
            offline=True
        )
        requests = []
        page.on("request", lambda sent: requests.append(sent.url))
        page.goto((site / "index.html").as_uri())
        page.get_by_role("textbox", name="Search").press_sequentially("pedestal")
        page.locator(".md-search-result__link[href*='#the-pedestal']").click(timeout=60_000)
        expect(page.locator("#the-pedestal")).to_be_visible(timeout=60_000)
    assert [url for url in requests if not url.startswith(("file:", "data:"))] == []


def test_a_broken_link_or_a_page_outside_the_menu_fails_the_build(tmp_path):
    docs = tmp_path / "docs"
    shutil.copytree(ROOT / "docs/site", docs / "site")
    settings = docs / "site/mkdocs.yml"
    settings.write_text(settings.read_text().partition("\nnav:")[0] + "\nnav: [README.md]\n")
    (tmp_path / "notes.md").write_text("# Notes\n")
    (docs / "forgotten.md").write_text("# Forgotten\n")
    broken = ["absent.md", "../absent.yaml", "#no-anchor", "../notes.md#no-section"]
    (docs / "README.md").write_text("".join(f"[a]({link})\n" for link in broken))
    process = build(tmp_path, tmp_path / "site")
    assert process.returncode != 0
    for name in ("forgotten.md", "'absent.md'", "absent.yaml", "#no-anchor", "#no-section"):
        assert name in process.stderr
