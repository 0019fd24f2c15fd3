"""`venus` with its derivatives, and one level of it at points that the user lists."""

import json
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from .inputs import SEED
from .programs import MARFA, Programs
from .results import Results, Row, Target
from .timing import Job, measure
from .workloads import VENUS, Workload

VALUE, DERIVATIVES = "venus, value", "venus, value and three derivatives"
POINTS = 100_000


def _job(programs: Programs, workload: Workload, keys: dict[str, object]) -> Job:
    """A key that is None is removed."""
    job = programs.job(MARFA, workload)
    path = job.folder / "run.yaml"
    config = json.loads(path.read_text()) | {"outputs": "output/a.nc"} | keys
    path.write_text(json.dumps({key: value for key, value in config.items() if value is not None}))
    return job


def derivatives(programs: Programs, repeats: int) -> list[Row]:
    coefficient: dict[str, object] = {"quantity": "absorption_coefficient"}
    all_three: dict[str, object] = {"derivatives": ["temperature", "pressure", "mixing_ratio"]}
    radiance: dict[str, object] = {"quantity": "radiance", "path": {"from": "bottom"}}
    radiance |= {"outputs": [{"path": "output/a.nc", "levels": VENUS.level_count}]}
    jobs = {
        VALUE: _job(programs, VENUS, coefficient),
        DERIVATIVES: _job(programs, VENUS, coefficient | all_three),
        "venus, radiance": _job(programs, VENUS, radiance),
        "venus, radiance and three Jacobians": _job(programs, VENUS, radiance | all_three),
    }
    grids = {
        "even in wavelength": 1 / np.linspace(1 / VENUS.start, 1 / VENUS.end, POINTS),
        "at random": np.unique(np.random.default_rng(SEED).uniform(VENUS.start, VENUS.end, POINTS)),
    }
    for name, points in grids.items():
        keys: dict[str, object] = {"range": None, "wavenumbers": "grid.txt"}
        job = _job(programs, replace(VENUS, venus_levels=(30,)), keys)
        np.savetxt(job.folder / "grid.txt", points, "%.17g")
        jobs[f"one level, {POINTS:,} points {name}"] = job
    measure(list(jobs.values()), repeats, lambda _: None)
    return [
        Row("derivatives", case, MARFA, job.seconds, job.peak_bytes) for case, job in jobs.items()
    ]


def derivative_targets(results: Results) -> Iterator[Target]:
    value, both = (results.find("derivatives", case, MARFA) for case in (VALUE, DERIVATIVES))
    if value and both:
        what = "`venus` with three derivatives: time over the value alone"
        yield Target(what, both.median / value.median, "≤", 4)
