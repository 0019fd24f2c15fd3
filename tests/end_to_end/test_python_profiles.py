"""A profile from memory is read as the same table in a CSV would be."""

import pickle
import re
from pathlib import Path

import astropy.units as u
import numpy as np
import pandas
import pytest
import xarray
import yaml
from astropy.table import QTable

from package import api

pytestmark = pytest.mark.filterwarnings("error::marfa.MarfaWarning")

CO = {
    "molecule": "CO",
    "lines": api.Lines.load("co_2000-2300", "CO"),
    "range": [2146, 2148],
    "step": 0.005,
    "quantity": "absorption_coefficient",
}
Z, P, T, X = [0, 2, 5.5], [1013.25, 795.0, 505.1], [288.15, 275.2, 252.0], [0.15, 0.14, 0.13]
COLUMNS = {"z [km]": Z, "p [hPa]": P, "T [K]": T, "CO [ppm]": X}
FRAME = pandas.DataFrame(COLUMNS)
DATASET = xarray.Dataset(
    {
        "temperature": ("pressure", np.subtract(T, 273.15), {"units": "degC"}),
        "altitude": ("pressure", np.multiply(Z, 1000), {"units": "m"}),
        "CO": ("pressure", np.multiply(X, 1e-6), {"units": "mol mol-1"}),
        "wind": ("pressure", [1, np.nan, 3], {"units": "m s-1"}),
    },
    {"pressure": ("pressure", P, {"units": "hPa"}), "height": 2.0},
)


@pytest.fixture(autouse=True)
def in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(api._small_steps, "WATCH", api._small_steps.StepWatch())
    FRAME.to_csv("profile.csv", index=False)


FORMS = {
    "dict": COLUMNS,
    "frame": FRAME,
    "indexed frame": FRAME.set_index("z [km]"),
    "top down": FRAME[::-1],
    "text and gaps": FRAME.assign(
        **{'a; "b",\n|c': ["x", "#", None], "d": pandas.NaT, "e": np.inf}
    ),
    "numbers as text": FRAME.astype(str),
    "nullable": FRAME.convert_dtypes(),
    "structured": FRAME.to_records(index=False),
    "dataset": DATASET,
    "dataset of one time": DATASET.expand_dims(time=[np.datetime64("2020-01-01")]),
    "astropy": QTable({"z": Z * u.km, "p": P * u.hPa, "T": T * u.K, "x_CO": np.divide(X, 1e6)}),
    "two units": {
        "z_m": Z * u.km,
        "p [bar]": P * u.hPa,
        "T/K": T * u.K,
        "CO_vmr": np.divide(X, 1e4) * u.percent,
    },
    "options": {
        "path": {"z": Z, "p": P, "T": T, "mine": X},
        "pressure_unit": "hPa",
        "gas_unit": "ppm",
        "column": "mine",
    },
}


@pytest.mark.parametrize("form", FORMS)
def test_a_profile_in_any_form_has_the_levels_of_its_csv(form):
    spectrum = api.spectrum(CO, atmosphere=FORMS[form])
    states = [spectrum.height, spectrum.pressure * 1013.25, spectrum.temperature]
    np.testing.assert_allclose([*states, spectrum.mixing_ratio * 1e6], [Z, P, T, X], rtol=1e-14)
    expected = api.spectrum(CO, atmosphere="profile.csv").values
    np.testing.assert_allclose(spectrum.values, expected, rtol=1e-6)


def test_a_number_density_keeps_its_meaning():
    loschmidt = 2.686780111e25 / u.m**3  # CODATA 2018: at 273.15 K and 1 atm
    level = {"p": 101325 * u.Pa, "T": 273.15}
    spectrum = api.spectrum(CO, atmosphere=level | {"n_CO": 1e-3 * loschmidt})
    np.testing.assert_allclose(spectrum.mixing_ratio, [1e-3], rtol=1e-9)


def test_it_serves_a_path_several_gases_and_a_config_file(marfa):
    frame = FRAME.assign(**{"CO2 [ppm]": 420})
    frame.to_csv("two.csv", index=False)
    species = [{"molecule": "CO", "lines": "co_2000-2300"}, {"molecule": "CO2", "lines": "none"}]
    config = {key: CO[key] for key in ("range", "step")} | {"species": species}
    config |= {"quantity": "radiance", "path": {"from": "bottom"}, "atmosphere": "mars"}
    file = marfa.folder / marfa.write_config(config)
    expected = api.spectrum(file, atmosphere=Path("two.csv").absolute()).values
    assert np.array_equal(api.spectrum(file, atmosphere=frame).values, expected)
    own = [species[0] | {"atmosphere": FRAME}, species[1] | {"atmosphere": frame}]
    assert np.array_equal(api.spectrum(config, species=own, atmosphere=None).values, expected)


def test_the_record_names_a_profile_by_its_content_and_no_file():
    tables = [FRAME, FRAME.assign(**{"T [K]": 250.0}), COLUMNS]
    first, other, again = (api.spectrum(CO, atmosphere=table) for table in tables)
    assert list(other.temperature) == [250] * 3
    assert first.record == again.record == pickle.loads(pickle.dumps(first)).record
    entries = []
    for record in (yaml.safe_load(spectrum.record) for spectrum in (first, other)):
        name = record["config"]["atmosphere"]["path"]
        assert re.fullmatch(r"<profile \w{8}>", name) and "/proc/" not in str(record)
        entries += [entry for entry in record["inputs"] if "profile" in entry["path"]]
        assert entries[-1]["path"] == name
    assert len(entries) == 2 and all(entries[0][k] != entries[1][k] for k in ("path", "xxh3"))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"T [K]": [288, np.nan, 250]}, r"row 1 \(counted from 0\).*'T \[K\]'"),
        ({"T [K]": [288, 270, "cold"]}, r"row 2 .*'T \[K\]'"),
        ({"z [km]": [None, 2, 5]}, r"row 0 .*'z \[km\]'"),
        ({"CO [ppm]": np.ma.masked_equal(X, 0.13)}, r"row 2 .*'CO \[ppm\]'"),
        ({"p [hPa]": [1000, -1, 500]}, r"row 1 .*pressure"),
        ({"T [K]": [288, 270, 0]}, r"row 2 .*temperature"),
        ({"CO [ppm]": [2e6, 1, 1]}, r"row 0 .*mixing ratio"),
        ({"T [K]": [288, 270]}, r"'T \[K\]' has 2 rows, but 'z \[km\]' has 3"),
        ({"T [K]": np.ones((3, 2))}, r"'T \[K\]' has shape \(3, 2\)"),
        ({"p [hPa]": None, "p": P}, r"<profile \w+>: 'p' has no unit"),
        ({"p [hPa]": P * u.m}, r"unit .* of 'p \[hPa\] \[km\]'"),
        ({"CO [ppm]": None, "CO_vmr": X * u.g / u.kg}, "g / kg"),
        ({"CO [ppm]": None}, "no column gives CO"),
        ({"T [K]": None}, "a pressure and a temperature"),
        (dict.fromkeys(COLUMNS, (1, np.nan, 1)), "row 1 .* holds no number"),
        (dict.fromkeys(COLUMNS, ()), "holds no levels"),
    ],
)
def test_a_bad_profile_is_refused_by_column_and_row(change, message):
    table = {name: column for name, column in (COLUMNS | change).items() if column is not None}
    with pytest.raises(api.BadInput, match=message) as caught:
        api.spectrum(CO, atmosphere=table)
    assert "/proc/" not in str(caught.value)


@pytest.mark.parametrize("row", range(3))
@pytest.mark.parametrize("kept", COLUMNS)
def test_a_row_of_gaps_is_never_skipped(row, kept):
    frame = FRAME.copy()
    frame.loc[row, frame.columns != kept] = np.nan
    with pytest.raises(api.BadInput, match=f"row {row} "):
        api.spectrum(CO, atmosphere=frame)


def test_a_dataset_of_many_profiles_is_refused():
    with pytest.raises(api.BadInput, match=r"one dimension.*latitude"):
        api.spectrum(CO, atmosphere=DATASET.expand_dims(latitude=3))


def test_a_doubtful_profile_gets_a_files_warning():
    with pytest.warns(api.MarfaWarning, match=r"heights in <profile \w+> contradict"):
        api.spectrum(CO, atmosphere=COLUMNS | {"z [km]": Z[::-1]})


def test_run_refuses_it_and_no_call_leaves_a_file_open():
    api.spectrum(CO, atmosphere=FRAME)
    before = len(list(Path("/proc/self/fd").iterdir()))
    kept = api.spectrum(CO, atmosphere=FRAME)
    with pytest.raises(api.BadInput, match="save it as a CSV") as caught:
        api.run(CO, atmosphere=FRAME, outputs="out.txt")
    assert len(list(Path("/proc/self/fd").iterdir())) == before and kept and caught


def test_the_record_has_the_checksum_of_a_profile_that_was_rewritten():
    def checksums():
        inputs = yaml.safe_load(api.spectrum(**CO, atmosphere="profile.csv").record)["inputs"]
        return {Path(entry["path"]).name: entry["xxh3"] for entry in inputs}

    before = checksums()
    FRAME.iloc[:2].to_csv("profile.csv", index=False)
    after = checksums()
    assert after.pop("profile.csv") != before.pop("profile.csv")
    assert after == before and after
