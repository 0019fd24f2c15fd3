"""Figures, read back from their SVG."""

import base64
import struct
import subprocess
import zlib
from xml.etree import ElementTree

import numpy as np
import pytest
import yaml

from finished import run_levels, write_fortran_tables, write_table
from program import BINARY, ROOT

SVG = "{http://www.w3.org/2000/svg}"


class Figure:
    def __init__(self, marfa, *args):
        self.log = marfa(*args, "-o", "figure.svg").stderr
        self.root = ElementTree.parse(marfa.folder / "figure.svg").getroot()
        self.texts = ["".join(text.itertext()) for text in self.root.iter(f"{SVG}text")]

    def curve(self, panel=0, index=0):
        """Returns x and y as fractions of the panel."""
        box = self.root.findall(f"{SVG}clipPath")[panel][0]
        left, top, width, height = (float(box.get(key)) for key in ("x", "y", "width", "height"))
        line = self.root.findall(f"{SVG}g")[panel].findall(f"{SVG}polyline")[index]
        x, y = np.array([point.split(",") for point in line.get("points").split()], float).T
        return (x - left) / width, 1 - (y - top) / height


def png_chunks(png):
    assert png.startswith(b"\x89PNG\r\n\x1a\n")
    chunks, at = {}, 8
    while at < len(png):
        size, kind = struct.unpack_from(">I4s", png, at)
        assert png[at + 8 + size :][:4] == struct.pack(">I", zlib.crc32(png[at + 4 :][: size + 4]))
        chunks[kind] = chunks.get(kind, b"") + png[at + 8 :][:size]
        at += size + 12
    return chunks


def png_pixels(png):
    """Undoes the filters of an RGB file. Returns [row, column, channel]."""
    chunks = png_chunks(png)
    width, height = struct.unpack_from(">II", chunks[b"IHDR"])
    rows = np.frombuffer(zlib.decompress(chunks[b"IDAT"]), np.uint8).reshape(height, -1)
    done = [[0] * (3 * width + 3)]
    for kind, *row in rows.tolist():
        above, own = done[-1], [0, 0, 0]
        for i, byte in enumerate(row):
            a, b, c = own[i], above[i + 3], above[i]
            nearest = min((abs(b - c), 0, a), (abs(a - c), 1, b), (abs(a + b - 2 * c), 2, c))[2]
            own.append((byte + (0, a, b, (a + b) // 2, nearest)[kind]) % 256)
        done.append(own)
    return np.array(done)[1:, 3:].reshape(height, width, 3)


def test_thinning_keeps_every_peak_and_dip_in_its_place(marfa):
    axis = np.geomspace(1000, 2000, 60_000)
    values = np.full(axis.size, 1e-25)
    spikes = np.arange(7, axis.size, 601)
    values[spikes] = 10 ** np.random.default_rng(0).choice([-29, -27, -23, -21.0], spikes.size)
    write_table(marfa.folder / "a.txt", axis, values)
    x, y = Figure(marfa, "plot", "a.txt", "--min", 1e-30, "--max", 1e-20).curve()
    assert x.size < axis.size / 10
    off = abs(y - 0.5) > 0.01
    assert np.allclose(1000 + 1000 * x[off], axis[spikes], rtol=0, atol=0.05)
    assert np.allclose(10 * y[off] - 30, np.log10(values[spikes]), rtol=0, atol=1e-3)


def test_a_tick_stands_where_its_value_is(marfa):
    write_table(marfa.folder / "a.txt", [100, 130], [0, 3e-20])
    figure = Figure(marfa, "plot", "a.txt", "--linear")
    assert "Cross-section (10−20 cm2/molecule)" in figure.texts
    places = {
        text.text: [float(n) for n in text.get("transform")[10:].split(")")[0].split()]
        for text in figure.root.iter(f"{SVG}text")
    }
    line = figure.root.find(f"{SVG}g/{SVG}polyline").get("points").split()
    (x0, y0), (x1, y1) = ([float(n) for n in point.split(",")] for point in line)
    assert [places["100"][0], places["130"][0]] == [x0, x1]
    assert places["3.0"][1] - places["0.0"][1] == pytest.approx(y1 - y0, abs=0.02)


def test_the_labels_come_from_the_runs(marfa):
    run_levels(marfa, "a.nc", step=0.1)
    run_levels(marfa, "b.txt", step=0.1, chi="tonkov")
    texts = Figure(marfa, "plot", "a.nc", "b.txt", "--levels", 2).texts
    assert texts[:4] == [
        "CO2 cross-section, 1 km, 0.5 atm, 250 K",
        "Voigt shape, cut-off 25 cm−1, lines.par, air.dat",
        "no χ-factor",
        "Tonkov χ-factor",
    ]
    assert "Wavenumber (cm−1)" in texts
    assert "Height (km)" in Figure(marfa, "plot", "a.nc", "--map").texts


def test_the_fortran_programs_tables_are_drawn(marfa):
    write_fortran_tables(marfa.folder / "pt")
    texts = Figure(marfa, "plot", "pt").texts
    assert {"CO absorption coefficient", "level 12", "Absorption coefficient (km−1)"} < set(texts)


def test_a_log_scale_says_what_it_cannot_show(marfa):
    write_table(marfa.folder / "a.txt", [1, 2, 3, 4, 5], [1, 0, 0, -1, 10])
    figure = Figure(marfa, "plot", "a.txt")
    assert "2 zero, 1 negative" in figure.log
    assert any("2 zero, 1 negative" in text for text in figure.texts)
    assert len(figure.root.findall(f"{SVG}g/{SVG}rect")) == 1


@pytest.mark.parametrize("values", [[0], [5], [0, 0], [-1, -2], [1e-45, 3e38], [1, 1 + 1e-7]])
def test_any_values_can_be_drawn(marfa, values):
    write_table(marfa.folder / "a.txt", np.arange(len(values)) + 1, values)
    for args in (["plot", "a.txt"], ["plot", "a.txt", "--linear"], ["compare", "a.txt", "a.txt"]):
        x, y = Figure(marfa, *args).curve()
        assert ((x >= 0) & (x <= 1) & (y >= -1e-3) & (y <= 1)).all()
    assert "Level" in Figure(marfa, "plot", "a.txt", "--map").texts


def test_a_map_shows_a_peak_of_one_point_at_its_level(marfa):
    values = np.ones((4, 20_001))
    values[2, 5000] = 100
    write_table(marfa.folder / "a.txt", np.linspace(1, 2, 20_001), *values)
    image = Figure(marfa, "plot", "a.txt", "--map", "--dpi", 50).root.find(f"{SVG}image")
    link = image.get("{http://www.w3.org/1999/xlink}href")
    pixels = png_pixels(base64.b64decode(link.split(",")[1]))
    rows, columns = np.nonzero((pixels == [0xFD, 0xE7, 0x25]).all(axis=2))  # the top of viridis
    height, width, _ = pixels.shape
    assert set(columns) == {width // 4}
    assert [rows.min(), rows.max() + 1] == pytest.approx([height / 4, height / 2], abs=1)


def test_the_residual_is_of_the_level_that_differs_most(marfa):
    write_table(marfa.folder / "a.txt", [1, 2, 3], [1, 1, 1], [2, 2, 2])
    write_table(marfa.folder / "b.txt", [1, 2, 3], [1, 1, 1.1], [2, 1, 3])
    figure = Figure(marfa, "compare", "a.txt", "b.txt")
    assert {"CO2 cross-section, level 2", "A: a.txt", "B: b.txt"} < set(figure.texts)
    zero = figure.curve(1, 0)[1][0]
    y = figure.curve(1, 1)[1] - zero
    assert np.allclose(y / y[2], [0, -1, 1], atol=1e-3)


def test_a_users_text_stays_text(marfa):
    write_table(marfa.folder / "a.txt", [1, 2], [1, 2])
    markup = '</text><a href="x">&amp; cm-1 µ'
    texts = Figure(marfa, "plot", "a.txt", "--title", markup, "--label", "\x1b\udcff").texts
    assert texts[:2] == [markup, "\ufffd\ufffd"]


def test_a_png_has_its_size_and_replaces_only_a_figure(marfa):
    write_table(marfa.folder / "a.txt", [1, 2], [1, 2])
    marfa("plot", "a.txt")
    marfa("plot", "a.txt", "--width", 4, "--height", 3, "--dpi", 50)
    pixels = png_pixels((marfa.folder / "a.png").read_bytes())
    assert pixels.shape == (150, 200, 3)
    assert (pixels[..., 2] - pixels[..., 0] > 50).sum() > 100  # the blue curve
    assert sorted(path.name for path in marfa.folder.iterdir()) == ["a.png", "a.txt"]
    (marfa.folder / "a.png").write_text("a photograph")
    assert "not written by marfa" in marfa("plot", "a.txt", status=2).stderr


@pytest.mark.parametrize(
    ("args", "cause"),
    [
        (["-o", "a.pdf"], ".png or .svg"),
        (["--log", "--min", "0"], "above 0"),
        (["--min", "5", "--max", "1"], "from 5 up to 1"),
        (["--width", "1000"], "3 to 20 inches"),
        (["--dpi", "many"], "--dpi needs a number"),
        (["b.txt"], "on one axis"),
        (["b.txt", "--map"], "one result"),
        (["a.txt", "--label", "x"], "for each result"),
    ],
)
def test_a_bad_request_is_refused(marfa, args, cause):
    write_table(marfa.folder / "a.txt", [1, 2], [1, 2])
    write_table(marfa.folder / "b.txt", [1, 2], [1, 2], what="CO2 optical_depth in 1")
    assert cause in marfa("plot", "a.txt", *args, status=2).stderr


def test_a_plain_run_loads_neither_netcdf_nor_cairo(marfa):
    run_levels(marfa, "a.txt", step=1)
    loaded = subprocess.run(
        [BINARY, "run", "run.yaml"],
        cwd=marfa.folder,
        env={"LD_DEBUG": "files"},
        capture_output=True,
    ).stderr
    assert b"writer_text.so" in loaded
    assert b"libnetcdf" not in loaded
    assert b"libcairo" not in loaded


@pytest.mark.parametrize(("unit", "per_cm", "title"), [("um", 1e4, "µm"), ("nm", 1e7, "nm")])
def test_on_a_wavelength_axis_a_peak_and_a_tick_stand_at_their_wavelength(
    marfa, unit, per_cm, title
):
    wavenumbers = np.arange(1000, 5001)  # 10 to 2 um
    write_table(marfa.folder / "a.txt", wavenumbers, np.where(wavenumbers == 2500, 9, 1))
    figure = Figure(marfa, "plot", "a.txt", "--axis", unit)
    x, y = figure.curve()
    assert x[y.argmax()] == pytest.approx((4 - 2) / (10 - 2), abs=1e-3)
    assert f"Wavelength ({title})" in figure.texts
    box = figure.root.find(f"{SVG}clipPath")[0]
    label = f"{per_cm / 2500:.0f}"
    places = [t.get("transform") for t in figure.root.iter(f"{SVG}text") if t.text == label]
    ticks = [float(place[10:].split()[0]) for place in places]
    assert pytest.approx(float(box.get("x")) + float(box.get("width")) / 4, abs=0.1) in ticks

    image = Figure(marfa, "plot", "a.txt", "--axis", unit, "--map", "--dpi", 50).root
    (link,) = (v for k, v in image.find(f".//{SVG}image").attrib.items() if k.endswith("href"))
    row = png_pixels(base64.b64decode(link.split(",")[1]))[0]
    assert row.sum(axis=1).argmax() / len(row) == pytest.approx(0.25, abs=0.01)


VENUS = ROOT / "configs/venus.yaml", "range=[2385, 2387]", "cutoff=5"
CO = "molecule=CO", "lines=co_2000-2300", "range=[2140,2148]", "step=0.001", "atmosphere=earth"


def heights_drawn(texts):
    return [float(text.split()[0]) for text in texts if " km, " in text and text[0].isdigit()]


@pytest.mark.parametrize("quantity", ["cross_section", "absorption_coefficient"])
def test_the_default_figure_of_venus_leaves_out_its_empty_top(marfa, quantity):
    marfa("run", *VENUS, "outputs=venus.nc", f"quantity={quantity}")
    figure = Figure(marfa, "plot", "venus.nc")
    heights = heights_drawn(figure.texts)
    assert len(heights) == 4 and heights[0] == 0 and 50 < heights[-1] < 120
    assert np.ptp(figure.curve(index=3)[1]) > 0.25


def test_levels_are_chosen_by_height(marfa):
    marfa("run", *CO, "outputs=a.nc")
    texts = Figure(marfa, "plot", "a.nc", "--heights", "0,10.2km, 50").texts
    assert heights_drawn(texts) == [0, 10, 50]
    write_fortran_tables(marfa.folder / "pt")
    for args, cause in [
        (["a.nc", "--heights", 5000], "they go from 0 to 120 km"),
        (["a.nc", "--heights", "1,,2"], "needs a number"),
        (["a.nc", "--heights", 1, "--levels", 1], "not both"),
        (["a.nc", "--axis", "GHz"], "cm-1, um or nm"),
        (["pt", "--heights", 1], "gives no heights"),
    ]:
        assert cause in marfa("plot", *args, status=2).stderr


@pytest.mark.parametrize(
    ("options", "flags"),
    [
        ("", []),
        (", heights: [0, 20], axis: um", ["--heights", "0,20", "--axis", "um"]),
        (", levels: 3, scale: linear, title: Mine", ["--levels", 3, "--linear", "--title", "Mine"]),
        (", map: true, min: 1e-24, dpi: 50", ["--map", "--min", 1e-24, "--dpi", 50]),
    ],
)
def test_a_picture_as_an_output_is_the_plot_of_the_result_with_its_record(marfa, options, flags):
    log = marfa("run", *CO, f"outputs=[a.nc, {{path: a.svg{options}}}]").stderr
    assert "warning" not in log
    drawn = ElementTree.parse(marfa.folder / "a.svg").getroot()
    record = drawn.find(f"{SVG}metadata[@id='marfa']")
    assert yaml.safe_load(record.text)["config"]["range"] == [2140, 2148]
    drawn.remove(record)
    plotted = Figure(marfa, "plot", "a.nc", *flags).root
    assert ElementTree.tostring(drawn) == ElementTree.tostring(plotted)


def test_one_line_gives_a_png_and_nothing_else_on_any_number_of_threads(marfa):
    marfa("run", *CO, "outputs=a.png", "--threads", 1)
    png = (marfa.folder / "a.png").read_bytes()
    marfa("run", *CO, "outputs=a.png", "--threads", 3)
    assert (marfa.folder / "a.png").read_bytes() == png
    assert [path.name for path in marfa.folder.iterdir()] == ["a.png"]
    record = png_chunks(png)[b"iTXt"].removeprefix(b"marfa\0\0\0\0\0")
    assert yaml.safe_load(record)["output"]["plugin"] == "picture"


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        (["outputs.heights=500"], "no level near 500 km"),
        (["outputs.width=100"], "3 to 20 inches"),
        (["outputs.min=2", "outputs.max=1"], "'min' must be below"),
        (["outputs.axis=um", "range=[0,1]"], "cannot reach 0 cm-1"),
        (["outputs.plugin=picture", "outputs.path=a.pdf"], ".png or .svg"),
    ],
)
def test_a_picture_that_cannot_be_drawn_is_refused_before_the_work(marfa, changes, cause):
    assert cause in marfa("check", *CO, "outputs=a.png", *changes, status=2).stderr


def test_a_thin_level_does_not_stretch_the_scale_over_its_gaps(marfa):
    marfa("run", *VENUS, "outputs={path: venus.nc, levels: [1, 51]}")
    assert Figure(marfa, "plot", "venus.nc").curve(index=1)[1].min() < -0.05
    assert Figure(marfa, "plot", "venus.nc", "--min", 1e-15).curve(index=1)[1].min() > 0


def test_a_derivative_on_listed_points_is_drawn_on_a_linear_scale(marfa):
    words = "wavenumbers=[2147,2147.08,2149]", "conditions={pressure: 1, temperature: 296}"
    words += "derivatives=temperature", "outputs={path: a.svg, derivative: temperature}"
    assert "as listed" in marfa("check", *CO[:2], *words).stdout
    marfa("run", *CO[:2], *words)
    texts = [
        "".join(t.itertext()) for t in ElementTree.parse(marfa.folder / "a.svg").iter(f"{SVG}text")
    ]
    assert any(text.startswith("CO ∂ cross section / ∂ temperature") for text in texts)
    assert not any("cannot show" in text for text in texts)
