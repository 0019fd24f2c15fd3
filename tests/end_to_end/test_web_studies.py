"""Mixtures, paths, instruments, differences and the strongest line, through the web API."""

import io
import json

import numpy as np
import pytest
import xarray

import exact_sum
from inputs import par_record
from program import ROOT
from web_server import CELL, CELL_CONFIG, VENUS, VENUS_CONFIG, Server

CO = {"molecule": "CO", "lines": "shipped:co_2000-2300"}
H2O = {"molecule": "H2O", "lines": "shipped:h2o_2000-2100"}
AIR = {"molecule": "air", "lines": "none", "mixing_ratio": 1, "continua": ["rayleigh"]}
ROOM = {"pressure": 1, "temperature": 296}
EARTH = {"species": [H2O, CO], "range": [2059, 2061], "step": 0.002, "atmosphere": "shipped:earth"}
WINDOW = {"plugin": "binary", "windows": [{"from": 2380, "to": 2381, "coefficient": 0.1}]}
STUDIES = {
    "a cell seen by a spectrometer": CO
    | {
        "range": [2170, 2175],
        "conditions": ROOM | {"mixing_ratio": "1 %"},
        "quantity": "transmittance",
        "path": "10 cm",
        "instrument": {"plugin": "gaussian", "width": 0.5, "step": 0.1},
    },
    "a slant path with scattering": EARTH
    | {
        "species": [H2O, CO | {"cutoff": 10}, AIR],
        "shape": "lorentz",
        "quantity": "optical_depth",
        "path": {"from": "top", "zenith_angle": 85},
        "planet_radius": "earth",
        "refinement": 2,
    },
    "one gas of two": EARTH | {"gas": "CO"},
    "emission": EARTH
    | {
        "quantity": "radiance",
        "path": {"from": "bottom"},
        "surface": {"temperature": 300, "emissivity": 0.9, "reflection": "lambertian"},
        "background": 2.7,
    },
    "a transit": EARTH | {"quantity": "transit_depth", "star_radius": "1 R_sun"},
    "a continuum": CELL | {"mixing_ratio": 1, "continua": [WINDOW]},
    "line mixing": CELL | {"line_mixing": {"plugin": "ecs", "first_order": True}},
    "regions": CELL | {"regions": [{"range": [2385, 2400], "chi": "tonkov", "cutoff": 50}]},
    "an uneven grid": CELL | {"resolving_power": 1e6, "abundances": {"2": "10x"}},
    "a reader's option": VENUS
    | {
        "range": [2380, 2381],
        "atmosphere": {"plugin": "marfa", "path": "shipped:venus", "mixing_ratio": "50 %"},
    },
}


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("web")) as running:
        yield running


def from_command_line(marfa, run, level=1):
    """The wavenumbers and values of a run on shipped files."""
    config = json.loads(json.dumps(run).replace("shipped:", ""))
    marfa.run(config | {"outputs": {"path": "expected.nc", "levels": [level]}})
    result = xarray.load_dataset(marfa.folder / "expected.nc")
    return result.wavenumber.values, result[run.get("quantity", "cross_section")].values[0]


@pytest.mark.parametrize("name", STUDIES)
def test_a_study_has_the_command_lines_numbers_live_and_as_a_job(server, marfa, name):
    run = STUDIES[name]
    level = 3 if "atmosphere" in run else 1
    wavenumbers, values = from_command_line(marfa, run, level)
    answer = server.spectrum(run, level=level, columns=10_000)
    assert answer["wavenumbers"] == wavenumbers.tolist()
    assert np.array_equal(np.float32(answer["values"]), values) and np.ptp(values) > 0
    table = np.loadtxt(io.BytesIO(server.result(run, format="text", levels=[level])))
    np.testing.assert_allclose(table[:, 1], values, rtol=1e-6)


def test_the_highest_level_is_found_in_a_profile_that_runs_downwards(server):
    assert server.spectrum(VENUS, level="highest")["level"]["height"] == 150
    rows = "z [km],p [atm],T [K],CO2 [vmr]\n9,0.3,230,1\n0,1,290,1\n"
    path = server.upload("down.csv", rows, "atmosphere")["id"]
    run = VENUS | {"atmosphere": {"plugin": "table", "path": path, "order": "file"}}
    assert server.spectrum(run, level="highest")["level"]["number"] == 1


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"species": [H2O, CO | {"cutoff": -1}]}, "species.1.cutoff"),
        ({"species": [H2O, CO | {"range": [1, 2]}]}, "species.1.range"),
        ({"species": [H2O, {"lines": CO["lines"]}]}, "species.1.molecule"),
        ({"species": [H2O, {"molecule": "CO"}]}, "species.1.molecule"),
        ({"species": [H2O, "CO"]}, "species"),
        ({"species": []}, "species"),
        ({"species": [CO] * 33}, "species"),
        ({"path": {"length": "3"}}, "path.length"),
        ({"instrument": {"plugin": "gaussian", "width": "wide"}}, "instrument.width"),
        ({"instrument": "gaussian"}, "instrument"),
    ],
)
def test_a_fault_in_a_study_is_refused_with_its_field(server, change, field):
    run = EARTH | {"quantity": "transmittance", "path": "vertical"}
    assert server.spectrum(run | change, 400)["field"] == field


def test_a_difference_is_taken_before_thinning(server, marfa):
    _, own = from_command_line(marfa, VENUS_CONFIG | {"chi": "perrin"}, 60)
    _, other = from_command_line(marfa, VENUS_CONFIG, 59)
    own, other = own.astype(float), other.astype(float)
    for kind, exact in (("absolute", own - other), ("relative", 100 * (own - other) / other)):
        pair = {"level": 60, "reference": {"run": VENUS, "level": 59}, "difference": kind}
        answer = server.spectrum(VENUS | {"chi": "perrin"}, columns=50, **pair)
        points = np.rint((np.array(answer["wavenumbers"]) - 2380) * 2048).astype(int)
        np.testing.assert_allclose(answer["values"], exact[points], rtol=2e-7)
        assert len(points) <= 250 and {exact.argmin(), exact.argmax()} <= set(points)
    curves = [{"run": VENUS | {"chi": "perrin"}, **pair}]
    figure = server.ask("POST", "/api/plot", {"curves": curves, "format": "svg", "scale": "linear"})
    assert b"against chi tonkov" in figure.body and b"(%)" in figure.body


def test_a_difference_uses_shared_points_and_never_interpolates(server, marfa):
    coarse = CELL | {"range": [2380.5, 2382], "step": 1 / 256, "shape": "lorentz"}
    answer = server.spectrum(CELL, reference={"run": coarse})
    assert answer["wavenumbers"] == np.linspace(2380.5, 2381, 129).tolist()
    exact = from_command_line(marfa, CELL_CONFIG)[1][1024::8]
    exact = exact - from_command_line(marfa, coarse)[1][:129]
    assert np.array_equal(np.float32(answer["values"]), exact)
    for change, words in (
        ({"step": 0.005}, "different points"),
        ({"range": [2390, 2391]}, "different points"),
        ({"quantity": "absorption_coefficient", "mixing_ratio": 1}, "another quantity"),
    ):
        assert words in server.spectrum(CELL, 400, reference={"run": CELL | change})["error"]


def strongest(server, run, at, **fields):
    return server.post("line", {"run": run, "view": [at - 1e-6, at + 1e-6], **fields})["line"]


@pytest.mark.parametrize(("pressure", "temperature"), [(1, 296), (0.1, 2000)])
def test_the_strongest_line_is_that_whose_exact_term_is_largest(server, pressure, temperature):
    lines = exact_sum.read_par(ROOT / "data/lines/co_2000-2300.par", 5)
    places = np.linspace(2100, 2108, 33)
    near = np.flatnonzero(np.abs(lines["nu"] - 2104) < 20)
    terms = [
        exact_sum.cross_section(
            {name: column[[i]] for name, column in lines.items()}, 5, places, pressure, temperature
        )
        for i in near
    ]
    expected = lines["nu"][near[np.argmax(terms, axis=0)]].tolist()
    run = CO | {"range": [2100, 2108]}
    run["conditions"] = {"pressure": pressure, "temperature": temperature}
    assert [strongest(server, run, at)["wavenumber"] for at in places] == expected
    assert len(set(expected)) > 2


def test_the_strongest_line_follows_the_amounts_along_the_path(server):
    def gas(name, number):
        record = par_record(1000, molecule=number)
        return {"molecule": name, "lines": server.upload(f"{name}.par", record)["id"]}

    # Water is 23 times as plentiful as CO2 at the ground, and 80 times rarer in the stratosphere.
    run = EARTH | {"species": [gas("H2O", 1), gas("CO2", 2)], "range": [999, 1040]}
    run |= {"quantity": "transmittance", "path": "vertical"}
    assert [strongest(server, run, 1000, level=n)["molecule"] for n in (1, 20)] == ["H2O", "CO2"]
    assert strongest(server, run | {"gas": "CO2"}, 1000)["molecule"] == "CO2"
    assert strongest(server, run, 1030) is None
