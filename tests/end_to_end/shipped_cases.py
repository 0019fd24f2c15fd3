"""What the shipped plugins need for `marfa plugins test`. One that is not here needs nothing."""

import struct

from continuum_files import cia_text, write_mt_ckd, xsc_text
from line_formats import CDSD, CSV, GEISA, PAR, hapi_header, text

PIECES = (
    "[{from: 3, decay: 0.03}, {from: 150, amplitude: 0.02, decay: 0.01, thermal_decay: 0.01, "
    "thermal_rate: 0.002, side: above}]"
)
MIXING = "--column y_air=0.01"
SPEED = "--column sd_air=0.1 --column sd_self=0.1"
NARROWING = "--column nu_ht_air=0.02 --column nu_ht_self=0.02"
PEDESTAL = "--set shape.pedestal=true --set cutoff=25"

# By kind and name: the arguments of each run.
CASES = {
    "atmosphere rfm": ["--set atmosphere=profile.atm"],
    "atmosphere table": ["--set atmosphere=mars"],
    "broadening mixture": [
        "--set 'broadening.gases=[{name: H2, share: 0.9}, {name: He, share: 0.1, air_scale: 0.6}]' "
        "--column gamma_h2=0.1 --column n_h2=0.6"
    ],
    "chi perrin": ["", "--set chi.broadener=N2"],
    "chi pieces": [f"--set 'chi.pieces={PIECES}'"],
    "chi table": [
        "--set chi.file=chi.txt",
        "--set chi.file=chi.txt --set chi.interpolation=logarithmic",
    ],
    "continuum binary": ["--set 'continua.0.windows={from: 1, to: 9000, coefficient: 3e-8}'"],
    "continuum cia": ["--set continua.0.file=pair.cia"],
    "continuum mt_ckd": ["--set continua.0.file=aer.nc --set 'range=[1000, 1100]'"],
    "continuum xsc": ["--set continua.0.files=co2.xsc"],
    "instrument boxcar": ["--set instrument.width=0.5"],
    "instrument gaussian": ["--set instrument.resolving_power=3000"],
    "instrument sinc": ["--set instrument.width=0.5"],
    "instrument table": ["--set instrument.file=slit.txt --set instrument.resolving_power=3000"],
    "instrument triangular": ["--set instrument.width=0.5"],
    "reader cdsd": ["--set lines=cdsd.txt"],
    "reader csv": ["--set lines=lines.csv"],
    "reader exomol": ["--set molecule=CO --set lines=12C-16O__T.trans"],
    "reader geisa": ["--set lines=geisa.asc"],
    "reader hapi": ["--set lines=table.data"],
    "reader marfa": ["--set lines=lines.02"],
    "shape hartmann_tran": [
        f"{SPEED} {NARROWING} {MIXING} --column eta_ht_air=0.2 --set shape.line_mixing=true"
    ],
    "shape rautian": [NARROWING],
    "shape rosenkranz": [MIXING],
    "shape sdvoigt": [SPEED],
    "shape van_vleck_huber": ["", PEDESTAL],
    "shape voigt": ["", PEDESTAL],
    "tips table": ["--set tips.files=q7.txt --set tips.others=tips2025"],
    "writer lta": ["--set step=0.0005"],
}

FILES = {
    "profile.atm": "2\n*HGT [km]\n0 10\n*PRE [mb]\n1000 300\n*TEM [K]\n290 230\n"
    "*CO2 [ppmv]\n400 400\n*END\n",
    "chi.txt": "offset 100 800\n0 1 1\n3 1 1\n30 0.3 0.5\n120 0.01 0.03\n1100 1e-6 1e-5\n",
    "pair.cia": cia_text("CO2-CO2", [(t, [1, 4001, 9000], [1, t, 2]) for t in (200, 400)]),
    "co2.xsc": "".join(xsc_text("CO2", 1, 9000, t, 760, [1e-22, t * 1e-22, 0]) for t in (200, 400)),
    "slit.txt": "-0.5 0\n0 4\n0.2 3\n1 0\n",
    "cdsd.txt": text(CDSD),
    "lines.csv": CSV,
    "geisa.asc": text(GEISA),
    "table.data": text(PAR),
    "table.header": hapi_header(),
    "12C-16O__T.trans": "2 1 0.5\n3 2 0.25\n",
    "12C-16O__T.states": "1 0.0 1 0\n2 300.0 3 1\n3 4300.5 5 2\n",
    "12C-16O__T.pf": "200 1.35\n296 1.70\n1000 2.96\n",
    "12C-16O__air.broad": "a0 0.07 0.5 0\na0 0.06 0.5 1\n",
    "q7.txt": text(f"{t} {t + t * t / 1000}" for t in range(100, 801, 10)),
}


def write_inputs(folder):
    for name, content in FILES.items():
        (folder / name).write_text(content)
    write_mt_ckd(folder / "aer.nc")
    (folder / "lines.02").write_bytes(
        b"".join(
            struct.pack("<d5fif", 4000.0 + i, 1e-22, 0.07, 0.09, 100, 0.7, 1002, -0.003)
            for i in range(20)
        )
    )
