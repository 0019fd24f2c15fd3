"""Small files of invented continuum coefficients."""

import netCDF4
import numpy as np

SETS = [  # K, cm-1, and cm5/molecule2 in units of 1e-45
    (200, [100, 110, 120], [1, 3, 2]),
    (300, [100, 110, 120], [5, 7, -2]),
    (250, [115, 130], [10, 10]),
    (300, [115, 140], [50, 50]),
]


def cia_text(pair="N2-N2", sets=SETS):
    return "".join(
        f"{pair:>20}{nu[0]:10.3f}{nu[-1]:10.3f}{len(nu):7d}{temperature:7.1f} 1.000E-44 -.999\n"
        + "".join(f"{x:10.4f} {k * 1e-45:10.3E}\n" for x, k in zip(nu, ks, strict=True))
        for temperature, nu, ks in sets
    )


def write_mt_ckd(path, **changes):
    """Invented coefficients in the layout of AER's file, from -20 to 2200 cm-1."""
    variables = {"wavenumbers": np.arange(-20, 2201, 10), "self_absco_ref": 1e-25, "self_texp": 4}
    variables |= {"for_absco_ref": 1e-27, "for_closure_absco_ref": 3e-27}
    with netCDF4.Dataset(path, "w", format="NETCDF3_CLASSIC") as file:
        file.createDimension("wavenumbers", 223)
        for name, value in (variables | changes).items():
            if value is not None:
                file.createVariable(name, "f8", ["wavenumbers"])[:] = value
        for name, value in {"ref_press": 1013.25, "ref_temp": 300}.items():
            file.createVariable(name, "f8")[...] = value
    return {"plugin": "mt_ckd", "file": path}


def xsc_text(molecule, low, high, temperature, torr, values, old=False):
    """One set of a HITRAN .xsc file, in the layout since 2000 or in the one before."""
    count, peak = len(values), max(values)
    if old:
        header = f"{molecule:>10}{low:10.4f}{high:10.4f}{count:10}{temperature:10.4f}{torr:10.4f}"
    else:
        header = f"{molecule:>20}{low:10.4f}{high:10.4f}{count:7}{temperature:7.2f}{torr:6.1f}"
    rows = ["".join(f"{x:10.3E}" for x in values[i : i + 10]) for i in range(0, count, 10)]
    return "\n".join([f"{header}{peak:10.3E} 0.03    common name    air  1", *rows, ""])
