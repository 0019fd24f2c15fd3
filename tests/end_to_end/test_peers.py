"""Other programs read our tables, and agree with our spectra. ./bootstrap test installs them."""

import h5py
import numpy as np
from numpy.testing import assert_allclose
from scipy import constants

from exact_sum import hapi
from peers import ask
from program import ROOT
from stored import stored_spectrum

STATE = {"pressure": 1e6, "temperature": 300}  # Pa and K
P, T = 2, 1  # their indices in the shipped tables
CO_LINES = ROOT / "data" / "lines" / "co_2000-2300.par"
GRAMS = 1e3 * constants.atomic_mass

CELL = {
    "molecule": "CO",
    "lines": CO_LINES,
    "range": [2100, 2130],
    "step": 0.002,
    "cutoff": 25,
    "conditions": {"pressure": 1, "temperature": 1000, "mixing_ratio": 0.1},
    "quantity": "radiance",
    "path": "10 cm",
}


def load(path):
    with h5py.File(path) as file:
        return {name: array[()] for name, array in file.items()}


def shipped_tables(marfa, *args):
    marfa("run", ROOT / "configs" / "opacity_tables.yaml", *args)
    return load(marfa.folder / "out/CO.xsec.h5"), load(marfa.folder / "out/CO.ktable.h5")


def test_exo_k_returns_the_values_of_all_three_tables(marfa):
    same_points = "outputs.2={path: out/CO.kta, g_points: 16, quadrature: split}"
    x, k = shipped_tables(marfa, "--set", same_points)
    found = ask(marfa, "exo_k", "exo_k_tables", **STATE)
    assert found["x_molecule"] == found["k_molecule"] == found["kta_molecule"] == "CO"
    assert_allclose(found["x"], x["xsecarr"][P, T], rtol=1e-9)
    assert_allclose(found["k"], k["kcoeff"][P, T], rtol=1e-9)
    assert_allclose(found["k_edges"], k["bin_edges"])
    assert_allclose(found["k_weights"], k["weights"])
    assert_allclose(found["kta_all"], k["kcoeff"], rtol=3e-7)
    assert_allclose(found["kta_centres"], k["bin_centers"], rtol=2e-7)
    assert_allclose(found["kta_weights"], k["weights"], rtol=1e-7)
    assert_allclose(found["kta_p"], 1e5 * k["p"] / 1.01325, rtol=1e-7)  # it takes atm for bar


def test_taurex_returns_our_cross_sections(marfa):
    x, k = shipped_tables(marfa)
    found = ask(marfa, "taurex", "taurex_tables", **STATE)
    assert found["molecule"] == "CO"
    assert_allclose(found["points"], x["bin_edges"])
    assert_allclose(found["x"], x["xsecarr"][P, T], rtol=1e-9)
    if "k" in found:
        assert_allclose(found["k"], k["kcoeff"][P, T], rtol=1e-9)
    else:  # this TauREx cannot read any HDF5 k-table
        assert "'Dataset' object has no attribute 'copy'" in str(found["k_error"])


def test_archnemesis_returns_the_values_of_both_tables(marfa):
    config = {key: CELL[key] for key in ("molecule", "lines", "range", "step")}
    config["conditions"] = {"pressure": [1, 0.01, 10], "temperature": [500, 200]}
    bins = {"width": 2.5, "g_points": 10, "quadrature": "gauss"}
    outputs = ["CO.lta", "x.h5", {"path": "CO.kta", "axis": "wavenumber", **bins}]
    marfa.run(config | {"outputs": [*outputs, {"plugin": "ktable", "path": "k.h5", **bins}]})
    x, k = load(marfa.folder / "x.h5"), load(marfa.folder / "k.h5")
    found = ask(marfa, "archnemesis", "archnemesis_tables")
    assert_allclose(found["lta_K"][..., 0], x["xsecarr"].transpose(2, 0, 1), rtol=2e-7)
    assert_allclose(found["lta_WAVE"], x["bin_edges"], rtol=1e-12)
    assert_allclose(found["kta_K"][..., 0], k["kcoeff"].transpose(2, 3, 0, 1), rtol=2e-7)
    assert_allclose(found["kta_WAVE"], k["bin_centers"], rtol=1e-7)
    assert_allclose(found["kta_DELG"], k["weights"], rtol=1e-7)
    for name in ("lta", "kta"):
        assert_allclose(found[f"{name}_PRESS"], [0.01, 1, 10], rtol=1e-7)
        assert found[f"{name}_TEMP"].tolist() == [200, 500]
        assert (found[f"{name}_ID"], found[f"{name}_ISO"]) == (5, 0)


def test_petitradtrans_returns_our_values_on_its_own_bins(marfa):
    coarse = "{plugin: ktable, path: r.h5, bins: petitRADTRANS_rebinned, resolving_power: 200}"
    x, k = shipped_tables(
        marfa, "--set", "outputs.1.bins=petitRADTRANS", "--set", f"outputs.2={coarse}"
    )
    found = ask(marfa, "petitRADTRANS", "petitradtrans_tables", **STATE)
    for name, axis, values in (
        ("k", k["bin_centers"], k["kcoeff"]),
        ("x", x["bin_edges"], x["xsecarr"]),
    ):
        points = np.searchsorted(axis, found[f"{name}_points"] * (1 - 1e-9))
        assert len(points) > 50
        assert_allclose(found[name], values[P, T, points] / (x["mol_mass"] * GRAMS), rtol=1e-6)
    for name, ours in (("edges", k), ("rebinned_edges", load(marfa.folder / "r.h5"))):
        inside = np.sort(found[name][(found[name] > 2050) & (found[name] < 2250)])
        assert_allclose(ours["bin_edges"], inside, rtol=1e-9)


def test_a_cells_radiance_agrees_with_hapis(marfa):
    grid, (values,) = stored_spectrum(marfa, CELL)
    (marfa.folder / "CO.par").write_bytes(CO_LINES.read_bytes())
    hapi.db_begin(str(marfa.folder))
    columns = hapi.LOCAL_TABLE_CACHE["CO"]["data"]
    columns["delta_self"] = columns["delta_air"]  # it would take 0, and we the total pressure
    coefficient = hapi.absorptionCoefficient_Voigt(
        SourceTables="CO",
        Environment={"p": 1, "T": 1000},
        Diluent={"air": 0.9, "self": 0.1},
        WavenumberGrid=grid,
        WavenumberWing=CELL["cutoff"],
        WavenumberWingHW=0,
        HITRAN_units=False,
    )[1]
    theirs = hapi.radianceSpectrum(grid, 0.1 * coefficient, Environment={"l": 10, "T": 1000})[1]
    assert_allclose(values, 1e4 * theirs, rtol=5e-4)


def test_a_cells_radiance_agrees_with_that_of_radis(marfa):
    grid, (values,) = stored_spectrum(marfa, CELL)
    state = {"pressure": 1, "temperature": 1000, "share": 0.1, "length": 10}
    lines = {
        "lines": str(CO_LINES),
        "ends": CELL["range"],
        "step": CELL["step"],
        "cutoff": CELL["cutoff"],
    }
    found = ask(marfa, "radis", "radis_cell", **state, **lines)
    theirs = np.interp(grid, found["points"], found["radiance"])
    assert_allclose(values, theirs, rtol=1e-2)


def test_emission_and_transit_agree_with_petitradtrans_on_the_same_opacities(marfa):
    molar_mass, gravity, radius, share = 2.3, 1000, 7e9, 1e-4  # cgs; the share is by volume
    pressures = np.logspace(-7, 1, 321)  # bar
    temperatures = 800 + 10.0 * np.clip(np.arange(321) - 220, 0, 60)
    spectrum = {"molecule": "CO", "lines": CO_LINES, "range": [2110, 2113], "resolving_power": 3e5}
    lattice = {"pressure": pressures / 1.01325, "temperature": np.unique(temperatures)}
    marfa.run(spectrum | {"conditions": lattice | {"mixing_ratio": share}, "outputs": "x.h5"})
    by_mass = share * load(marfa.folder / "x.h5")["mol_mass"][0] / molar_mass
    planet = {"share": by_mass, "molar_mass": molar_mass, "gravity": gravity, "radius": radius}
    air = {
        "pressures": pressures,
        "temperatures": temperatures,
        "microns": 1e4 / np.array([2112.9, 2110.1]),
    }
    found = ask(marfa, "petitRADTRANS", "petitradtrans_spectra", **planet, **air)

    scale_heights = 1e7 * constants.R * temperatures / (molar_mass * gravity) / 1e5  # km
    layers = (scale_heights[1:] + scale_heights[:-1]) / 2 * np.diff(np.log(pressures))
    heights = np.append(np.cumsum(layers[::-1])[::-1], 0)
    rows = np.column_stack([heights, pressures, temperatures, np.full(321, share)])[::-1]
    np.savetxt(
        marfa.folder / "air.csv",
        rows,
        delimiter=",",
        header="z [km],p [bar],T [K],CO [vmr]",
        comments="",
    )
    spectrum |= {"atmosphere": "air.csv"}
    grid, radiance = stored_spectrum(
        marfa, spectrum | {"quantity": "radiance", "path": {"from": "bottom"}}
    )
    points = np.searchsorted(grid, found["points"] * (1 - 1e-9))
    assert len(points) > 300 and np.ptp(found["radiance"]) > 0.5 * found["radiance"].max()

    transit = {
        "quantity": "transit_depth",
        "planet_radius": f"{radius} cm",
        "star_radius": "1e11 cm",
    }
    ours = np.sqrt(stored_spectrum(marfa, spectrum | transit)[1][0, points]) * 1e11
    assert_allclose(radiance[-1, points], found["radiance"], rtol=1e-3)
    assert_allclose(
        ours - radius, found["radii"] - radius, rtol=1e-3
    )  # the atmosphere's part alone


def test_rayleigh_scattering_agrees_with_that_of_petitradtrans(marfa):
    config = {"lines": "none", "continua": "rayleigh", "range": [10000, 40000], "step": 2000}
    config["conditions"] = {"pressure": 1, "temperature": 300}
    found = ask(
        marfa,
        "petitRADTRANS",
        "petitradtrans_rayleigh",
        wavenumbers=np.arange(10000, 40001, 2000.0),
    )
    ours = {gas: stored_spectrum(marfa, config | {"molecule": gas})[1][0] for gas in found}
    assert_allclose(ours["H2"], found["H2"] * 2 * GRAMS, rtol=1e-6)
    assert_allclose(ours["N2"], found["N2"] * 34 * GRAMS, rtol=2e-5)  # it takes N2 for 34 amu
    # Below 0.911 um, its fit to helium's polarisability wanders by a fifth.
    assert_allclose(ours["He"][0], found["He"][0] * 4 * GRAMS, rtol=1e-2)
