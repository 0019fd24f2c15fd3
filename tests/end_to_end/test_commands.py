"""The command line itself."""

import io
import os
import re
import subprocess

import numpy as np
import pytest

from inputs import par_record, write_par
from program import BINARY, PLUGINS
from small_run import probing_config, refusal, small_config, snapshot


def test_the_version_goes_to_standard_output(marfa):
    assert re.fullmatch(r"marfa \d+\.\d+\.\d+\n", marfa("--version").stdout)


@pytest.mark.parametrize(
    "words",
    [
        [],
        ["rum"],
        ["run"],
        ["run", "absent.yaml"],
        ["run", "run.yaml", "--threads", "0"],
        ["run", "run.yaml", "--threads", "-1"],
        ["run", "run.yaml", "--verfy"],
        ["plugins", "voight"],
    ],
    ids=" ".join,
)
def test_bad_usage_is_status_2(marfa, words):
    marfa.write_config(small_config(marfa))
    process = marfa(*words, status=2)
    assert process.stderr
    assert not process.stdout


def test_check_reports_what_to_expect_and_writes_nothing(marfa):
    conditions = {"pressure": [1, 2], "temperature": 296}
    path = marfa.write_config(small_config(marfa, conditions=conditions))
    before = snapshot(marfa.folder)
    report = marfa("check", path).stdout
    for fact in ("lines:  1 ", "levels: 2", "points: 20481", "memory: ", "164 kB for out/deep"):
        assert fact in report
    marfa("check", "--set", "conditions.temperature=90000", path, status=2)
    assert snapshot(marfa.folder) == before


def test_plugins_lists_every_library_and_describes_options(marfa):
    rows = {"_".join(row.split()[:2]).lower() for row in marfa("plugins").stdout.splitlines()}
    libraries = {library.stem for library in PLUGINS.glob("*.so")}
    text_lists = {f"reader_{name}" for name in ("cdsd", "csv", "exomol", "geisa", "hapi")}
    assert rows == libraries - {"reader_text_lists"} | text_lists
    details = marfa("plugins", "perrin").stdout
    assert "molecules: CO2" in details
    assert "broadener (text: CO2 | N2; default CO2)" in details


def test_run_says_where_results_are_and_keeps_standard_output_for_them(marfa):
    process = marfa.run(small_config(marfa, outputs=["-", "a.txt"], step=1), "--verify")
    assert "wrote a.txt" in process.stderr
    assert "worst relative error" in process.stderr
    assert "\r" not in process.stderr
    assert np.array_equal(
        np.loadtxt(io.StringIO(process.stdout)), np.loadtxt(marfa.folder / "a.txt")
    )


def test_a_failed_verification_is_status_1_and_commits_nothing(marfa):
    message = refusal(marfa, probing_config(marfa, chi="drifting"), "--verify", status=1)
    assert "verification failed" in message


def test_a_terminal_gets_a_progress_bar_with_the_time_left(marfa):
    config = small_config(marfa, method="direct", range=[1000, 9000], cutoff=9000)
    write_par(marfa.folder / "lines.par", [par_record(1000.0 + i) for i in range(1000)])
    screen, terminal = os.openpty()
    command = [BINARY, "run", marfa.write_config(config | {"outputs": "a.ptbin"}), "--threads", "1"]
    with subprocess.Popen(command, cwd=marfa.folder, stderr=terminal) as process:
        os.close(terminal)
        shown = b""
        try:
            while b" left" not in shown:
                shown += os.read(screen, 1000)
        finally:
            process.terminate()
    os.close(screen)
    assert re.search(rb"\r\[[#.]+\] +\d+ % +\d+ (s|min|h)", shown)
