"""Derivatives in files, in C and Fortran, and through resuming, ranks and sweeps."""

import ctypes
import json

import numpy as np
import pytest
import xarray
import yaml
from numpy.testing import assert_allclose

import test_mpi
from differences import ALL, stored
from long_run import KINDS, long_config, results, stop_at, write_dense_store
from results import read_ptbin, read_text
from small_run import probing_config, refusal, small_config
from test_embedding import BUILD, compiled, output_of

launcher, mpirun = test_mpi.launcher, test_mpi.mpirun

MARS = {"molecule": "CO", "lines": "co_2000-2300", "range": [2146, 2148], "step": 0.001}
MARS |= {"atmosphere": "mars", "quantity": "radiance", "path": {"from": "bottom"}}


def exported(marfa, *args):
    marfa("export", *args, "-o", "exported.txt")
    path = marfa.folder / "exported.txt"
    return path.read_text(), read_text(path)[1]


def test_each_output_picks_a_derivative_and_is_read_back_with_its_name_and_unit(marfa):
    picks = ["p.txt", "p.csv", "p.nc", "p.ptbin"]
    outputs = [{"path": path, "derivative": "pressure", "levels": 2} for path in picks]
    config = small_config(marfa, quantity="absorption_coefficient", derivatives=ALL)
    config["conditions"] = {"pressure": [1, 2], "temperature": 296, "mixing_ratio": 0.1}
    data = stored(marfa, config | {"outputs": ["stored.nc", "value.txt", *outputs]})
    assert [each.units for each in data.data_vars.values()] == [
        *["km-1", "km-1/K", "km-1/atm", "km-1"]
    ]
    name = "d_absorption_coefficient_d_pressure"
    expected = data[name].to_numpy()[1:]
    assert np.array_equal(read_ptbin(marfa.folder / "p.ptbin", 2, 1000, 1010), expected[0])
    for source in [*([path] for path in picks), ["stored.nc", "--variable", name, "--levels", 2]]:
        text, values = exported(marfa, *source)
        assert f"CO2 {name} in km-1/atm" in text
        assert_allclose(values, expected, rtol=1e-7)
    assert "derivatives" not in (marfa.folder / "value.txt").read_text()

    record = yaml.safe_load((marfa.folder / "p.csv.record.yaml").read_text())
    again = stored(marfa, record["config"] | {"outputs": [{"path": "stored.nc", **{
        key: record["output"][key] for key in ("derivative", "levels")}}]})  # fmt: skip
    assert np.array_equal(again[name], expected)
    assert stored(marfa, yaml.safe_load(data.record)["config"]).equals(data)


@pytest.mark.filterwarnings("ignore")
def test_a_jacobian_is_the_same_in_every_file_and_leaves_the_value_as_it_was(marfa):
    name, levels = "d_radiance_d_temperature", {"levels": [30, 9]}
    outputs = [{"path": "a.nc", **levels}, {"path": "small.nc", "compression": 1, **levels}]
    outputs.append({"path": "one.txt", "levels": 9, "derivative": "temperature"})
    marfa.run(MARS | {"derivatives": ALL, "outputs": outputs}, "--threads", 3)
    data = xarray.load_dataset(marfa.folder / "a.nc")
    assert data[name].dims == ("level", "by_level", "wavenumber")
    assert data[name].units == "W/(m2 sr cm-1)/K"
    assert data.equals(xarray.load_dataset(marfa.folder / "small.nc"))
    expected = data[name].sel(level=9).to_numpy()
    assert expected[:9].any(axis=1).all() and not expected[9:].any()
    assert_allclose(read_text(marfa.folder / "one.txt")[1], expected, rtol=1e-7, atol=1e-37)
    text, values = exported(marfa, "a.nc", "--variable", f"{name}:9")
    assert_allclose(values, expected, rtol=1e-7, atol=1e-37)
    assert f"level 41, {float(data.by_height[-1]):g} km" in text
    assert f"as in {name}:30" in marfa("export", "a.nc", "--variable", name, status=2).stderr

    marfa.run(MARS | {"outputs": outputs[:1]})
    assert xarray.load_dataset(marfa.folder / "a.nc").radiance.equals(data.radiance)
    marfa.run(MARS | {"derivatives": ALL, "outputs": outputs[:1]}, "--threads", 1)
    assert xarray.load_dataset(marfa.folder / "a.nc").equals(data)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"derivatives": ["temperature", "height"]}, "mixing_ratio_CO2"),
        ({"derivatives": ["mixing_ratio", "mixing_ratio_CO2"]}, "listed twice"),
        *(
            ({"outputs": {"plugin": name, "path": "a", "derivative": "pressure"}}, "cannot hold a")
            for name in ("ktable", "kta", "xtable", "lta", "xsc")
        ),
        (
            KINDS["mixture"] | {"outputs": {"path": "a.txt", "derivative": "mixing_ratio"}},
            "name one, as in mixing_ratio_CO2",
        ),
        (
            MARS | {"conditions": None, "outputs": {"path": "a.txt", "derivative": "pressure"}},
            "choose the one level",
        ),
    ],
)
def test_what_cannot_be_done_is_refused(marfa, changes, words):
    assert words in refusal(marfa, small_config(marfa, **changes))


def test_a_derivative_that_no_output_holds_is_warned_of(marfa):
    log = marfa.run(small_config(marfa, derivatives="pressure")).stderr
    assert "no output holds the derivative by pressure" in log


@pytest.mark.parametrize("kind", ["plain", "mixture", "limb"])
def test_resuming_and_ranks_give_the_same_derivatives(marfa, kind, mpirun):
    config = long_config(marfa, **(KINDS[kind] | {"outputs": "out/a.nc", "step": 0.01}))
    marfa.run(config)
    before = results(marfa)["a.nc"]
    config["derivatives"] = ALL
    marfa.run(config)
    expected = results(marfa)
    assert len(expected["a.nc"]) > len(before) and before.items() <= expected["a.nc"].items()
    assert marfa.run(config, "--threads", 1, env=stop_at(6), status=None).returncode != 0
    assert "resuming with" in marfa.run(config, "--resume", "--verify").stderr
    assert results(marfa) == expected
    marfa.run(config, prefix=mpirun(2))
    assert results(marfa) == expected


def test_a_sweep_under_a_memory_limit_gives_each_cases_derivatives(marfa):
    write_dense_store(marfa, 20_000)
    config = small_config(marfa, lines="big.lines", derivatives=ALL, step=0.01, outputs="stored.nc")
    sweep = {"sweep": {"cutoff": [5, 10]}, "outputs": "cut-{case}.nc", "memory_limit": "100 MB"}
    marfa.run(config | sweep)
    (path,) = marfa.folder.glob("cut-*10.nc")
    assert xarray.load_dataset(path).equals(stored(marfa, config | {"cutoff": 10}))


@pytest.fixture
def expected(marfa):
    """At three points of two levels, as values[level, point] and slopes[by, level, by, point]."""
    config = {key: value for key, value in MARS.items() if key not in ("range", "step")}
    config |= {"derivatives": ["pressure", "temperature"], "wavenumbers": [2146.2, 2147.08, 2149]}
    data = stored(marfa, config | {"outputs": {"path": "stored.nc", "levels": [9, 30]}})
    marfa.write_config(MARS | {"derivatives": config["derivatives"]})
    values, *slopes = (each.to_numpy() for each in data.data_vars.values())
    return data.wavenumber.to_numpy(), values, np.array(slopes)


def test_c_gets_values_and_derivatives_at_its_own_points_from_one_call(marfa, expected):
    library, model = ctypes.CDLL(str(BUILD / "lib/libmarfa.so")), ctypes.c_void_p()
    points, values, slopes = (np.zeros_like(each) for each in expected)

    def call(name, *arguments):
        plain = []
        for each in arguments:
            is_array = isinstance(each, np.ndarray)
            plain += [each.ctypes, ctypes.c_size_t(each.size)] if is_array else [each]
        return getattr(library, f"marfa_{name}")(model, *plain, None)

    text = json.dumps(yaml.safe_load((marfa.folder / "run.yaml").read_text()))
    assert library.marfa_open_text(text.encode(), ctypes.byref(model), None) == 0
    assert call("set_wavenumbers", expected[0]) == call("choose_levels", np.uint32([9, 30])) == 0
    layout, name = (ctypes.c_size_t * 2)(), ctypes.c_char_p()
    assert call("get_derivative_layout", layout) == call("get_wavenumbers", points) == 0
    assert call("get_derivative_name", ctypes.c_size_t(2), ctypes.byref(name)) == 1
    assert call("get_derivative_name", ctypes.c_size_t(1), ctypes.byref(name)) == 0
    assert (list(layout), name.value) == ([2, 41], b"temperature")
    assert call("compute", values) == 0 and np.array_equal(values, expected[1])
    assert call("compute_derivatives", values, slopes[:1]) == 1
    assert call("compute_derivatives", values, slopes) == 0
    library.marfa_close(model)
    for found, right in zip((points, values, slopes), expected, strict=True):
        assert np.array_equal(found, right)


def test_fortran_gets_them_too(marfa, expected):
    source = marfa.folder / "jacobian.f90"
    source.write_text("""use marfa
        type(marfa_model) :: model
        real, allocatable :: values(:, :), slopes(:, :, :, :)
        double precision, allocatable :: points(:)
        character(:), allocatable :: name
        call marfa_open_file(model, 'run.yaml')
        call marfa_set_wavenumbers(model, [2146.2d0, 2147.08d0, 2149d0])
        call marfa_choose_levels(model, [9, 30])
        call marfa_get_wavenumbers(model, points)
        call marfa_get_derivative_name(model, 1, name)
        call marfa_compute_derivatives(model, values, slopes)
        call marfa_close(model)
        print *, name, shape(slopes), points, values, slopes
        end""")
    name, *numbers = output_of(compiled(source, marfa.folder), cwd=marfa.folder).stdout.split()
    right = np.concatenate([[3, 41, 2, 2], *(each.ravel() for each in expected)])
    assert name == "pressure"
    assert_allclose(np.array(numbers, float), right, rtol=1e-7)


def test_a_writer_with_an_option_named_derivative_keeps_it(marfa):
    output = {"path": "a.troubled", "at": "never", "derivative": "second"}
    assert "its own option is second" in marfa.run(probing_config(marfa, outputs=[output])).stderr
