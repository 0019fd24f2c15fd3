"""A list as long as HITEMP's, on Venus with a chi-factor: its time, its errors and its span."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from exact_sum import cross_section
from hot_list import HotList

from . import files
from .inputs import SEED
from .many_cores import work_and_span
from .programs import MARFA, PEERS, Programs, convert_lines, seconds_per_level, tables_of
from .results import Results, Row, Target
from .timing import Job, measure
from .workloads import DRAWN_SPAN, HOT, VENUS, Workload

PART = "hot"
TENFOLD = "hot, ten times the lines"
TABLE = "hot, 10 pressures by 10 temperatures"
CONDITIONS = {
    "pressure": np.geomspace(1e-5, 100, 10).tolist(),
    "temperature": np.linspace(300, 3000, 10).tolist(),
}
CHECKED_LEVELS = (0, 13, 40, 60, 80)
SPANS = {"81 levels": HOT, "one level": replace(HOT, venus_levels=(13,))}


def _store(programs: Programs, layers: int) -> Path:
    store = programs.inputs.cache / f"hot-{layers}.lines"
    if not store.exists():
        store.parent.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(dir=store.parent) as folder:
            lines = HotList(programs.inputs.data, *DRAWN_SPAN, layers)
            convert_lines(programs.marfa, lines.write(Path(folder) / "hot.cdsd"), store)
    return store


def _job(programs: Programs, workload: Workload, layers: int = 1, **keys: object) -> Job:
    """It reads a store, which keeps the weakest lines and the exponent of the self width."""
    job = programs.job(MARFA, workload)
    path = job.folder / "run.yaml"
    config = json.loads(path.read_text()) | {"lines": str(_store(programs, layers))} | keys
    path.write_text(json.dumps({key: value for key, value in config.items() if value is not None}))
    return job


def _errors(programs: Programs, job: Job) -> files.Array:
    """At the lowest point of each of 16 stretches, and at as many random ones."""
    lines = HotList(programs.inputs.data, *DRAWN_SPAN).columns()
    levels, rng = programs.inputs.levels(HOT), np.random.default_rng(SEED)
    stretches = np.arange(files.point_count(HOT.start, HOT.end) - 1).reshape(16, -1)
    errors = []
    for index in CHECKED_LEVELS:
        values = files.read_table(files.table_path(tables_of(job), index), HOT.start, stretches)
        points = np.append(stretches[:, 0] + values.argmin(axis=1), rng.choice(values.size, 16))
        level = levels[index]
        state = (level.pressure, level.temperature, level.mixing_ratio)
        wavenumbers = HOT.start + points * files.STEP
        exact = cross_section(lines, 2, wavenumbers, *state, HOT.cutoff, chi=HOT.chi)
        errors.append(np.abs(values.ravel()[points] / exact - 1))
    return np.concatenate(errors)


def _peer(programs: Programs, peer: str) -> Row:
    """Without chi, which neither has. Only the summing is scaled, from the quicker level."""
    subset = replace(HOT, chi="none", venus_levels=(13, 40))
    job = programs.job(peer, subset)
    measure([job], 0, lambda _: None)
    per_level = seconds_per_level(job) or [job.seconds[0] / subset.level_count]
    seconds = job.seconds[0] + min(per_level) * (HOT.level_count - subset.level_count)
    return Row(PART, PART, PEERS[peer], [seconds], extrapolated_from="2 of 81 levels, without χ")


def hot(programs: Programs, peers: Sequence[str], repeats: int) -> list[Row]:
    jobs = {
        PART: _job(programs, HOT),
        "venus": programs.job(MARFA, VENUS),
        TENFOLD: replace(_job(programs, HOT, 10), once_if_long=True),
        TABLE: replace(
            _job(programs, HOT, atmosphere=None, conditions=CONDITIONS), once_if_long=True
        ),
    }
    errors: list[files.Array] = []
    measure(
        list(jobs.values()),
        repeats,
        lambda index: errors.append(_errors(programs, jobs[PART])) if index == 0 else None,
    )
    rows = [Row(PART, case, MARFA, job.seconds, job.peak_bytes) for case, job in jobs.items()]
    rows[0].worst_error, rows[0].median_error = float(errors[0].max()), float(np.median(errors[0]))
    for name, workload in SPANS.items():
        found = work_and_span(_job(programs, workload, journal_after="never"))["sum"]
        rows += [Row(PART, name, "work", [found.work]), Row(PART, name, "span", [found.span])]
    return rows + [_peer(programs, peer) for peer in peers if peer != "hapi"]


def hot_targets(results: Results) -> Iterator[Target]:
    def ratio(above: tuple[str, str], below: tuple[str, str]) -> float | None:
        a, b = results.find(PART, *above), results.find(PART, *below)
        return a.median / b.median if a and b else None

    ours = (PART, MARFA)
    if found := ratio(ours, ("venus", MARFA)):
        yield Target("hot: time over plain venus", found, "≤", 6)
    if found := ratio((TENFOLD, MARFA), ours):
        yield Target("hot: time with ten times the lines", found, "≤", 8)
    for name in SPANS:
        if found := ratio((name, "work"), (name, "span")):
            yield Target(f"hot, {name}: work over span", found, ">", 200)
    for peer, aim in ((PEERS["fortran"], 100), (PEERS["radis"], 1)):
        if found := ratio((PART, peer), ours):
            yield Target(f"hot: speed over {peer}", found, "≥", aim)
