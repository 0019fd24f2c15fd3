"""The experiments. Times that are compared with each other come from the same one."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from . import big_runs, derivatives, exomol, fitting, hot, many_cores
from .cliffs import cliffs
from .exact import exact_sample
from .files import Array
from .programs import MARFA, MARFA_SERIAL, OURS, PEERS, Programs, seconds_per_level, tables_of
from .results import Row
from .timing import measure, write_only
from .workloads import DENSE, PARSED_LINES, TENFOLD, TRIVIAL, WORKLOADS, Workload, subset_for

PARTS = (
    *WORKLOADS,
    "wings",
    "plugins",
    "cliffs",
    "derivatives",
    "hot",
    "many_cores",
    "tenfold",
    "streaming",
    "ranks",
    "parse",
    "exomol",
    "fit",
    "trivial",
)
FLOOR = "writing alone"
SCALAR_SHAPE = "venus, scalar Lorentz"
CHI_FACTORS = ("tonkov", "perrin", "pollack")

Entry = tuple[str, str, Workload]  # case, program, workload
ErrorCurves = dict[str, dict[str, tuple[Array, Array]]]  # case -> program -> wavenumbers, errors


@dataclass
class Bench:
    programs: Programs
    peers: Sequence[str]
    repeats: int
    row_words: Sequence[str] = ()
    error_curves: ErrorCurves = field(default_factory=dict)

    def run(self, part: str) -> list[Row]:
        if part in WORKLOADS:
            entries = [(part, program, WORKLOADS[part]) for program in (*OURS, *self.peers)]
            return [*self._compare(part, entries, self.repeats), self._floor(part)]
        if part == "wings":
            dense = replace(DENSE, samples=32)
            cases = {f"cut-off {width}": replace(dense, cutoff=width) for width in (25, 500)}
            cases |= {f"χ {chi}": replace(dense, chi=chi) for chi in ("none", *CHI_FACTORS)}
            return self._compare(part, [(c, MARFA, w) for c, w in cases.items()], self.repeats)
        if part == "plugins":
            venus = WORKLOADS["venus"]
            entries = [
                (SCALAR_SHAPE, MARFA, replace(venus, scalar_lorentz=True)),
                ("venus, χ tonkov", MARFA, replace(venus, chi="tonkov")),
            ]
            return self._compare(part, entries, min(self.repeats, 3))
        if part == "cliffs":
            return cliffs(self.programs, self.repeats, self.row_words)
        if part == "derivatives":
            return derivatives.derivatives(self.programs, self.repeats)
        if part == "hot":
            return hot.hot(self.programs, self.peers, self.repeats)
        if part == "many_cores":
            return many_cores.crowded(self.programs, self.repeats)
        if part == "tenfold":
            entries = [("2 million lines", MARFA, DENSE), ("20 million lines", MARFA, TENFOLD)]
            entries += [("20 million lines", MARFA_SERIAL, TENFOLD)]
            return self._compare(part, entries, self.repeats)
        if part == "streaming":
            return big_runs.streaming(self.programs, self.repeats)
        if part == "ranks":
            return big_runs.ranks(self.programs, self.repeats)
        if part == "exomol":
            return exomol.split_files(self.programs, self.repeats)
        if part == "fit":
            return fitting.fits(self.programs, self.repeats)
        if part == "trivial":
            return self._compare(part, [(part, MARFA, TRIVIAL)], 5 * self.repeats)
        return [self._parse()]

    def _compare(self, part: str, entries: Sequence[Entry], repeats: int) -> list[Row]:
        inputs = self.programs.inputs
        timed = [subset_for(program, workload) for _, program, workload in entries]
        samples = [exact_sample(inputs, workload) for workload in timed]
        jobs = [
            self.programs.job(e[1], workload) for e, workload in zip(entries, timed, strict=True)
        ]
        errors: list[Array] = []
        measure(jobs, repeats, lambda i: errors.append(samples[i].errors(tables_of(jobs[i]))))

        rows = []
        for i, (case, program, whole) in enumerate(entries):
            row = Row(part, case, PEERS.get(program, program), jobs[i].seconds, jobs[i].peak_bytes)
            row.worst_error, row.median_error = float(errors[i].max()), float(np.median(errors[i]))
            row.line_levels = len(inputs.lines(whole.lines)) * whole.level_count
            if per_level := seconds_per_level(jobs[i]):
                self._scale_up(row, per_level, timed[i], whole)
            if part in WORKLOADS and timed[i].lines == whole.lines:
                curve = (samples[i].wavenumbers.ravel(), errors[i].ravel())
                self.error_curves.setdefault(case, {})[row.program] = curve
            rows.append(row)
        return rows

    def _scale_up(self, row: Row, per_level: list[float], timed: Workload, whole: Workload) -> None:
        """Only the summing is scaled, and from the quickest level: both favour the peer."""
        row.summing_seconds = sum(per_level)
        if timed == whole:
            return
        lines, all_lines = (len(self.programs.inputs.lines(w.lines)) for w in (timed, whole))
        shares = {
            "lines": (lines, all_lines),
            "levels": (timed.level_count, whole.level_count),
            "cm⁻¹ with wings": (timed.reach, whole.reach),
        }
        factor = math.prod(total / share for share, total in shares.values())
        skipped = min(per_level) * timed.level_count * (factor - 1)
        row.summing_seconds += skipped
        row.seconds = [seconds + skipped for seconds in row.seconds]
        row.extrapolated_from = ", ".join(
            f"{share:,} of {total:,} {what}"
            for what, (share, total) in shares.items()
            if share < total
        )

    def _floor(self, part: str) -> Row:
        """With one thread or two, whichever is quicker."""
        folder = self.programs.scratch / "floor"
        rows = []
        for threads in (1, 2):
            seconds = [
                write_only(WORKLOADS[part], folder, threads) for _ in range(self.repeats or 1)
            ]
            rows.append(Row(part, part, FLOOR, seconds))
        return min(rows, key=lambda row: row.median)

    def _parse(self) -> Row:
        path = self.programs.inputs.par_file(PARSED_LINES)
        job = self.programs.parse_job(path)
        measure([job], self.repeats, lambda _: None)
        size = path.stat().st_size
        return Row("parse", "parse", MARFA_SERIAL, job.seconds, job.peak_bytes, input_bytes=size)
