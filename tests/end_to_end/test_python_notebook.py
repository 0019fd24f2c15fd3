"""What a notebook expects: keywords to complete, plots, reprs, pickles and data frames."""

import copy
import inspect
import pickle
import shutil
import subprocess
import sys
import typing
import warnings

import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot

from exomol_sets import Diatomic
from package import ENVIRONMENT, api
from program import ROOT
from test_exomol_molecules import RUN

pytestmark = pytest.mark.filterwarnings("error::marfa.MarfaWarning")
matplotlib.use("agg")

CO = {
    "molecule": "CO",
    "lines": "co_2000-2300",
    "range": [2140, 2150],
    "step": 0.005,
    "conditions": {"pressure": [0.1, 1], "temperature": 250},
}
MARS = CO | {"conditions": None, "atmosphere": "mars", "step": 0.0005, "range": [2147, 2147.2]}
CO_FILE = ROOT / "data/lines/co_2000-2300.par"
TWO_LINES = {
    "wavenumber": [2146.5, 2143.25],
    "intensity": [2e-20, 5e-21],
    "lower_state_energy": [100, 0],
    "air_shift": -0.004,
    "air_half_width": 0.07,
    "self_half_width": 0.09,
    "temperature_exponent": 0.75,
    "isotopologue": 1,
    "n_self": [0.5, np.nan],
}


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield
    pyplot.close("all")


def python(script):
    return subprocess.run(
        [sys.executable, "-c", script], env=ENVIRONMENT, capture_output=True, text=True, timeout=60
    )


def typed_names(keys):
    for name, kind in keys.__annotations__.items():
        yield name
        for fields in filter(typing.is_typeddict, typing.get_args(kind)):
            yield from typed_names(fields)


@pytest.mark.parametrize("call", [api.spectrum, api.run])
def test_the_keywords_that_editors_see_are_the_kernels_keys(call):
    (keys,) = typing.get_args(typing.get_type_hints(call)["keys"])
    assert list(typed_names(keys)) == [name for name, _ in api._core.key_units()]
    assert {*keys.__annotations__, "threads"} < set(inspect.signature(call).parameters)


def test_a_spectrums_repr_gives_its_grid_and_levels():
    assert repr(api.spectrum(CO)) == (
        "<marfa.Spectrum: CO cross_section in cm2/molecule\n"
        "  2,001 points from 2140 to 2150 cm-1\n"
        "  2 levels at 0.1 to 1 atm, 250 K>"
    )
    point = api.spectrum(MARS, range=[2147, 2147], levels=1)
    assert "1 point at 2147 cm-1\n  1 level at 0 km, " in repr(point)


def test_the_repr_of_lines_gives_their_range_and_extra_columns():
    assert repr(api.Lines.from_arrays(TWO_LINES, "CO")) == (
        "<marfa.Lines: 2 lines of CO from 2143.25 to 2146.5 cm-1, with n_self>"
    )
    count = len(CO_FILE.read_text().splitlines())
    assert f" {count:,} lines of molecule 5 from 2000." in repr(api.Lines.load(CO_FILE, 5))


def test_a_plot_has_a_named_curve_for_each_level():
    spectrum = api.spectrum(CO)
    axes = spectrum.plot()
    axes.figure.savefig("spectrum.png")
    for curve, values in zip(axes.lines, spectrum.values, strict=True):
        assert np.array_equal(curve.get_data(), [spectrum.wavenumber, values])
    names = [text.get_text() for text in axes.get_legend().get_texts()]
    assert names == ["0.1 atm, 250 K", "1 atm, 250 K"]
    assert (axes.get_xlabel(), axes.get_yscale()) == ("Wavenumber (cm⁻¹)", "log")
    assert axes.get_ylabel() == "Cross section (cm²/molecule)"


def test_a_second_spectrum_joins_a_plot_with_its_own_style():
    axes = api.spectrum(CO, levels=2).plot(log=False, label="Voigt")
    assert api.spectrum(CO, levels=2, shape="lorentz").plot(axes, label="Lorentz", lw=3) is axes
    assert [text.get_text() for text in axes.get_legend().get_texts()] == ["Voigt", "Lorentz"]
    assert (axes.lines[1].get_linewidth(), axes.get_yscale()) == (3, "linear")


def test_many_levels_get_a_colour_bar_and_a_transmittance_a_linear_scale():
    axes = api.spectrum(MARS, levels=range(1, 13), quantity="transmittance", path="1 km").plot()
    assert axes.get_legend() is None and axes.figure.axes[1].get_ylabel() == "Level"
    assert len({curve.get_color() for curve in axes.lines}) == 12
    assert (axes.get_ylabel(), axes.get_yscale()) == ("Transmittance", "linear")


def test_only_a_plot_needs_matplotlib():
    process = python(f"""
import sys
sys.modules["matplotlib"] = None
import marfa
print(marfa.spectrum({CO}).values.shape)
marfa.spectrum({CO}).plot()
""")
    assert process.stdout == "(2, 2001)\n" and "pip install matplotlib" in process.stderr


def test_lines_turn_into_a_data_frame_and_back():
    lines = api.Lines.load(CO_FILE, "CO", columns="a")
    frame = lines.to_pandas()
    records = CO_FILE.read_text().splitlines()
    assert sorted(frame.wavenumber) == sorted(float(record[3:15]) for record in records)
    assert sorted(frame.a) == sorted(float(record[25:35]) for record in records)
    assert frame.attrs["units"]["air_half_width"] == "cm-1/atm"
    assert np.array_equal(api.spectrum(CO, lines=frame).values, api.spectrum(CO).values)
    frame.loc[:, "intensity"] = 0.0
    assert lines["intensity"].min() > 0


@pytest.mark.parametrize("source", ["arrays", "co_2000-2300", CO_FILE])
def test_pickled_lines_give_the_same_values_and_record(source):
    warnings.filterwarnings("ignore", "the CO lines cover 2143.25 ")
    is_arrays = source == "arrays"
    lines = api.Lines.from_arrays(TWO_LINES, "CO") if is_arrays else api.Lines.load(source, "CO")
    stored = pickle.dumps(pickle.loads(pickle.dumps(lines)))
    assert b"marfa._" not in stored
    restored = pickle.loads(stored)
    before, after = (api.spectrum(CO, lines=each) for each in (lines, restored))
    assert np.array_equal(before.values, after.values) and before.record == after.record
    assert repr(restored) == repr(lines) and copy.deepcopy(lines) is lines


def test_pickled_lines_serve_a_process_in_another_folder_and_keep_their_range(tmp_path):
    shutil.copy(CO_FILE, "co.par")
    lines = api.Lines.load({"path": ["co.par"]}, "CO", range=[2140, 2150], columns="gp")
    (tmp_path / "lines.pickle").write_bytes(pickle.dumps(lines))
    process = python(f"""
import os, pickle
stored = open("lines.pickle", "rb")
os.chdir("..")
lines = pickle.load(stored)
import marfa
print(marfa.spectrum({CO}, lines=lines).values.max(), lines.keys()[-1])
marfa.spectrum({CO}, lines=lines, cutoff=30)
""")
    assert process.stdout == f"{api.spectrum(CO).values.max()!s} gp\n", process.stderr
    assert "loaded from 2115 to 2175" in process.stderr


def test_pickled_exomol_lines_keep_their_own_molecule_and_partition_sums(tmp_path):
    toy = Diatomic(q_factor=2)
    lines = pickle.loads(pickle.dumps(api.Lines.load(toy.write(tmp_path), RUN["molecule"])))
    spectrum = api.spectrum(RUN, lines=lines)
    expected = toy.cross_section(spectrum.wavenumber, 0.02, 1777.7)
    np.testing.assert_allclose(spectrum.values[0], expected, rtol=1e-4)


def test_a_pickle_is_refused_if_its_file_has_changed_or_gone(tmp_path):
    shutil.copy(CO_FILE, "co.par")
    stored = pickle.dumps(api.Lines.load("co.par", "CO"))
    (tmp_path / "co.par").write_text("".join(CO_FILE.read_text().splitlines(True)[1:]))
    with pytest.raises(api.BadInput, match=r"co\.par.*has changed since"):
        pickle.loads(stored)
    (tmp_path / "co.par").unlink()
    with pytest.raises(api.BadInput, match=r"(?s)read again from .*cannot find"):
        pickle.loads(stored)


def pickled(state):
    """As the format has it, written without the package."""
    return b"\x80\x02cmarfa\nLines\n)\x81" + pickle.dumps(state, 2)[2:-1] + b"b."


def test_version_1_of_the_pickle_is_read_and_a_later_one_refused():
    columns = {name: np.broadcast_to(v, 2) for name, v in (TWO_LINES | {"molecule": 5}).items()}
    state = {"version": 1, "molecule": None, "columns": columns}
    assert list(pickle.loads(pickled(state))["intensity"]) == TWO_LINES["intensity"]
    with pytest.raises(api.BadInput, match=r"version 2 .* newer marfa"):
        pickle.loads(pickled(state | {"version": 2}))
