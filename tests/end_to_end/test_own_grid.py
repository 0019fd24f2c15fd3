"""Results at the user's own wavenumbers keep the accuracy promise, however those are spaced."""

import numpy as np
import pytest
import xarray
import yaml
from numpy.testing import assert_allclose

from accuracy import assert_promise, reached_by_lines
from ecs_model import band_records
from inputs import write_par
from package import api
from small_run import refusal, small_config
from stored import stored_spectrum
from synthetic import plain_sum, random_lines, write_lines

PRESSURES = [1e-9, 1e-3, 1, 90]
RNG = np.random.default_rng(18)
EVEN = np.linspace(990, 1030, 801)
GRIDS = {
    "one point": np.array([1005.0]),
    "two far apart": np.array([0, 1005.0]),
    "even in wavelength": 1e4 / np.linspace(10.2, 9.6, 5000),
    "random": np.unique(RNG.uniform(980, 1040, 5000)),
    "clusters": (EVEN[::4, None] + 1e-9 * np.arange(3)).ravel(),
    "a long cluster": np.concatenate([[995], 1005 + 2e-6 * np.arange(300), [1020]]),
    "neighbouring doubles": np.union1d(EVEN, np.nextafter(EVEN[::7], 2000)),
    "wide gaps": np.concatenate([[0, 1e-12, 3], EVEN, 2e4 + EVEN, [9e6]]),
    "ever finer": 1005 - 0.9 ** np.arange(-30, 200),
}


def own_config(marfa, points, **changes):
    np.savetxt(marfa.folder / "grid.txt", points, "%.17g")
    usual = {"range": None, "wavenumbers": "grid.txt", "outputs": "a.nc"}
    return small_config(marfa, **(usual | changes))


@pytest.mark.parametrize(("cutoff", "chi"), [(5, "none"), (350, "tonkov")])
@pytest.mark.parametrize("name", GRIDS)
def test_every_point_is_the_exact_sum_there(marfa, name, cutoff, chi):
    grid, lines = GRIDS[name], random_lines(40, 985, 1035, seed=3)
    lines[0].update(wavenumber=1005.0, intensity=1e-19)
    lines[1].update(wavenumber=1005.0 - cutoff, intensity=1e-18)  # its edge is on a point
    conditions = {"pressure": PRESSURES, "temperature": 250, "mixing_ratio": 0.3}
    config = own_config(marfa, grid, cutoff=cutoff, chi=chi, conditions=conditions)
    write_lines(marfa.folder, lines)
    written, values = stored_spectrum(marfa, config | {"memory_limit": "100 MB"})
    assert np.array_equal(written, grid)
    reached = reached_by_lines([line["wavenumber"] for line in lines], grid, cutoff)
    for pressure, row in zip(PRESSURES, values, strict=True):
        exact = plain_sum(lines, grid, (pressure, 250, 0.3), cutoff, "voigt", chi)
        assert_promise(row, exact, grid, f"{pressure} atm", reached=reached)


@pytest.mark.parametrize(
    "keys",
    [
        {"line_mixing": "ecs", "regions": [{"range": [1002.5, 1010], "cutoff": 3}]},
        {"quantity": "brightness_temperature", "path": "limb"},
        {"quantity": "transit_depth", "star_radius": "1 R_sun"},
    ],
    ids=lambda keys: next(iter(keys.values())),
)
def test_any_quantity_is_that_of_an_even_grid_at_the_same_points(marfa, keys):
    chosen = np.unique(RNG.integers(0, 4001, 700))
    config = own_config(marfa, 995 + chosen / 256, conditions=None, atmosphere="mars", **keys)
    write_par(marfa.folder / "lines.par", band_records("00011", "00001", 1001, 50))
    values = stored_spectrum(marfa, config)[1]
    del config["wavenumbers"]
    even = stored_spectrum(marfa, config | {"range": [995, 1011], "step": 1 / 256})[1]
    assert_allclose(values, even[:, chosen], rtol=1e-4)


def test_an_instrument_is_read_at_the_points(marfa):
    points, fine = np.sort(RNG.uniform(1003, 1007, 50)), np.linspace(1000, 1010, 5001)
    lines = random_lines(10, 1000, 1010, seed=2)
    config = own_config(marfa, points, instrument={"plugin": "gaussian", "width": 0.3}, step=0.002)
    write_lines(marfa.folder, lines)
    slit = np.exp(-4 * np.log(2) * ((points[:, None] - fine) / 0.3) ** 2)
    exact = slit @ plain_sum(lines, fine, (1, 296, 0), 25) / slit.sum(axis=1)
    assert_promise(stored_spectrum(marfa, config)[1][0], exact, points)
    record = yaml.safe_load(xarray.load_dataset(marfa.folder / "stored.nc").record)
    assert_promise(stored_spectrum(marfa, record["config"])[1][0], exact, points)


@pytest.mark.parametrize(
    "text",
    [
        "1000.5\n1001\n1.00125E+03",
        "\ufeff# made by hand\r\n1000.5 0.3\r\n\r\n1001.0\t0.2  # a peak\r\n1.00125D3 0.1\r\n",
        "signal,Wavenumber (cm-1)\n7,1000.5\n8,1001\n9,1001.25\n",
        'A measured spectrum\n"nu [cm-1]";"T"\n1000,5;0,1\n1001;0,2\n1001,25;0,3\n;\n',
        "T  wavenumber [cm-1]\n0.1 1000.5\n0.2 1001\n0.3 1001.25\n",
        "# index wavenumber\n1 1000.5\n2 1001\n3 1001.25\n",
        "nu,T\ncm-1,1\n1000.5,1\n1001,1\n1001.25,1\n",
        "wavenumber\n1000,5\n1001\n1001,25\n",
    ],
)
def test_a_file_is_read_as_people_write_it(marfa, text):
    config = own_config(marfa, [1])
    (marfa.folder / "grid.txt").write_text(text, newline="")
    assert marfa.spectrum(config)[0].tolist() == [1000.5, 1001, 1001.25]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("1001\n1000\n", "grid.txt:2: wavenumbers must rise, and 1000 follows 1001"),
        ("1000\n1001\nend\n", "grid.txt:3: 'end' is not a number"),
        ("1000\nnan\n", "from 0 to 1e+07 cm-1, not nan"),
        ("wavelength [nm],T\n1000.0,1\n", "has no column 'wavenumber [cm-1]'"),
        ("wavenumber [m-1]\n1000.0\n", "has no column 'wavenumber [cm-1]'"),
        ("# wavelength T\n1000.0 1\n", "has no column 'wavenumber [cm-1]'"),
        ("# x [nm], T\n1000.0,1\n", "has no column 'wavenumber [cm-1]'"),
        ("nu,T\nGHz,1\n1000.0,1\n", "'GHz' is not a number"),
        ("1,000.5\n2,000.5\n", "part thousands"),
        ("1000,5\n1001,5\n", "may be a decimal one"),
        ("1000.0 1001.0 1002.0\n1003.0 1004.0\n", "several wavenumbers on a line"),
        ("1000.0\n#N/A\n1001.0\n", "grid.txt:2: '#N/A' is a spreadsheet's error"),
        ("# nothing\n", "holds no wavenumbers"),
    ],
)
def test_a_file_that_could_be_misread_is_refused(marfa, text, words):
    config = own_config(marfa, [1])
    (marfa.folder / "grid.txt").write_text(text)
    assert words in refusal(marfa, config)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"range": [1000, 1010]}, "'range' or 'wavenumbers', not both"),
        ({"step": 0.1}, "'step' or 'wavenumbers', not both"),
        ({"resolving_power": 1e5}, "'resolving_power' or 'wavenumbers', not both"),
        ({"instrument": {"plugin": "boxcar", "width": 1, "step": 1}}, "'step' or 'wavenumbers'"),
        ({"wavenumbers": [1000, 1002, 1002]}, "(point 3 of 3)"),
        ({"wavenumbers": "<points>"}, "no array <points> in memory"),
        ({"wavenumbers": [1000, 1000.0000000000002], "outputs": "a.txt"}, "12 decimals"),
        *(
            ({"outputs": {"plugin": name, "path": "a"}}, "cannot hold a grid of 'wavenumbers'")
            for name in ("ptbin", "xsc", "lta", "kta", "ktable", "xtable")
        ),
    ],
)
def test_what_needs_another_grid_is_refused(marfa, changes, words):
    assert words in refusal(marfa, own_config(marfa, [1000, 1001, 1003], **changes))


@pytest.mark.filterwarnings("ignore::marfa.MarfaWarning")
@pytest.mark.parametrize("count", [5, 3000])
def test_the_record_repeats_a_run_on_points_from_memory(marfa, count):
    points = np.sort(RNG.uniform(1000, 1010, count))
    config = own_config(marfa, [1], wavenumbers=None, outputs=str(marfa.folder / "a.nc"))
    api.run(config | {"lines": marfa.folder / "lines.par"}, wavenumbers=points)
    first = xarray.load_dataset(marfa.folder / "a.nc")
    assert np.array_equal(first.wavenumber, points)
    marfa.run(yaml.safe_load(first.record)["config"] | {"outputs": "b.nc"})
    assert xarray.load_dataset(marfa.folder / "b.nc").equals(first)
