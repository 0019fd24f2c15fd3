"""What tests ask of other programs, through `peers.ask`. The argument names a function."""

import shutil
import socket
import sys
from pathlib import Path

import numpy as np


def exo_k_tables(pressure, temperature):
    """In Pa and K, of the tables in out/."""
    import exo_k

    found = {}
    for name, kind, file in (
        ("x", exo_k.Xtable, "CO.xsec.h5"),
        ("k", exo_k.Ktable, "CO.ktable.h5"),
        ("kta", exo_k.Ktable, "CO.kta"),
    ):
        table = kind(filename=f"out/{file}", p_unit="Pa", kdata_unit="m^2/molecule")
        found[name] = (
            table.interpolate_kdata(np.log10(float(pressure)), float(temperature))[0] * 1e4
        )
        found[f"{name}_molecule"] = table.mol
        if kind is exo_k.Ktable:
            found |= {f"{name}_edges": table.wnedges, f"{name}_weights": table.weights}
    return found | {"kta_all": table.kdata * 1e4, "kta_centres": table.wns, "kta_p": table.pgrid}


def taurex_tables(pressure, temperature):
    from taurex.opacity.hdf5opacity import HDF5Opacity
    from taurex.opacity.ktables.hdfktable import HDF5KTable

    state = float(temperature), float(pressure)
    table = HDF5Opacity(Path("out/CO.xsec.h5"), in_memory=True)
    found = {"molecule": table.moleculeName, "points": table.wavenumberGrid}
    found["x"] = table.opacity(*state) * 1e4
    try:
        found["k"] = HDF5KTable(Path("out/CO.ktable.h5")).opacity(*state) * 1e4
    except AttributeError as error:
        found["k_error"] = str(error)
    return found


def archnemesis_tables():
    import archnemesis

    found = {}
    for name, mode, add in (("lta", 2, "add_line_by_line_table"), ("kta", 0, "add_k_table")):
        tables = archnemesis.Spectroscopy_0(ILBL=mode)
        getattr(tables, add)(str(Path(f"CO.{name}").absolute()))
        tables.read_tables()
        found |= {
            f"{name}_{key}": getattr(tables, key)
            for key in ("K", "WAVE", "PRESS", "TEMP", "ID", "ISO", "DELG")
        }
    return found


def _radtrans(table, mode, pressures, microns, **options):
    from petitRADTRANS.radtrans import Radtrans

    kind, suffix = {
        "c-k": ("correlated_k", "R1000_4-5mu.ktable"),
        "lbl": ("line_by_line", "R1e6_4-5mu.xsec"),
    }[mode]
    folder = Path("input_data/opacities/lines", kind, "CO", "12C-16O").absolute()
    folder.mkdir(parents=True)
    shutil.copy(table, folder / f"12C-16O__marfa.{suffix}.petitRADTRANS.h5")
    return Radtrans(
        pressures=pressures,
        line_species=["12C-16O__marfa"],
        wavelength_boundaries=list(microns),
        line_opacity_mode=mode,
        path_input_data=str(folder.parents[4]),
        **options,
    )


def petitradtrans_tables(pressure, temperature):
    """Opacities in cm2/g, and the edges that its own tables have."""
    from petitRADTRANS.math import prt_resolving_space
    from petitRADTRANS.opacities.opacities import CorrelatedKOpacity

    found = {}
    for name, mode, file in (("k", "c-k", "CO.ktable.h5"), ("x", "lbl", "CO.xsec.h5")):
        model = _radtrans(f"out/{file}", mode, np.array([10.0]), [4.5, 4.8])
        loaded = model.lines_loaded_opacities
        levels = loaded["temperature_pressure_grid"]["12C-16O__marfa"].tolist()
        level = levels.index([temperature, 10 * pressure])
        found[name] = loaded["opacity_grid"]["12C-16O__marfa"][..., level].T.squeeze()
        found[f"{name}_points"] = model.frequencies / 2.99792458e10
    # format2petitradtrans takes every thousandth of these. Its whole range would take too long.
    found["edges"] = 1e4 / prt_resolving_space(0.11, 5, 1e6)[::1000]
    found["rebinned_edges"] = CorrelatedKOpacity._get_default_rebinning_wavenumber_grid(200)
    return found


def petitradtrans_spectra(pressures, temperatures, share, molar_mass, gravity, radius, microns):
    """From the top down, in bar and cgs. `share` is by mass, and the gravity constant."""
    upwards = np.array(
        [[1.0], [0.5]]
    )  # one ray, weighted so that the flux is pi times its radiance
    model = _radtrans("x.h5", "lbl", pressures, microns, emission_angle_grid=upwards)
    air = {
        "temperatures": temperatures,
        "mass_fractions": {"12C-16O__marfa": np.full(len(pressures), float(share))},
        "mean_molar_masses": np.full(len(pressures), float(molar_mass)),
        "reference_gravity": float(gravity),
        "frequencies_to_wavelengths": False,
    }
    frequencies, flux, _ = model.calculate_flux(**air)
    sphere = {"reference_pressure": pressures[-1], "planet_radius": float(radius)}
    radii = model.calculate_transit_radii(**air, **sphere, variable_gravity=False)[1]
    radiance = flux / np.pi * 2.99792458e10 * 1e-3
    return {"points": frequencies / 2.99792458e10, "radiance": radiance, "radii": radii}


def petitradtrans_rayleigh(wavenumbers):
    """In cm2/g."""
    from petitRADTRANS.radtrans import Radtrans

    one = np.ones(1)
    return {
        gas: Radtrans._compute_rayleigh_scattering_opacities(
            [gas], one, 300 * one, {gas: one}, one, wavenumbers * 2.99792458e10
        )[:, 0]
        for gas in ("N2", "H2", "He")
    }


def radis_cell(lines, ends, step, cutoff, pressure, temperature, share, length):
    """In atm and cm."""
    import radis

    radis.config["MEMORY_MAPPING_ENGINE"] = "pytables"
    factory = radis.SpectrumFactory(
        *map(float, ends),
        molecule="CO",
        wstep=float(step),
        truncation=float(cutoff),
        neighbour_lines=float(cutoff),
        cutoff=0,
        optimization=None,
        broadening_method="voigt_poly",
        verbose=0,
    )
    factory.load_databank(path=shutil.copy(str(lines), "."), format="hitran", db_use_cached=False)
    spectrum = factory.eq_spectrum(
        float(temperature), float(share), path_length=float(length), pressure=1.01325 * pressure
    )
    points, radiance = spectrum.get("radiance_noslit", wunit="cm-1", Iunit="W/m2/sr/cm-1")
    return {"points": points, "radiance": radiance}


def refuse_network(*_):
    raise OSError("this test must not use the network")


if __name__ == "__main__":
    socket.socket.connect = socket.socket.connect_ex = socket.getaddrinfo = refuse_network
    np.savez("answer.npz", **globals()[sys.argv[1]](**np.load("question.npz")))
