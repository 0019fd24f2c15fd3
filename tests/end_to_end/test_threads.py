"""Each stage that threads share gives what one thread gives. Small enough to run under TSan."""

import shutil

import numpy as np
import pytest

from long_run import KINDS, long_config, results, write_dense_store
from small_run import small_config
from synthetic import random_lines, write_lines


def assert_the_same_on_four_threads(marfa, config, *args):
    outcomes = []
    for threads in (4, 1):
        shutil.rmtree(marfa.folder / "out", ignore_errors=True)
        marfa.run(
            config, "--threads", threads, *args, env={"XDG_CACHE_HOME": f"{marfa.folder}/{threads}"}
        )
        outcomes.append(results(marfa))
    assert outcomes[0] and outcomes[0] == outcomes[1]


@pytest.mark.parametrize("kind", KINDS)
def test_levels_writers_and_the_journal(marfa, kind):
    conditions = {"pressure": [1, 2, 3], "temperature": 296}
    assert_the_same_on_four_threads(marfa, long_config(marfa, conditions=conditions, **KINDS[kind]))


def test_parsing_caching_sorting_and_verifying(marfa):
    path = write_lines(marfa.folder, random_lines(120_000, 700, 1300, seed=1))
    records = path.read_text().splitlines(keepends=True)
    path.write_text("".join(np.random.default_rng(2).permutation(records)))
    assert_the_same_on_four_threads(marfa, small_config(marfa) | {"lines": path}, "--verify")


@pytest.mark.parametrize("lines", ["big.02", "big.lines"])
def test_batches_of_lines(marfa, lines):
    write_dense_store(marfa, 600_000)
    assert_the_same_on_four_threads(marfa, small_config(marfa, lines=lines, memory_limit="2 GB"))


def test_an_instrument_and_a_sweep(marfa):
    config = small_config(
        marfa,
        instrument={"plugin": "gaussian", "width": 0.2},
        sweep={"cutoff": [10, 25]},
        outputs="out/{case}.txt",
    )
    assert_the_same_on_four_threads(marfa, config)
