"""Times marfa and its peers side by side, and holds every result against the exact sum.

The parts are four workloads (venus, wide, dense, paper); wings: dense with other cut-offs and
chi-factors; plugins: venus with a chi-factor, and with a shape written as a scalar formula;
cliffs: venus with one change of physics, grid or output, over the plain run;
derivatives: venus with derivatives and Jacobians, and at listed points;
hot: a list as long as HITEMP on Venus; many_cores: venus on 128 threads;
tenfold: dense with 20 million lines; streaming: with 100 million, under a memory limit;
ranks: two MPI ranks against one; parse: reading .par text; exomol: twelve .trans files against
one; fit: marfa.fit on 10,000 points; trivial: a tiny run.
The exit status is 1 if a program fails or marfa breaks its accuracy promise; a missed speed
target is only reported.
"""

import argparse
import os
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from . import report
from .exact import PROMISE
from .inputs import Inputs
from .parts import PARTS, Bench
from .programs import PEERS, Programs
from .results import Results
from .targets import worst_error
from .timing import RunError

BUILD = Path(__file__).resolve().parents[2] / "build"


def _path(text: str) -> Path:
    return Path(text).resolve()


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="./bootstrap benchmark", description=__doc__)
    add = parser.add_argument
    add("--only", nargs="+", choices=PARTS, default=PARTS, metavar="PART", help="default: all")
    add("--rows", nargs="+", default=(), metavar="WORD", help="of cliffs: those with such a name")
    add(
        "--peers",
        nargs="+",
        choices=[*PEERS, "none"],
        help="default: hapi, radis, and fortran if --fortran is given",
    )
    add("--fortran", type=_path, metavar="BINARY", help="the Fortran MARFA's program")
    add("--fortran-checkout", type=_path, metavar="DIR", help="its repository, for data/TIPS")
    add("--repeats", type=int, default=7, help="timed runs after the warm-up (default: 7)")
    add(
        "--data",
        type=_path,
        default=os.environ.get("MARFA_TEST_DATA"),
        metavar="DIR",
        help="the real line lists (default: MARFA_TEST_DATA)",
    )
    for flag, default, purpose in (
        ("--marfa", BUILD / "bin" / "marfa", "the program to time"),
        ("--work", BUILD / "benchmark", "keeps prepared inputs and exact sums, about 6 GB"),
        ("--tmpfs", Path("/dev/shm"), "where tables are written"),
    ):
        add(flag, type=_path, default=default, metavar="PATH", help=f"{purpose} (%(default)s)")
    add("--output", type=_path, metavar="DIR", help="for the results (default: the work folder)")
    return parser


def _arguments() -> argparse.Namespace:
    parser = _parser()
    arguments = parser.parse_args()
    if arguments.peers is None:
        arguments.peers = [peer for peer in PEERS if peer != "fortran" or arguments.fortran]
    arguments.peers = [peer for peer in PEERS if peer in arguments.peers]
    arguments.output = arguments.output or arguments.work
    if not arguments.data:
        parser.error("name the folder of real line lists with --data or MARFA_TEST_DATA")
    if arguments.repeats < 0:
        parser.error("--repeats must not be negative")
    needed = [arguments.marfa, arguments.tmpfs, arguments.data / "lines"]
    if "fortran" in arguments.peers:
        if not (arguments.fortran and arguments.fortran_checkout):
            parser.error("the Fortran MARFA needs both --fortran and --fortran-checkout")
        needed += [arguments.fortran, arguments.fortran_checkout / "data" / "TIPS"]
    for path in needed:
        if not path.exists():
            parser.error(f"{path} does not exist")
    return arguments


def main() -> int:
    arguments = _arguments()
    arguments.output.mkdir(parents=True, exist_ok=True)
    inputs = Inputs(arguments.data, arguments.work / "inputs")
    results = Results(report.describe_machine(arguments.marfa, arguments.peers))
    status = 0
    with TemporaryDirectory(prefix="marfa-benchmark-", dir=arguments.tmpfs) as scratch:
        programs = Programs(
            inputs, Path(scratch), arguments.marfa, arguments.fortran, arguments.fortran_checkout
        )
        bench = Bench(programs, arguments.peers, arguments.repeats, arguments.rows)
        for part in dict.fromkeys(arguments.only):
            print(f"running {part}", file=sys.stderr)
            try:
                results.rows += bench.run(part)
            except RunError as error:
                print(f"{part} failed: {error}", file=sys.stderr)
                status = 1
            else:
                print(report.part_markdown(results, part), flush=True)

    print(report.targets_markdown(results))
    report.save(results, arguments.output)
    if bench.error_curves:
        from .plot import plot_errors  # slow to import

        plot_errors(bench.error_curves, arguments.output / "errors.png")
    print(f"results are in {arguments.output}", file=sys.stderr)
    return 1 if (worst_error(results) or 0) > PROMISE else status


if __name__ == "__main__":
    sys.exit(main())
