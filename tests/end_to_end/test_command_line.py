"""Runs with no file, `marfa init`, and completion in real shells."""

import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pytest
import yaml

from program import BINARY, ROOT

TEXT = "molecule: CO\nlines: co_2000-2300\nrange: [2140, 2141]\natmosphere: mars\n"
WORDS = "molecule=CO", "lines=co_2000-2300", "range=[2140,2141]", "atmosphere=mars"


def test_arguments_standard_input_and_a_file_give_the_same_result(marfa):
    expected = marfa.run(TEXT + "cutoff: 5\noutputs: '-'").stdout
    assert marfa("run", *WORDS, "cutoff=5", "outputs=-").stdout == expected
    assert marfa("run", "-", "outputs=-", stdin=TEXT + "cutoff: 5").stdout == expected
    assert marfa.run(TEXT, "cutoff=9", "outputs=-", "--set", "cutoff=5").stdout == expected
    marfa("run", *WORDS, "cutoff=5")
    assert (np.loadtxt(marfa.folder / "spectrum.txt") == np.loadtxt(expected.splitlines())).all()


def test_a_file_with_an_equals_sign_in_its_name_is_still_a_file(marfa):
    marfa.write_config(TEXT, "p=1.yaml")
    assert "p=1.yaml is valid" in marfa("check", "p=1.yaml").stdout


@pytest.mark.skipif(not os.access("/dev/shm", os.W_OK), reason="there is no /dev/shm")
def test_a_configuration_in_shared_memory_finds_the_files_beside_it(marfa):
    with tempfile.TemporaryDirectory(dir="/dev/shm") as folder:
        shutil.copy(ROOT / "data/atmospheres/mars.csv", Path(folder) / "own.csv")
        (Path(folder) / "run.yaml").write_text(TEXT.replace("mars", "own.csv"))
        marfa("check", Path(folder) / "run.yaml")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (WORDS[1:], "error: the key 'molecule' is missing"),
        ((*WORDS, "cutoff=far"), "error: cutoff=far: "),
        ((*WORDS[:3], "pressure=2"), "as in 'conditions.pressure=2'"),
        ((*WORDS, "instrument=gaussian", "width=1"), "write 'instrument.width=1'"),
        ((*WORDS, "path=10", "cm"), "put quotes round a value with spaces"),
        (("-",), "the key 'molecule' is missing"),
    ],
)
def test_a_wrong_argument_is_named_with_its_fix(marfa, words, message):
    assert message in marfa("run", *words, status=2).stderr


def test_the_example_runs_cleanly_and_so_does_each_thing_that_it_suggests(marfa):
    marfa("init")
    assert "warning" not in marfa("run", "run.yaml").stderr
    assert {"spectrum.png", "spectrum.csv"} < {path.name for path in marfa.folder.iterdir()}
    text = (marfa.folder / "run.yaml").read_text()
    assert marfa("init", "-").stdout == text
    switched_on, count = re.subn(r"^#(?=\w)", "", text, flags=re.MULTILINE)
    assert count == 4
    planet = re.sub(r"conditions:(.*\n){4}", "atmosphere: earth\n", text)
    for variant in switched_on, planet.replace("path: 10 cm", "path: vertical"):
        marfa("check", "-", stdin=variant)


def test_init_replaces_no_file(marfa):
    marfa.write_config("mine")
    assert "exists already" in marfa("init", status=2).stderr
    assert (marfa.folder / "run.yaml").read_text() == "mine"


# Each runs the script, and prints what the shell would offer at the end of the line in LINE.
SHELLS = {
    "bash": """eval "$(marfa completion bash)"; COMP_LINE=$LINE; COMP_POINT=${#LINE}
        _marfa marfa "${LINE##*[ =]}"; printf '%s\\n' "${COMPREPLY[@]}" """,
    "fish": 'marfa completion fish | source; complete -C "$LINE"',
    "zsh": """zmodload zsh/zpty; zpty z zsh -f
        zpty -w z 'autoload -U compinit; compinit -u -D; eval "$(marfa completion zsh)"'
        zpty -w z 'compadd() { local -a m; (( ${@[(I)-[OAD]]} )) && { builtin compadd "$@"; return }
            builtin compadd -O m "$@"; print -l -- $m >> offered }'
        zpty -w z 'try() { zle complete-word; print FINI""SHED }; zle -N try; bindkey "^I" try'
        zpty -w -n z "$LINE"$'\\t'; zpty -r -m z seen '*FINISHED*'; zpty -d z; cat offered""",
}


@pytest.mark.parametrize("shell", SHELLS)
@pytest.mark.parametrize(
    ("line", "offered"),
    [
        ("marfa pl", {"plot", "plugins"}),
        ("marfa lines d", {"download"}),
        ("marfa plot a.nc --he", {"--heights", "--height", "--help"}),
        ("marfa run m", {"molecule=", "mixing_ratio=", "method=", "memory_limit=", "mine.yaml"}),
        ("marfa run conditions.p", {"conditions.pressure="}),
        ("marfa run mine.yaml --set shape=va", {"van_vleck_huber", "van_vleck_weisskopf"}),
        ("marfa check atmosphere=m", {"mars", "mine.yaml"}),
        ("marfa run outputs.0.scale=l", {"log", "linear"}),
    ],
)
def test_a_shell_completes_commands_options_keys_and_values(marfa, shell, line, offered):
    if shutil.which(shell) is None:
        pytest.skip(f"{shell} is not installed")
    marfa.write_config("", "mine.yaml")
    home = marfa.folder.parent / "home"
    env = {"PATH": f"{BINARY.parent}:{os.environ['PATH']}", "LINE": line, "HOME": str(home)}
    output = subprocess.check_output(
        [shell, "-c", SHELLS[shell]], cwd=marfa.folder, env=env, text=True, timeout=60
    )
    words = {re.sub(r"^[^=]*=(?=.)", "", row.split("\t")[0]) for row in output.splitlines() if row}
    assert words == offered


def test_the_citation_has_the_programs_version(marfa):
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text())
    assert marfa("--version").stdout.split() == ["marfa", citation["version"]]
