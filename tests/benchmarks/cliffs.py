"""`venus` with one change at a time, each over the plain run that writes the same kind of file."""

import json
import re
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory, mkdtemp

import numpy as np

from . import files
from .inputs import SEED
from .programs import MARFA, Programs, convert_lines
from .results import Results, Row, Target
from .timing import Job, RunError, measure
from .workloads import VENUS

PART = "cliffs"


@dataclass(frozen=True)
class Case:
    name: str
    keys: dict[str, object]  # that differ from those of the case that it is held against
    limit: float | None = None  # of its time over that case's
    over: "Case | None" = None
    collision_columns: bool = False
    par_file: str = ""  # in the data folder's lines/, in place of those of `venus`

    @property
    def all_keys(self) -> dict[str, object]:
        return (self.over.all_keys if self.over else {}) | self.keys


PLAIN = Case("plain", {"outputs": [{"plugin": "ptbin", "path": "output/tables"}]})
NETCDF = Case("netCDF", {"outputs": ["output/venus.nc"]}, 1.3, PLAIN)
COEFFICIENT = Case("absorption coefficient", {"quantity": "absorption_coefficient"}, None, NETCDF)
LIMB: dict[str, object] = {"planet_radius": "venus"}
PAIRS = Case(
    "netCDF of 80 (p, T) points",
    {
        "atmosphere": None,
        "conditions": {
            "pressure": [0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30],
            "temperature": [150, 200, 250, 300, 400, 500, 600, 700],
        },
        "outputs": ["output/pairs.nc"],
    },
)
BANDS = Case(
    "4000 to 5000 cm-1", PLAIN.keys | {"range": [4000, 5000]}, par_file="co2_4000-5000.par"
)
CASES = (
    PLAIN,
    *(Case(chi, {"chi": chi}, 1.3, PLAIN) for chi in ("tonkov", "perrin", "pollack")),
    Case("tonkov at cut-off 300", {"chi": "tonkov", "cutoff": 300}, 1.3, PLAIN),
    Case("cut-off 25", {"cutoff": 25}, 1.0, PLAIN),
    Case(
        "cut-off 25 with the pedestal",
        {"cutoff": 25, "shape": {"plugin": "voigt", "pedestal": True}},
        1.2,
        PLAIN,
    ),
    *(Case(s, {"shape": s}, 1.5, PLAIN) for s in ("van_vleck_weisskopf", "van_vleck_huber")),
    Case("rosenkranz", {"shape": "rosenkranz"}, 2, PLAIN, collision_columns=True),
    *(
        Case(shape, {"shape": shape}, 6, PLAIN, collision_columns=True)
        for shape in ("sdvoigt", "hartmann_tran", "rautian")
    ),
    Case("humlicek", {"shape": "humlicek"}, 3, PLAIN),
    Case("scalar Lorentz", {"shape": "scalar_lorentz"}, 3, PLAIN),
    NETCDF,
    Case("resolving power 1.35e6", {"resolving_power": 1.35e6}, 2, NETCDF),
    Case("vertical transmittance", {"quantity": "transmittance", "path": "vertical"}, 1.5, NETCDF),
    COEFFICIENT,
    Case("radiance", {"quantity": "radiance", "path": {"from": "bottom"}}, 2, COEFFICIENT),
    Case("limb transmittance", LIMB | {"quantity": "transmittance", "path": "limb"}, None, NETCDF),
    Case("transit", LIMB | {"quantity": "transit_depth", "star_radius": "sun"}, None, NETCDF),
    Case("sinc of width 0.5", {"instrument": {"plugin": "sinc", "width": 0.5}}, 3, NETCDF),
    Case(
        "gaussian at R 1000",
        {"instrument": {"plugin": "gaussian", "resolving_power": 1000}},
        2,
        NETCDF,
    ),
    Case(
        "netCDF with compression 4",
        {"outputs": [{"path": "output/venus.nc", "compression": 4}]},
        6,
        PLAIN,
    ),
    PAIRS,
    Case("k-table", {"outputs": [{"plugin": "ktable", "path": "output/k.h5"}]}, 3, PAIRS),
    BANDS,
    Case("line mixing", {"line_mixing": "ecs"}, 20, BANDS, par_file=BANDS.par_file),
)


def _collision_store(programs: Programs) -> Path:
    """The lines of `venus`, with drawn parameters for each of the collision shapes."""
    store = programs.inputs.cache / f"{VENUS.lines.name}-collisions.lines"
    if store.exists():
        return store
    lines = files.line_columns(programs.inputs.lines(VENUS.lines), VENUS.lines.molecule)
    rng, count = np.random.default_rng(SEED), len(lines["nu"])
    names = {"nu": "nu", "S": "sw", "E": "elower", "n": "n_air", "shift": "delta_air"}
    columns = {name: lines[key] for key, name in names.items()}
    columns["molec_id"] = np.full(count, files.MOLECULE_NUMBERS[VENUS.lines.molecule])
    columns["local_iso_id"] = lines["iso"]
    for gas in ("air", "self"):
        width = lines[gas]
        columns |= {
            f"gamma_{gas}": width,
            f"gamma_sdv_2_{gas}_296": width * rng.uniform(0.07, 0.13, count),
            f"n_gamma_sdv_2_{gas}_296": lines["n"],
            f"delta_sdv_2_{gas}_296": lines["shift"] * rng.uniform(0.03, 0.1, count),
            f"nu_ht_{gas}": width * rng.uniform(0.1, 0.3, count),
            f"kappa_ht_{gas}": rng.uniform(0.7, 1, count),
            f"eta_ht_{gas}": rng.uniform(0.1, 0.3, count),
            f"y_{gas}": rng.normal(0, 0.01, count),  # per atm
            f"n_y_{gas}": rng.uniform(0.6, 0.9, count),
        }
    with TemporaryDirectory() as folder:
        table = Path(folder) / "collisions.csv"
        rows = np.column_stack(list(columns.values()))
        np.savetxt(table, rows, "%.10g", ",", header=",".join(columns), comments="")
        convert_lines(programs.marfa, table, store)
    return store


def _job(programs: Programs, case: Case, configs: Path) -> Job:
    inputs = programs.inputs
    config = {
        "molecule": VENUS.lines.molecule,
        "lines": {"plugin": "marfa", "path": str(inputs.line_file(VENUS.lines))},
        "range": [VENUS.start, VENUS.end],
        "cutoff": VENUS.cutoff,
        "atmosphere": str(inputs.data / "atmospheres" / "VenusCO2.dat"),
    } | case.all_keys
    if case.collision_columns:
        config["lines"] = str(_collision_store(programs))
    if case.par_file:
        config["lines"] = str(inputs.data / "lines" / case.par_file)
    if config.get("shape") == "scalar_lorentz":
        config["plugin_paths"] = [str(programs.examples)]
    path = configs / f"{'_'.join(re.findall(r'[a-z0-9]+', case.name.lower()))}.yaml"
    path.write_text(json.dumps({k: v for k, v in config.items() if v is not None}, indent=1))
    folder = Path(mkdtemp(dir=programs.scratch))
    command = [str(programs.marfa), "run", str(path), "--threads", "2"]
    environment = {"XDG_CACHE_HOME": str(folder / "output")}
    return Job(command, folder, folder / "output", environment, once_if_long=True)


def cliffs(programs: Programs, repeats: int, words: Sequence[str]) -> list[Row]:
    """The cases with any of the words in their names, or all if there are no words."""
    for word in words:
        if not any(word.lower() in case.name.lower() for case in CASES):
            raise RunError(f"no row has '{word}'; they are {'; '.join(c.name for c in CASES)}")
    chosen = [c for c in CASES if not words or any(w.lower() in c.name.lower() for w in words)]
    cases = [c for c in CASES if c in chosen or any(c == other.over for other in chosen)]
    configs = programs.inputs.cache.with_name(PART)
    configs.mkdir(parents=True, exist_ok=True)
    jobs = {case.name: _job(programs, case, configs) for case in CASES}
    print(f"its configs stay in {configs}, its lines in {programs.inputs.cache}", file=sys.stderr)
    measure([jobs[case.name] for case in cases], repeats, lambda _: None)
    return [Row(PART, c.name, MARFA, jobs[c.name].seconds, jobs[c.name].peak_bytes) for c in cases]


def cliff_targets(results: Results) -> Iterator[Target]:
    for case in CASES:
        if case.over and case.limit:
            row, base = (results.find(PART, c.name, MARFA) for c in (case, case.over))
            if row and base:
                what = f"venus, {case.name}: time over {case.over.name}"
                yield Target(what, row.median / base.median, "≤", case.limit)
