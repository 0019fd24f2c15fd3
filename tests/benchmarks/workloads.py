"""What is computed."""

from dataclasses import dataclass, replace

from .files import RECORD_BYTES


@dataclass(frozen=True)
class LineSet:
    molecule: str
    source: str  # a file in the data folder's lines/
    drawn: int = 0  # if not 0: so many lines, drawn from all the CO2 lists
    is_repeated: bool = False  # a CDSD sample side by side, in place of the source
    thinned_to: int = 0  # if not 0: only so many, evenly spaced through the list

    @property
    def name(self) -> str:
        name = f"drawn{self.drawn}" if self.drawn else self.source.split(".")[0]
        return f"{name}-{self.thinned_to}" if self.thinned_to else name


@dataclass(frozen=True)
class Workload:
    lines: LineSet
    start: int  # cm-1
    end: int
    cutoff: int
    chi: str = "none"
    scalar_lorentz: bool = False  # the SDK's example shape, in place of voigt
    venus_levels: tuple[int, ...] = ()  # indices into VenusCO2.dat; none means 1 atm, 296 K, air
    samples: int = 1000  # points held against the exact sum, over all levels

    @property
    def level_count(self) -> int:
        return len(self.venus_levels) or 1

    @property
    def reach(self) -> int:
        """The width, in cm-1, of the interval whose lines count."""
        return self.end - self.start + 2 * self.cutoff

    @property
    def table_bytes(self) -> int:
        """Of one level."""
        return (self.end - self.start) // 10 * RECORD_BYTES


CO2_15_MICRON = LineSet("CO2", "co2_450-875.par")
CO2_LISTS = ("co2_450-875.par", "co2_2100-2300.par", "co2_4000-5000.par")
DRAWN_SPAN = (450, 875)  # cm-1

VENUS = Workload(CO2_15_MICRON, 500, 850, 250, venus_levels=tuple(range(81)), samples=2700)
WIDE = Workload(LineSet("CH4", "ch4_4000-11502.zip"), 4000, 11500, 500)
DENSE = Workload(replace(CO2_15_MICRON, drawn=2_000_000), 500, 850, 250, samples=96)
PAPER = Workload(LineSet("CO2", "co2_4000-5000.par"), 4000, 5000, 25, samples=6000)
WORKLOADS = {"venus": VENUS, "wide": WIDE, "dense": DENSE, "paper": PAPER}

HOT = replace(VENUS, lines=LineSet("CO2", "hot", is_repeated=True), chi="tonkov", samples=160)
TENFOLD = replace(DENSE, lines=replace(DENSE.lines, drawn=20_000_000), samples=16)
TRIVIAL = Workload(replace(PAPER.lines, thinned_to=100), 4000, 4010, 25, samples=100)
PARSED_LINES = 1_000_000


def subset_for(program: str, workload: Workload) -> Workload:
    """The part of a workload that a program is timed on, where the whole would take many minutes.

    HAPI's time is in proportion to lines times levels, RADIS's to levels times the width of its
    grid. RADIS is slower in the thin levels, so leaving them out favours it.
    """
    if program in ("hapi", "radis") and workload == VENUS:
        workload = replace(workload, venus_levels=(13, 40), samples=600)
    if program == "radis" and workload == WIDE:
        return replace(workload, start=5500, end=6500)
    if program == "hapi" and workload != PAPER:
        return replace(workload, lines=replace(workload.lines, thinned_to=40))
    return workload
