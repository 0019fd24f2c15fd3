"""A profile from memory is read as the same table in a CSV would be."""

import pickle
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
    "a map for each level": FRAME.to_dict("records"),
    "quantities for each level": [
        {"z": z * u.km, "p": p * u.hPa, "T": t * u.K, "CO": x * 1e-4 * u.percent}
        for z, p, t, x in zip(Z, P, T, X, strict=True)
    ],
    "options": {
        "levels": {"z": Z, "p": P, "T": T, "mine": X},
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


def test_the_record_holds_the_profile_and_so_repeats_the_call():
    first, other = (api.spectrum(CO, atmosphere=t) for t in (DATASET, COLUMNS | {"T [K]": 250}))
    assert list(other.temperature) == [250] * 3
    for spectrum in (first, pickle.loads(pickle.dumps(other))):
        again = api.spectrum(yaml.safe_load(spectrum.record)["config"])
        assert np.array_equal(again.values, spectrum.values) and again.record == spectrum.record


def test_run_writes_what_spectrum_computes_from_it():
    (path,) = api.run(CO, atmosphere=FRAME, outputs="out.nc")
    with api.open_dataset(path) as result:
        assert list(result.temperature) == T
        expected = api.spectrum(CO, atmosphere="profile.csv").values
        assert np.array_equal(result.absorption_coefficient, expected)


def test_a_message_about_a_config_files_profile_does_not_quote_its_numbers(marfa):
    file = marfa.folder / marfa.write_config(CO | {"lines": "co_2000-2300"})
    with pytest.raises(api.BadInput, match=r"<profile>.*colum") as caught:
        api.spectrum(file, atmosphere={"levels": FRAME, "colum": "CO"})
    assert "795" not in str(caught.value)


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
        ({"p [hPa]": None, "p": P}, r"^the profile: 'p' has no unit"),
        ({"p [hPa]": P * u.m}, r"unit .* of 'p \[hPa\] \[km\]'"),
        ({"CO [ppm]": None, "CO_vmr": X * u.g / u.kg}, "g / kg"),
        ({"CO [ppm]": None}, "no column gives CO"),
        ({"T [K]": None}, "a pressure and a temperature"),
        (dict.fromkeys(COLUMNS, (1, np.nan, 1)), "row 1 .* holds no number"),
        (dict.fromkeys(COLUMNS, ()), "holds no levels"),
        (dict.fromkeys(COLUMNS, np.linspace(1, 2, 20_000)), "80,000 numbers.*limit"),
    ],
)
def test_a_bad_profile_is_refused_by_column_and_row(change, message):
    table = {name: column for name, column in (COLUMNS | change).items() if column is not None}
    with pytest.raises(api.BadInput, match=message) as caught:
        api.spectrum(CO, atmosphere=table)
    assert "arguments:" not in str(caught.value)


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
    with pytest.warns(api.MarfaWarning, match=r"heights in the profile contradict"):
        api.spectrum(CO, atmosphere=COLUMNS | {"z [km]": Z[::-1]})


def test_the_record_has_the_checksum_of_a_profile_that_was_rewritten():
    def checksums():
        inputs = yaml.safe_load(api.spectrum(**CO, atmosphere="profile.csv").record)["inputs"]
        return {Path(entry["path"]).name: entry["xxh3"] for entry in inputs}

    before = checksums()
    FRAME.iloc[:2].to_csv("profile.csv", index=False)
    after = checksums()
    assert after.pop("profile.csv") != before.pop("profile.csv")
    assert after == before and after
