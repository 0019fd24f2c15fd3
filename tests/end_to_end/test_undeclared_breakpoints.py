"""A run finds the kinks and steps that a compiled shape or chi-factor does not declare."""

import numpy as np
import pytest

from physics import grid, worst_error
from small_run import install_plugin
from synthetic import plain_sum, random_lines, write_lines

LEVEL = (0.1, 600, 0)
CUTOFF = 320


def run(marfa, lines, window, **plugins):
    """Returns the points, the values and the log."""
    install_plugin(marfa, "test_line_faults", "faults.so")
    config = {
        "plugin_paths": ["plugins"],
        "molecule": "CO2",
        "lines": write_lines(marfa.folder, lines),
        "range": window,
        "step": 2**-9,
        "cutoff": CUTOFF,
        "shape": "lorentz",
        "conditions": {"pressure": LEVEL[0], "temperature": LEVEL[1]},
        "outputs": ["out.txt"],
    } | plugins
    log = marfa.run(config).stderr
    return grid(config), np.loadtxt(marfa.folder / "out.txt")[:, 1], log


def exact_sum(lines, x, factor):
    return sum(
        plain_sum([line], x, LEVEL, CUTOFF, "lorentz")
        * factor(x - line["wavenumber"] - LEVEL[0] * line["shift"])
        for line in lines
    )


@pytest.mark.parametrize(
    ("fault", "at", "jump"),
    [
        ("hot", 77, lambda offset: np.where(offset > 77, 0.5, 1)),
        ("step", -300, lambda offset: np.where(offset < -300, 1.019, 1)),
    ],
)
def test_a_step_in_chi_keeps_the_promise(marfa, fault, at, jump):
    lines = random_lines(300, 4000, 4010, seed=3)
    chi = {"plugin": "bad_chi", "fault": fault}
    x, values, log = run(marfa, lines, [3999 + at, 4011 + at], chi=chi)
    exact = exact_sum(lines, x, lambda d: jump(d) * np.exp(-(np.abs(d) - 3) / (100 + LEVEL[0])))
    assert worst_error(values, exact) < 1e-4
    assert "does not declare" not in log


RAGGED, SMOOTH = np.arange(50), 1.08 ** np.arange(-200, 50)
TABLES = {
    "rows": (0.64 * RAGGED, 1 + 0.1 * np.sin(RAGGED**2)),
    "slight": (SMOOTH, np.exp(-0.2 * SMOOTH)),
}


@pytest.mark.parametrize("fault", TABLES)
def test_the_rows_of_a_table_in_chi_keep_the_promise(marfa, fault):
    lines = random_lines(1, 4000, 4001, seed=3)
    chi = {"plugin": "bad_chi", "fault": fault}
    x, values, _ = run(marfa, lines, [3977, 4024], chi=chi, cutoff=25, step=0.001)

    def factor(d):
        own = np.exp(-np.maximum(np.abs(d) - 3, 0) / (100 + LEVEL[0]))
        return own * np.interp(np.abs(d), *TABLES[fault])

    assert worst_error(values, exact_sum(lines, x, factor)) < 1e-4


@pytest.mark.parametrize("count", [1, 300])
def test_a_step_in_a_shape_keeps_the_promise_and_is_reported(marfa, count):
    lines = random_lines(count, 4000, 4010, seed=4)
    x, values, log = run(marfa, lines, [4016, 4028], shape={"plugin": "bad_shape", "fault": "step"})
    assert worst_error(values, exact_sum(lines, x, lambda d: np.where(d > 17.25, 0.999, 1))) < 1e-4
    assert log.count("at +17.25 cm-1 from a line's centre that it does not declare") == 1
    assert "allows for it" in log


@pytest.mark.parametrize(("fault", "is_reported"), [("moving_kink", True), ("none", False)])
def test_a_kink_that_moves_with_the_line_is_reported(marfa, fault, is_reported):
    lines = random_lines(20, 4000, 4010, seed=5)
    log = run(marfa, lines, [4000, 4010], shape={"plugin": "bad_shape", "fault": fault})[2]
    assert ("differs from line to line" in log) == is_reported
