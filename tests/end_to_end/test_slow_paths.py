"""`marfa check` says when the sum will take a slow path, and why."""

import json

import pytest

from synthetic import random_lines, write_lines


def slow_lines(marfa, **keys):
    config = {
        "molecule": "CO2",
        "lines": str(write_lines(marfa.folder, random_lines(2000, 4000, 4030, seed=1))),
        "range": [4000, 4030],
        "cutoff": 250,
        "conditions": {"pressure": [0.01, 1, 10, 90], "temperature": 300},
        "outputs": ["out.nc"],
    } | keys
    (marfa.folder / "run.yaml").write_text(json.dumps(config))
    output = marfa("check", "run.yaml").stdout
    return [line for line in output.splitlines() if line.startswith("slow:")]


@pytest.mark.parametrize(
    "keys", [{}, {"shape": "van_vleck_huber"}, {"shape": "lorentz"}, {"resolving_power": 1e6}]
)
def test_a_fast_run_gets_no_remark(marfa, keys):
    assert slow_lines(marfa, **keys) == []


@pytest.mark.parametrize(
    ("keys", "reason"),
    [
        ({"method": "direct"}, "'method: direct'"),
        ({"shape": "humlicek"}, "100 % of the levels, line cores are walked: the shape has no"),
        ({"chi": "tonkov"}, "a breakpoint lies in them"),
        ({"cutoff": 0.5}, "the cut-off is too near for a far field"),
    ],
)
def test_a_slow_run_gets_its_reason(marfa, keys, reason):
    assert any(
        line.startswith("slow:   CO2: ") and reason in line for line in slow_lines(marfa, **keys)
    )
