"""The project's speed targets, held against the median times of the parts that were run."""

from collections.abc import Iterator

from .big_runs import big_run_targets
from .cliffs import cliff_targets
from .derivatives import derivative_targets
from .exact import PROMISE
from .exomol import split_file_targets
from .fitting import fit_targets
from .hot import hot_targets
from .many_cores import crowded_targets
from .parts import CHI_FACTORS, SCALAR_SHAPE
from .programs import MARFA, MARFA_SERIAL, OURS, PEERS
from .results import Results, Target

TIMES_FORTRAN = {"venus": 100, "wide": 80, "dense": 150, "paper": 6}


def _against_peers(results: Results, name: str) -> Iterator[Target]:
    ours = results.find(name, name, MARFA)
    if not ours:
        return
    if fortran := results.find(name, name, PEERS["fortran"]):
        ratio = fortran.median / ours.median
        yield Target(f"{name}: speed over the Fortran MARFA", ratio, "≥", TIMES_FORTRAN[name])
    if name == "venus" and fortran and (scalar := results.find("plugins", SCALAR_SHAPE, MARFA)):
        ratio = fortran.median / scalar.median
        yield Target(f"{SCALAR_SHAPE}: speed over the Fortran MARFA", ratio, "≥", 10)
    if name == "paper" and (hapi := results.find(name, name, PEERS["hapi"])):
        yield Target(f"{name}: speed over HAPI", hapi.median / ours.median, "≥", 5000)
    if radis := results.find(name, name, PEERS["radis"]):
        yield Target(f"{name}: speed over RADIS", radis.median / ours.median, ">", 1)
        assert ours.worst_error is not None and radis.worst_error is not None
        yield Target(f"{name}: error below RADIS's", ours.worst_error, "<", radis.worst_error, "")


def _scaling(results: Results) -> Iterator[Target]:
    for part, case, levels in (
        ("venus", "venus", "81 levels"),
        ("dense", "dense", "one level"),
        ("tenfold", "20 million lines", "one level"),
    ):
        one, two = (results.find(part, case, program) for program in (MARFA_SERIAL, MARFA))
        if one and two:
            ratio = one.median / two.median
            yield Target(f"{case} ({levels}): speed of 2 threads over 1", ratio, "≥", 1.8)
    costs = [("wings", "cut-off 500", "cut-off 25", 1.2)]
    costs += [("wings", f"χ {chi}", "χ none", 1.3) for chi in CHI_FACTORS]
    costs += [("tenfold", "20 million lines", "2 million lines", 11)]
    for part, case, base_case, limit in costs:
        row, base = (results.find(part, name, MARFA) for name in (case, base_case))
        if row and base:
            ratio = row.median / base.median
            yield Target(f"dense: time with {case} over {base_case}", ratio, "≤", limit)


def _absolute(results: Results) -> Iterator[Target]:
    if row := results.find("venus", "venus", MARFA_SERIAL):
        cost = 1e9 * row.median / row.line_levels
        yield Target("venus: time per line and level on one thread", cost, "≤", 1000, " ns")
    if (row := results.find("tenfold", "20 million lines", MARFA)) and row.peak_bytes:
        yield Target("20 million lines: peak memory", row.peak_bytes / 1e6, "<", 2000, " MB")
    if row := results.find("parse", "parse", MARFA_SERIAL):
        rate = row.input_bytes / row.median / 1e6
        yield Target("parsing .par text on one core", rate, "≥", 500, " MB/s")
    if row := results.find("trivial", "trivial", MARFA):
        yield Target("a trivial run", 1e3 * row.median, "<", 15, " ms")


def worst_error(results: Results) -> float | None:
    errors = [row.worst_error for row in results.rows if row.program in OURS]
    return max((error for error in errors if error is not None), default=None)


def targets(results: Results) -> list[Target]:
    found = [target for name in TIMES_FORTRAN for target in _against_peers(results, name)]
    found += [*_scaling(results), *_absolute(results), *big_run_targets(results)]
    found += [*split_file_targets(results), *cliff_targets(results)]
    found += derivative_targets(results)
    found += [*hot_targets(results), *crowded_targets(results), *fit_targets(results)]
    if (error := worst_error(results)) is not None:
        found.append(Target("marfa's worst error in any run", error, "≤", PROMISE, ""))
    return found
