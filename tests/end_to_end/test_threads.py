"""Each stage that threads share gives what one thread gives. Small enough to run under TSan."""

import re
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
    keys = {"conditions": {"pressure": [1, 2, 3], "temperature": 296}} | KINDS[kind]
    assert_the_same_on_four_threads(marfa, long_config(marfa, **keys))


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


def test_a_run_on_128_threads_gives_what_one_gives(marfa):
    config = long_config(marfa)
    marfa.run(config, "--threads", 1)
    expected = results(marfa)
    shutil.rmtree(marfa.folder / "out")
    marfa.run(config, "--threads", 128)
    assert results(marfa) == expected


def test_a_measured_run_gives_its_work_and_span_and_the_same_values(marfa):
    config = long_config(marfa)
    assert "span" not in marfa.run(config).stderr
    expected = results(marfa)
    shutil.rmtree(marfa.folder / "out")
    log = marfa.run(config, env={"MARFA_SPAN": "on"}).stderr
    assert results(marfa) == expected
    found = re.findall(r"(\w+): work (\S+) s, span (\S+) s", log)
    assert [stage for stage, _, _ in found] == ["planning", "sum"]
    assert 0 < float(found[1][2]) < float(found[1][1])
    assert "MARFA_SPAN takes only 'on'" in marfa.run(config, env={"MARFA_SPAN": 0}, status=2).stderr
