"""The page, in headless Chromium. MARFA_TEST_BROWSER names the program, if it is not `chromium`."""

import json
import os
import re
import shutil
from urllib.parse import urlencode

import numpy as np
import pytest
from playwright.sync_api import expect, sync_playwright

from inputs import par_record, write_par
from results import read_text
from web_server import HOSTILE_NAME, VENUS, VENUS_CONFIG, Server

OFFLINE = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
expect.set_options(timeout=60_000)

# Keeps the chart that the page makes, so that a test can read what is drawn.
KEEP_CHART = """{
    let wrapped;
    const construct = (real, words) => (window.chart = new real(...words));
    Object.defineProperty(window, "uPlot", {
        get: () => wrapped,
        set: (real) => { wrapped = new Proxy(real, { construct }); },
    });
}"""


@pytest.fixture(scope="module")
def browser():
    program = shutil.which(os.environ.get("MARFA_TEST_BROWSER", "chromium"))
    if program is None:
        assert "MARFA_TEST_BROWSER" not in os.environ, "MARFA_TEST_BROWSER names no program"
        pytest.skip("chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=OFFLINE)


@pytest.fixture
def server(tmp_path):
    with Server(tmp_path / "state") as running:
        yield running


@pytest.fixture
def page(browser):
    """Fails the test at a script error, a breach of the policy, or a request to another host."""
    faults = []
    page = browser.new_page(viewport={"width": 1366, "height": 768})
    page.set_default_timeout(60_000)
    page.add_init_script(KEEP_CHART)
    page.on("pageerror", lambda error: faults.append(error))
    page.on("console", lambda message: "Policy" in message.text and faults.append(message.text))
    page.on("request", lambda sent: "//127.0.0.1:" in sent.url or faults.append(sent.url))
    yield page
    page.close()
    assert not faults


def drawn(page):
    """Waits for the plot. Returns its x values, and a row for each curve, the present one last."""
    expect(page.locator("#viewer")).to_have_attribute("aria-busy", "false")
    data = np.array(page.evaluate("chart.data.map((row) => Array.from(row, (y) => y ?? NaN))"))
    return data[0], data[1:]


def assert_draws(page, marfa, config, level):
    """The log plot holds points of the command line's spectrum. Returns their indices."""
    wavenumbers, (logarithms,) = drawn(page)
    marfa.run(config | {"outputs": {"path": "expected.txt", "levels": [level]}})
    grid, (values,) = read_text(marfa.folder / "expected.txt")
    points = np.rint((wavenumbers - grid[0]) * 2048).astype(int)
    np.testing.assert_allclose(10**logarithms, values[points], rtol=1e-6)
    return points


def download(page, name):
    with page.expect_download() as started:
        page.get_by_role("button", name=name).click()
    return started.value.path()


def test_a_first_visit_from_start_to_end(page, server, marfa):
    page.goto(server.url)
    expect(page.locator("#level-value")).to_contain_text("26 of 76: 50 km")
    assert len(assert_draws(page, marfa, VENUS_CONFIG, 26)) > 1000
    expect(page.locator("#warnings")).to_contain_text("cover")

    page.get_by_label("χ-factor").select_option("perrin")
    page.get_by_label("Broadener").select_option("N2")
    config = VENUS_CONFIG | {"chi": {"plugin": "perrin", "broadener": "N2"}}
    assert_draws(page, marfa, config, 26)

    slider = page.get_by_role("slider", name="Level").bounding_box()
    page.mouse.move(slider["x"] + slider["width"] / 3, slider["y"] + 12)
    page.mouse.down()
    page.mouse.move(slider["x"] + slider["width"] * 0.6, slider["y"] + 12, steps=8)
    page.mouse.up()
    level = int(page.locator("#level").input_value())
    assert 44 <= level <= 48
    assert np.diff(assert_draws(page, marfa, config, level)).max() > 1

    plot = page.locator(".u-over").bounding_box()
    page.mouse.move(plot["x"] + 200, plot["y"] + 100)
    page.mouse.down()
    page.mouse.move(plot["x"] + 240, plot["y"] + 100, steps=3)
    page.mouse.up()
    expect(page.locator("#facts")).to_contain_text("all drawn")
    assert set(np.diff(assert_draws(page, marfa, config, level))) == {1}

    lines = write_par(marfa.folder / "own.par", [par_record(1003.2), par_record(1007.7)])
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name="Upload: Line database").click()
    chooser.value.set_files({"name": HOSTILE_NAME, "mimeType": "", "buffer": lines.read_bytes()})
    expect(page.locator("#facts")).to_contain_text(re.compile("^2 lines"))
    config |= {"lines": lines, "range": [1000, 1010]}
    assert_draws(page, marfa, config, level)

    page.locator("#format").select_option("text")
    ours = read_text(download(page, "Calculate and download"))
    for mine, theirs in zip(ours, read_text(marfa.folder / "expected.txt"), strict=True):
        assert np.array_equal(mine, theirs)
    assert "broadener: N2" in download(page, "Settings as YAML").read_text()
    assert download(page, "Plot as PNG").read_bytes().startswith(b"\x89PNG")
    for place in ("#legend", "#jobs", "#lines"):
        expect(page.locator(place)).to_contain_text(HOSTILE_NAME)
    expect(page.locator("main img")).to_have_count(0)

    cutoff = page.get_by_label("Cut-off")
    cutoff.fill("-5")
    cutoff.press("Enter")
    expect(page.locator("[data-field=cutoff] .error")).to_contain_text("must be above 0")
    expect(cutoff).to_have_accessible_description(re.compile("must be above 0"))
    cutoff.fill("25")
    cutoff.press("Enter")
    expect(page.locator("#form .error")).to_have_count(0)

    # A third party's plugin, which the page knows only from its declaration.
    page.get_by_label("χ-factor").select_option("hazard")
    expect(page.locator("[data-field=chi]")).to_contain_text("Fails <b>on request</b>")
    page.get_by_label("Mishap").select_option("stall")
    page.get_by_role("button", name="Calculate and download").click()
    newest = page.locator("#jobs > li").first
    expect(newest.get_by_role("progressbar")).to_be_visible()
    newest.get_by_role("button", name="Cancel").click()
    expect(newest).to_contain_text("cancelled")


def enter(place, label, text):
    box = place.get_by_label(label).first
    box.fill(text)
    box.press("Enter")


def assert_downloads(page, marfa, config):
    """The file, the saved settings and the linear plot all give the command line's spectrum."""
    wavenumbers, (plotted,) = drawn(page)
    page.locator("#format").select_option("text")
    ours = read_text(download(page, "Calculate and download"))
    marfa.run(config | {"outputs": {"path": "expected.txt", "levels": [1]}})
    marfa.run(download(page, "Settings as YAML").read_text())
    grid, values = read_text(marfa.folder / "expected.txt")
    for result in (ours, read_text(marfa.folder / "spectra.txt")):
        assert np.array_equal(result[0], grid) and np.array_equal(result[1], values)
    points = np.searchsorted(grid, wavenumbers - 1e-6)
    np.testing.assert_allclose(plotted, values[0, points], rtol=1e-6, atol=1e-30)
    assert values.min() < 0.1 and values.max() > 0.9


def test_a_co_cell_is_set_up_by_hand_and_its_download_is_the_command_lines(page, server, marfa):
    page.goto(server.url)
    drawn(page)
    page.get_by_label("Molecule", exact=True).select_option("CO")
    page.get_by_label("Cell: own p and T").check()
    page.get_by_label("Quantity").select_option("transmittance")
    for label, text in {
        "Range from": "2100",
        "Range to": "2200",
        "Pressure": "500 hPa",
        "Temperature": "296",
        "Cell length": "20 cm",
        "Mixing ratio": "1 %",
        "Cut-off": "",
    }.items():
        enter(page.locator("#form"), label, text)
    config = {"molecule": "CO", "lines": "co_2000-2300", "range": [2100, 2200], "path": "20 cm"}
    config["conditions"] = {"pressure": "500 hPa", "temperature": 296, "mixing_ratio": 0.01}
    config["quantity"] = "transmittance"
    assert_downloads(page, marfa, config)
    expect(page.locator("#warnings li")).to_have_count(0)

    page.get_by_label("Instrument").select_option("gaussian")
    enter(page.locator("[data-field=instrument]"), "Width", "0.1")
    assert_downloads(page, marfa, config | {"instrument": {"plugin": "gaussian", "width": 0.1}})

    # The list has this line as "R  7", with this intensity.
    page.locator(".u-over").hover(
        position={"x": page.evaluate("chart.valToPos(2172.8, 'x')"), "y": 50}
    )
    expect(page.locator("#line")).to_contain_text("CO R(7) at 2172.758825 cm⁻¹ · ¹²C¹⁶O")
    expect(page.locator("#line")).to_contain_text("4.556×10⁻¹⁹")


def test_earths_zenith_with_three_gases_downloads_as_on_the_command_line(page, server, marfa):
    page.goto(server.url)
    drawn(page)
    page.get_by_label("Profile", exact=True).select_option("shipped:earth")
    page.get_by_label("Quantity").select_option("transmittance")
    page.get_by_label("χ-factor").select_option("none")
    page.get_by_text("More settings").click()
    for label, text in {"Step": "0.02", "Range from": "2040", "Cut-off": ""}.items():
        enter(page.locator("#form"), label, text)
    for _ in range(2):
        page.get_by_role("button", name="Add a gas").click()
    enter(page.get_by_role("group", name="Gas 2"), "Mixing ratio", "200 ppb")
    expect(page.locator("#title")).to_have_text("Transmittance of CO₂ + CO + H₂O")
    config = {"range": [2040, 2400], "step": 0.02, "atmosphere": "earth", "path": "vertical"}
    config["species"] = [
        {"molecule": "CO2", "lines": "co2_2380-2400"},
        {"molecule": "CO", "lines": "co_2000-2300", "mixing_ratio": "200 ppb"},
        {"molecule": "H2O", "lines": "h2o_2000-2100"},
    ]
    assert_downloads(page, marfa, config | {"quantity": "transmittance"})

    page.get_by_role("group", name="Gas 3").get_by_text("and more").click()
    enter(page.get_by_role("group", name="Gas 3"), "Cut-off", "-1")
    expect(page.get_by_role("group", name="Gas 3").locator(".error")).to_contain_text("above 0")


def assert_chi_and_plot_are_in_view(page):
    page.get_by_label("χ-factor").scroll_into_view_if_needed()
    for place in ("#chi", "#plot"):
        expect(page.locator(place)).to_be_in_viewport(ratio=0.99)


def test_the_plot_stays_in_view_back_undoes_and_a_difference_is_drawn(page, server, marfa):
    page.goto(server.url)
    first = drawn(page)[1]
    page.get_by_role("button", name="Pin this curve").click()
    assert_chi_and_plot_are_in_view(page)
    page.get_by_label("χ-factor").select_option("perrin")
    page.get_by_label("In %").check()
    wavenumbers, (percent,) = drawn(page)
    for chi in ("perrin", "tonkov"):
        marfa.run(VENUS_CONFIG | {"chi": chi, "outputs": {"path": f"{chi}.txt", "levels": [26]}})
    perrin, tonkov = (read_text(marfa.folder / name)[1][0] for name in ("perrin.txt", "tonkov.txt"))
    points = np.rint((wavenumbers - 2380) * 2048).astype(int)
    np.testing.assert_allclose(percent, 100 * (perrin / tonkov - 1)[points], atol=1e-3)
    assert np.abs(percent).max() > 1

    page.go_back()
    expect(page.get_by_role("radio", name="Curves")).to_be_checked()
    page.go_back()
    expect(page.get_by_label("χ-factor")).to_have_value("tonkov")
    page.go_back()
    expect(page.locator("#legend li")).to_have_count(1)
    assert np.array_equal(drawn(page)[1], first)
    page.go_forward()
    expect(page.locator("#legend li")).to_have_count(2)

    # A drag is one change, however many levels it passes.
    page.evaluate("""for (const level of [27, 28, 29]) {
        document.getElementById("level").value = level;
        document.getElementById("level").dispatchEvent(new Event("input"));
    }""")
    expect(page.locator("#level-value")).to_contain_text("29 of 76")
    page.go_back()
    expect(page.locator("#level-value")).to_contain_text("26 of 76")

    page.set_viewport_size({"width": 390, "height": 780})
    assert_chi_and_plot_are_in_view(page)


def test_every_example_draws_and_a_first_version_address_keeps_its_meaning(page, server, marfa):
    run = VENUS | {"conditions": {"pressure": "2", "temperature": "300", "mixing_ratio": "0.5"}}
    del run["atmosphere"]
    page.goto(f"{server.url}#{urlencode({'v': 1, 'level': 1, 'run': json.dumps(run)})}")
    assert_draws(page, marfa, run | {"lines": VENUS_CONFIG["lines"]}, 1)
    names = page.locator("#examples option").all_text_contents()[2:]
    assert len(names) == 4
    for name in names:
        page.get_by_label("Examples").select_option(name)
        assert np.ptp(drawn(page)[1]) > 0.01
        expect(page.locator("#warnings li, #failure:not(:empty)")).to_have_count(0)


def test_advice_names_the_forms_controls_and_can_be_followed(page, server):
    rows = "z [km],p,T [K],CO2 [vmr]\n0,1000,290,0.9\n9,300,230,0.9\n"
    profile = server.upload("mine.csv", rows, "atmosphere")["id"]
    water = {"molecule": "H2O", "lines": "shipped:h2o_2000-2100", "range": [2050, 2051]}
    for change, advice in (
        (water | {"chi": "none", "broadening": "He"}, "upload a list that has the column, or give"),
        ({"line_mixing": "ecs", "shape": "lorentz"}, "“Line mixing” needs “Line shape” = voigt"),
        ({"step": 0.1, "resolving_power": 1e5}, "“Step” or “Resolving power”, not both"),
        ({"atmosphere": profile}, "set “Pressure unit” under “Reading options”"),
    ):
        page.goto(f"{server.url}#{urlencode({'v': 1, 'run': json.dumps(VENUS | change)})}")
        message = page.locator("#form .error")
        expect(message).to_contain_text(advice)
        expect(message).not_to_contain_text(re.compile(r"--|marfa |[{}]|the option"))
    page.locator("#levels-place").get_by_text("Reading options", exact=True).click()
    page.locator("#levels-place").get_by_label("Format").select_option("table")
    enter(page, "Pressure unit", "hPa")
    expect(page.locator("#level-value")).to_contain_text("0.987 atm")


def tab_to(page, selector):
    for _ in range(80):
        if page.evaluate("(wanted) => document.activeElement.matches(wanted)", selector):
            return
        page.keyboard.press("Tab")
    pytest.fail(f"Tab does not reach {selector}")


def test_the_keyboard_makes_a_view_that_its_address_restores(page, server):
    page.goto(server.url)
    drawn(page)
    for selector, keys in (
        ("[name=scale]", ["ArrowRight"]),
        ("[name=axis]", ["ArrowRight"]),
        ("#plot", ["+", "+", "ArrowRight"]),
        ("#level", ["ArrowRight"]),
        ("#pin", ["Enter"]),
        ("[name=source]", ["ArrowRight"]),
        ("#temperature-slider", ["PageUp"]),
    ):
        tab_to(page, selector)
        for key in keys:
            page.keyboard.press(key)
        wavelengths, curves = drawn(page)
    assert 1e4 / 2400 < wavelengths[0] < wavelengths[-1] < 1e4 / 2380
    assert wavelengths[-1] - wavelengths[0] == pytest.approx((1e4 / 2380 - 1e4 / 2400) / 4, 1e-3)
    assert len(curves) == 2 and np.nanmax(curves[0]) != np.nanmax(curves[1])
    expect(page.locator("#legend li").last).to_contain_text("52 km")

    tab_to(page, "#share")
    page.keyboard.press("Enter")
    address = page.url
    page.goto("about:blank")
    page.goto(address)
    assert np.array_equal(drawn(page)[1], curves, equal_nan=True)
    page.set_viewport_size({"width": 360, "height": 740})
    assert page.evaluate("document.documentElement.scrollWidth") <= 360

    page.goto(f"{server.url}#v=1&run=%7B")
    expect(page.locator("#notice")).to_contain_text("damaged")
    expect(page.locator("#level-value")).to_contain_text("26 of 76")


def test_the_page_asks_for_the_token(page, tmp_path):
    (tmp_path / "token").write_text("0123456789abcdef")
    with Server(tmp_path / "state", "--token-file", tmp_path / "token") as server:
        page.goto(server.url)
        page.locator("#token").fill("a guess")
        page.keyboard.press("Enter")
        expect(page.locator("#login")).to_contain_text("That is not the token")
        page.locator("#token").fill("0123456789abcdef")
        page.keyboard.press("Enter")
        expect(page.locator("#level-value")).to_contain_text("26 of 76")
