"""The cache of large text lists is invisible but for its speed."""

import gzip
import os
import re
import shutil
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from inputs import par_record, write_par
from line_lists import flip_bit, read_store, tables, write_many
from program import PLUGINS, Marfa
from small_run import install_plugin

HIT = "took lines from the cache"


@pytest.fixture(scope="module")
def large_text(tmp_path_factory):
    """Just over 16 MB, unsorted, with a second molecule and lines that are warned of."""
    wavenumbers = np.random.default_rng(5).uniform(100, 9000, 100_000)
    text = write_many(tmp_path_factory.mktemp("large") / "a.par", wavenumbers).read_text()
    records = [
        par_record(1005.0, 1e-19, lower_state_energy=-1),
        par_record(0.0),
        par_record(1003.0, molecule=1),
    ]
    return "\n".join([*records, text])


class Runs:
    def __init__(self, marfa, home):
        self.marfa, self.home, self.path = marfa, home, marfa.folder / "large.par"

    def entries(self):
        return sorted((self.home / "marfa/lines").glob("*"))

    def __call__(self, *args, env=None, lines=None, **keys):
        """Returns whether the cache served, and all that the user sees."""
        env = {"XDG_CACHE_HOME": self.home, "MARFA_DEBUG": 1} | (env or {})
        values, record, log = tables(self.marfa, lines or self.path, *args, env=env, **keys)
        log = re.sub(r", on \d+ threads?", "", log)
        told = [line for line in log.splitlines() if "cache" not in line.split("/")[0]]
        return HIT in log, (values.tobytes(), record, told)

    def uncached(self, **keys):
        served, result = self(env={"MARFA_CACHE": "off"}, **keys)
        assert not served
        return result


@pytest.fixture
def run(marfa, large_text):
    runs = Runs(marfa, marfa.folder / "home")
    runs.path.write_text(large_text)
    yield runs
    shutil.rmtree(marfa.folder)


@pytest.mark.parametrize("threads", [1, 2])
def test_a_cached_run_gives_the_same_values_warnings_and_record(run, threads):
    expected = run.uncached()
    assert not run.entries() and sum("warning" in line for line in expected[2]) >= 2
    assert run("--threads", threads) == (False, expected)
    assert run() == (True, expected)
    assert run(range=[5000, 5010]) == (True, run.uncached(range=[5000, 5010]))
    water = run.uncached(molecule="H2O")
    assert [run(molecule="H2O"), run(molecule="H2O")] == [(False, water), (True, water)]


def test_an_edit_of_the_same_size_and_time_is_seen(run, large_text):
    _, earlier = run()
    times = run.path.stat()
    run.path.write_text(large_text.replace("1.000E-19", "2.000E-19"))
    os.utime(run.path, ns=(times.st_atime_ns, times.st_mtime_ns))
    served, result = run()
    assert not served and result == run.uncached() and result[0] != earlier[0]
    assert run()[0] and len(run.entries()) == 1


def test_a_compressed_list_is_cached(run, large_text):
    rng = np.random.default_rng(6)
    noise = "".join(f"# {rng.bytes(60).hex()}\n" for _ in range(20_000))
    run.path.write_bytes(gzip.compress((large_text[:161_000] + noise).encode(), 1))
    expected = run.uncached()
    assert [run(), run()] == [(False, expected), (True, expected)]


def test_a_changed_reader_or_newly_wanted_column_is_seen(run):
    run()
    install_plugin(run.marfa, "test_probes", "libprobes.so")
    curious = {"chi": "curious", "plugin_paths": ["plugins"]}
    expected = run.uncached(**curious)
    assert [run(**curious), run(**curious)] == [(False, expected), (True, expected)]
    library = next(path for path in PLUGINS.glob("reader_*") if b"HITEMP" in path.read_bytes())
    (run.marfa.folder / "plugins" / library.name).write_bytes(library.read_bytes() + b"rebuilt")
    assert not run(plugin_paths=["plugins"])[0]


def test_changed_companions_and_reader_options_are_seen(run):
    folder = run.marfa.folder
    stem = folder / "12C-16O2__Test"
    stem.with_suffix(".states").write_text("1 0.0 1 0\n2 1005.0 3 1\n3 7000.0 3 1\n")
    stem.with_suffix(".pf").write_text("100 90\n296 286\n1000 2800\n")
    lines = {"path": stem.with_suffix(".trans"), "half_width": 0.07}
    lines["path"].write_text("2 1 1.0\n" + ("3 1 1.0" + " " * 400 + "\n") * 40_000)
    seen = set()

    def expect_new_result():
        served, result = run(lines=lines)
        assert not served and result[0] not in seen and run(lines=lines) == (True, result)
        seen.add(result[0])

    expect_new_result()
    stem.with_suffix(".pf").write_text("100 90\n296 290\n1000 2800\n")
    expect_new_result()
    lines["half_width"] = 0.05
    expect_new_result()
    (folder / "12C-16O2__air.broad").write_text("a0 0.1 0.5 0\na0 0.1 0.5 1\n")
    expect_new_result()


@pytest.mark.parametrize("part", ["index", "lines", "end"])
def test_a_damaged_entry_is_made_again(run, part):
    _, expected = run(range=[100, 110])
    (entry,) = run.entries()
    if part == "end":
        os.truncate(entry, 100_000)
    else:
        flip_bit(entry, 100 if part == "index" else read_store(entry)[1][2, "intensity"])
    assert [run(range=[100, 110]), run(range=[100, 110])] == [(False, expected), (True, expected)]


def test_a_cache_that_cannot_be_written_changes_nothing(run):
    expected = run.uncached(range=[100, 110])
    assert run(range=[100, 110], env={"XDG_CACHE_HOME": run.path}) == (False, expected)
    assert run(range=[100, 110], env={"MARFA_CACHE_LIMIT": "1MB"}) == (False, expected)
    assert run(range=[100, 110], prefix=("prlimit", "--fsize=2000000")) == (False, expected)
    assert not run.entries()


def test_the_entry_longest_unused_makes_room(run):
    limit = {"MARFA_CACHE_LIMIT": "10 MB"}  # two entries of 4.8 MB
    for name in "abc":
        os.link(run.path, run.marfa.folder / f"{name}.par")
    served = [run(lines=f"{name}.par", env=limit)[0] for name in "abacab"]
    assert served == [False, False, True, False, True, False]
    assert sum(entry.stat().st_size for entry in run.entries()) <= 10e6


def test_runs_at_once_share_the_cache(run):
    def one(number):
        (run.marfa.folder / str(number)).mkdir()
        return Runs(Marfa(run.marfa.folder / str(number)), run.home)(lines=run.path)[1]

    with ThreadPoolExecutor() as pool:
        results = list(pool.map(one, range(4)))
    assert results == [run.uncached()] * 4
    assert run()[0] and len(run.entries()) == 1


def test_an_impossible_line_is_blamed_on_the_list_and_only_in_its_range(run, large_text):
    run.path.write_text(large_text + par_record(9500.0).replace(" 21", " 2Z", 1) + "\n")
    expected = run.uncached()
    assert [run(), run()] == [(False, expected), (True, expected)]
    with pytest.raises(AssertionError, match=r"large\.par: the line at 9500"):
        run(range=[9500, 9510])


def test_small_lists_and_binary_ones_are_not_cached(run):
    write_par(run.marfa.folder / "small.par", [par_record(1005.0)])
    run.marfa("lines", "convert", run.path, "ONE.02")
    (run.marfa.folder / "FIVE.02").write_bytes((run.marfa.folder / "ONE.02").read_bytes() * 5)
    run(lines=["small.par", "FIVE.02"])
    assert not run.entries()


@pytest.mark.parametrize("name", ["MARFA_CACHE", "MARFA_CACHE_LIMIT"])
def test_a_wrong_setting_is_refused(run, name):
    with pytest.raises(AssertionError, match=f"{name} takes"):
        run(env={name: "plenty"})
