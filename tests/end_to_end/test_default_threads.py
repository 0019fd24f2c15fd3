"""How many threads a run takes when nobody says."""

import itertools
import os
import re
from concurrent.futures import ThreadPoolExecutor

import pytest

from small_run import small_config
from web_server import CELL_CONFIG, Server, hazard, wait_until

VARIABLES = ("MARFA_THREADS", "OMP_NUM_THREADS", "SLURM_CPUS_PER_TASK")


@pytest.fixture(autouse=True)
def without_settings(monkeypatch):
    for name in VARIABLES:
        monkeypatch.delenv(name, raising=False)


def threads_of(marfa, *args, **options):
    log = marfa.run(small_config(marfa), *args, **options).stderr
    return int(re.search(r"on (\d+) thread", log)[1])


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({"MARFA_THREADS": "7"}, 7),
        ({"MARFA_THREADS": " 3\r", "OMP_NUM_THREADS": 1, "SLURM_CPUS_PER_TASK": 1}, 3),
        ({"MARFA_THREADS": "", "OMP_NUM_THREADS": 1}, 1),
        ({"OMP_NUM_THREADS": "1,8"}, 1),
        ({"OMP_NUM_THREADS": 2, "SLURM_CPUS_PER_TASK": 1}, 1),
        ({"OMP_NUM_THREADS": 1, "SLURM_CPUS_PER_TASK": 2}, 1),
    ],
)
def test_our_own_variable_decides_and_the_others_limit(marfa, settings, expected):
    assert threads_of(marfa, env=settings) == expected
    assert threads_of(marfa, "--threads", 5, env=settings) == 5


@pytest.mark.parametrize("value", ["4000", "4000,1", "0", "-1", "many", ""])
def test_variables_of_other_programs_never_add_threads_or_stop_a_run(marfa, value):
    assert threads_of(marfa, env=dict.fromkeys(VARIABLES[1:], value)) == threads_of(marfa)


def test_a_run_bound_to_one_core_takes_one_thread(marfa):
    assert threads_of(marfa, prefix=["taskset", "--cpu-list", min(os.sched_getaffinity(0))]) == 1


@pytest.mark.parametrize("value", ["0", "-2", "2.5", "2,2", "all", "4097", "9" * 30])
def test_a_bad_number_of_threads_is_refused(marfa, value):
    log = marfa.run(small_config(marfa), env={"MARFA_THREADS": value}, status=2).stderr
    assert f"MARFA_THREADS takes a whole number from 1 to 4096, not '{value}'" in log


@pytest.mark.filterwarnings("ignore:the CO2 lines cover")
def test_python_reads_the_variable_at_each_call(monkeypatch):
    from package import api

    monkeypatch.setenv("MARFA_THREADS", "many")
    with pytest.raises(api.BadInput, match="MARFA_THREADS"):
        api.spectrum(CELL_CONFIG)
    monkeypatch.setenv("MARFA_THREADS", "3")
    assert api.spectrum(CELL_CONFIG).values.max() > 0


def test_the_server_refuses_a_bad_number_as_it_starts(marfa):
    flags = ["--port", 0, "--folder", "history"]
    assert "MARFA_THREADS" in marfa("serve", *flags, env={"MARFA_THREADS": "x"}, status=2).stderr


def test_live_requests_divide_the_cores_of_the_server(tmp_path, monkeypatch):
    monkeypatch.setenv("MARFA_THREADS", "6")
    notes = itertools.count()  # a worker remembers its answers, so each request is new

    def threads_given(server):
        run = hazard("tell")
        run["chi"]["note"] = f"note {next(notes)}"
        return int(re.search(r"threads: (\d+)", " ".join(server.spectrum(run)["warnings"]))[1])

    with ThreadPoolExecutor(2) as pool, Server(tmp_path, workers=3) as server:
        for stalled, share in enumerate([6, 3, 2]):
            if stalled:
                pool.submit(server.spectrum, hazard("stall"))
            wait_until(lambda share=share: threads_given(server) == share)
