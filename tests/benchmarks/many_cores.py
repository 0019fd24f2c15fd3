"""What two cores can show about many: work and span, and the cost of too many threads."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

from .programs import MARFA, Programs
from .results import Results, Row, Target
from .timing import Job, RunError, measure
from .workloads import VENUS

PART = "many_cores"
CROWDED = "marfa, 128 threads"


@dataclass(frozen=True)
class WorkAndSpan:
    """In seconds of CPU time."""

    work: float
    span: float

    @property
    def ratio(self) -> float:
        return self.work / self.span


def work_and_span(job: Job, repeats: int = 3) -> dict[str, WorkAndSpan]:
    """Of the stages "planning" and "sum" of a `marfa run`.

    One interrupted task lengthens the whole span, so each figure is the least of the repeats.
    """
    measured = replace(job, environment=job.environment | {"MARFA_SPAN": "on"})
    log = ""
    for _ in range(max(repeats, 1)):
        measured.run()
        measured.clear()
        log += (job.folder / "log.txt").read_text()
    stages = {}
    for stage in ("planning", "sum"):
        found = re.findall(rf"{stage}: work (\S+) s, span (\S+) s", log)
        if not found:
            raise RunError(f"the run gave no work and span for its {stage}:\n{log}")
        works, spans = zip(*found, strict=True)
        stages[stage] = WorkAndSpan(min(map(float, works)), min(map(float, spans)))
    return stages


def crowded(programs: Programs, repeats: int) -> list[Row]:
    """`venus` on two threads, and on 128."""
    jobs = {name: programs.job(MARFA, VENUS) for name in (MARFA, CROWDED)}
    command = jobs[CROWDED].command
    command[command.index("--threads") + 1] = "128"
    measure(list(jobs.values()), repeats, lambda _: None)
    return [Row(PART, "venus", name, job.seconds, job.peak_bytes) for name, job in jobs.items()]


def crowded_targets(results: Results) -> Iterator[Target]:
    many, two = (results.find(PART, "venus", name) for name in (CROWDED, MARFA))
    if many and two:
        yield Target(
            "venus: time on 128 threads over that on 2", many.median / two.median, "≤", 1.3
        )
