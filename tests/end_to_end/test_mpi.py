"""Ranks give the bytes of one process. Traffic stays on loopback, or in namespaces made here."""

import os
import shutil
import subprocess

import pytest

from long_run import KINDS, PRESSURES, long_config, results, stop_at, worked_at, write_dense_store
from program import BINARY

MODULE = BINARY.parents[1] / "lib" / "marfa" / "mpi.so"
HOSTS = ("192.0.2.1", "192.0.2.2")
SLOWLY = {"WATCHED_PAUSE": 40}  # so that every rank gets work


def settings(transport, interface):
    values = {"pml": "ob1", "btl": f"self,{transport}", "mpi_yield_when_idle": "1"}
    values |= {"oob_tcp_if_include": interface, "btl_tcp_if_include": interface}
    values |= {"odls_base_sigkill_timeout": "0"}
    return [word for name, value in values.items() for word in ("--mca", name, value)]


@pytest.fixture(scope="module")
def launcher():
    if not MODULE.exists() or "Open MPI" not in subprocess.getoutput("mpirun --version"):
        pytest.skip("needs a build with Open MPI")
    return ["mpirun", "--allow-run-as-root", "--oversubscribe", "--bind-to", "none"]


@pytest.fixture
def mpirun(launcher):
    return lambda count: [*launcher, *settings("vader", "lo"), "-n", count]


@pytest.fixture
def two_hosts(launcher, tmp_path):
    """mpirun with a rank on each of two network namespaces, which reach only each other."""
    names = [f"marfa-test-{os.getpid()}-{index}" for index in (1, 2)]
    made = []

    def ip(command):
        subprocess.run(["ip", *command.split()], check=True, capture_output=True)

    try:
        try:
            for name in names:
                ip(f"netns add {name}")
                made.append(name)
            ip(f"link add wire netns {names[0]} type veth peer name wire netns {names[1]}")
        except (OSError, subprocess.CalledProcessError):
            pytest.skip("making network namespaces needs root, `ip` and veth")
        for name, address in zip(names, HOSTS, strict=True):
            ip(f"-n {name} address add {address}/24 dev wire")
            ip(f"-n {name} link set wire up")
            ip(f"-n {name} link set lo up")
        agent = tmp_path / "enter_second_host"
        agent.write_text(
            f"#!/bin/sh\nshift\nexec ip netns exec {names[1]} unshare --uts "
            'sh -c "echo second > /proc/sys/kernel/hostname; $*"\n'
        )
        agent.chmod(0o755)
        yield [
            *["ip", "netns", "exec", names[0], *launcher, *settings("tcp", "wire")],
            *["--mca", "plm_rsh_agent", agent, "--host", ",".join(HOSTS), "-x", "WATCHED_PAUSE"],
        ]
    finally:
        for name in made:
            ip(f"netns delete {name}")


def alone(marfa, config):
    marfa.run(config)
    expected = results(marfa)
    shutil.rmtree(marfa.folder / "out")
    return expected


def stored(marfa, config):
    marfa("lines", "convert", "lines.par", "all.lines")
    return config | {"lines": "all.lines"}


@pytest.mark.parametrize("count", [1, 2, 4])
def test_ranks_share_the_work_and_every_writer_gives_the_same_bytes(marfa, mpirun, count):
    config = stored(marfa, long_config(marfa))
    expected = alone(marfa, config)
    process = marfa.run(config, "--verify", prefix=mpirun(count), env=SLOWLY)
    assert results(marfa) == expected
    work = worked_at(process)
    assert len(work) == count
    assert sorted(pressure for own in work for pressure in own) == PRESSURES
    assert process.stderr.count("verified") == 1


@pytest.mark.parametrize("kind", [*list(KINDS)[1:], "one level", "sweep"])
def test_other_kinds_of_run_give_the_same_bytes(marfa, mpirun, kind):
    changes = KINDS | {
        "one level": {"conditions": {"pressure": 1, "temperature": 296}, "cutoff": 1},
        "sweep": {"sweep": {"cutoff": [5, 25]}, "outputs": "out/{case}.txt"},
    }
    config = long_config(marfa, **changes[kind])
    expected = alone(marfa, config)
    assert len(worked_at(marfa.run(config, prefix=mpirun(3), env=SLOWLY))) == 3
    assert results(marfa) == expected


def test_ranks_share_a_store_of_many_blocks_and_batches_and_find_its_damage(marfa, mpirun):
    write_dense_store(marfa, 600_000)
    two_levels = {"pressure": [1, 2], "temperature": 296}
    config = long_config(marfa, lines="big.lines", conditions=two_levels, outputs="out/a.txt")
    expected = alone(marfa, config)
    marfa.run(config, "--set", "memory_limit=1GB", prefix=mpirun(3))
    assert results(marfa) == expected

    with (marfa.folder / "big.lines").open("r+b") as store:
        store.seek(-20_000, os.SEEK_END)
        store.write(b"damage")
    message = marfa.run(config, prefix=mpirun(3), status=2).stderr
    assert "rank 2: " in message
    assert "the line store is damaged" in message


def test_ranks_on_two_hosts_give_the_same_bytes(marfa, two_hosts):
    config = stored(marfa, long_config(marfa))
    expected = alone(marfa, config)
    tell_host = ["sh", "-c", 'echo "on $(readlink /proc/self/ns/net)" >&2; exec "$@"', "sh"]
    process = marfa.run(config, prefix=[*two_hosts, *tell_host], env=SLOWLY)
    assert len({line for line in process.stderr.splitlines() if line.startswith("on net")}) == 2
    assert len(worked_at(process)) == 2
    assert results(marfa) == expected


def only_on_rank(rank, variables):
    assignments = " ".join(f"{name}={value}" for name, value in variables.items())
    script = f'[ "$OMPI_COMM_WORLD_RANK" = {rank} ] && export {assignments}; exec "$@"'
    return ["sh", "-c", script, "sh"]


@pytest.mark.parametrize("victim", [0, 1])
def test_a_killed_rank_ends_the_job_with_an_error_and_it_resumes(marfa, mpirun, victim):
    pressures = list(range(1, 13))
    config = long_config(marfa, conditions={"pressure": pressures, "temperature": 296})
    expected = alone(marfa, config)
    prefix = [*mpirun(2), *only_on_rank(victim, stop_at(3))]
    killed = marfa.run(config, "--threads", 1, prefix=prefix, env=SLOWLY, status=None)
    assert killed.returncode != 0
    assert not (marfa.folder / "out").exists()
    resumed = marfa.run(config, "--resume", prefix=mpirun(3))
    assert 0 < sum(map(len, worked_at(resumed))) < len(pressures)
    assert results(marfa) == expected


def test_bad_input_ends_the_job_with_one_message(marfa, mpirun):
    process = marfa.run(long_config(marfa, cutoff=-1), prefix=mpirun(3), status=2)
    assert process.stderr.count("'cutoff' must be above 0") == 1


def test_ranks_that_see_different_lines_are_refused(marfa, mpirun):
    config = long_config(marfa, lines="~/lines.par")
    (marfa.folder / "home").mkdir()
    text = (marfa.folder / "lines.par").read_text()
    (marfa.folder / "home" / "lines.par").write_text(text.replace("1.000E-22", "2.000E-22", 1))
    prefix = [*mpirun(2), *only_on_rank(1, {"HOME": marfa.folder / "home"})]
    process = marfa.run(config, prefix=prefix, env={"HOME": marfa.folder}, status=2)
    assert "ranks 0 and 1 differ" in process.stderr


@pytest.mark.parametrize("name", ["OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"])
def test_a_launcher_without_the_module_is_an_error(marfa, name):
    libraries = marfa.folder / "lib"
    libraries.mkdir()
    shutil.copy(MODULE.parents[1] / "libmarfa.so.0", libraries)
    config = long_config(marfa)
    without_module = {name: 2, "LD_LIBRARY_PATH": libraries}
    assert "has no MPI module" in marfa.run(config, env=without_module, status=2).stderr
    assert not (marfa.folder / "out").exists()
    marfa.run(config, env={name: 2, "MARFA_MPI": "off"})


PTY_SHELL = {"SLURM_PTY_PORT": 40000, "SLURM_STEP_NUM_TASKS": 4, "SLURM_STEP_ID": 0}


def slurm_task(step, command):
    """A prefix that stands for slurmstepd, by its title, and the task that it starts."""
    daemon = f"sh -c 'export SLURM_TASK_PID=$$; {command}' task \"$@\"; exit $?"
    titled = f'exec -a "slurmstepd: [77.{step}]" sh -c "$0" daemon "$@"'
    return ["setsid", "--wait", "bash", "-c", titled, daemon]


@pytest.mark.parametrize(
    ("variables", "prefix", "is_launch"),
    [
        (PTY_SHELL, (), False),
        (PTY_SHELL | {"PMI_SIZE": 4, "PMIX_RANK": 0}, (), False),
        ({"SLURM_STEP_NUM_TASKS": 4, "SLURM_STEP_ID": 0xFFFFFFFA}, (), False),
        ({"SLURM_JOB_ID": 77, "SLURM_NTASKS": 4, "SLURM_PROCID": 0}, (), False),
        (PTY_SHELL, slurm_task("batch", '"$@"; exit $?'), False),
        (PTY_SHELL, slurm_task(1, 'exec "$@"'), True),
        (PTY_SHELL, slurm_task(1, '"$@"; exit $?'), True),
        (PTY_SHELL | {"OMPI_COMM_WORLD_SIZE": 2}, (), True),
        (PTY_SHELL | {"PMI_SIZE": 2, "MPI_LOCALNRANKS": 2}, (), True),
    ],
)
def test_a_shell_under_slurm_is_no_launch_but_a_launcher_typed_in_it_is(
    marfa, variables, prefix, is_launch
):
    libraries = marfa.folder / "lib"
    libraries.mkdir()
    shutil.copy(MODULE.parents[1] / "libmarfa.so.0", libraries)
    (libraries / "marfa").mkdir()
    (libraries / "marfa" / "plugins").symlink_to(MODULE.parent / "plugins")
    (marfa.folder / "share").symlink_to(BINARY.parents[1] / "share")
    without_module = variables | {"LD_LIBRARY_PATH": libraries}
    config = long_config(marfa, outputs="out/a.txt")
    process = marfa.run(config, env=without_module, prefix=prefix, status=2 if is_launch else 0)
    assert ("started by an MPI launcher" in process.stderr) == is_launch


def test_a_plain_run_loads_no_mpi(marfa):
    loaded = marfa.run(long_config(marfa), env={"LD_DEBUG": "files"}).stderr
    assert "libmarfa" in loaded
    assert "libmpi." not in loaded


@pytest.mark.parametrize(
    ("settings", "threads"),
    [
        ({"MARFA_THREADS": 3}, "3 threads"),
        ({"MARFA_THREADS": "", "OMP_NUM_THREADS": 1}, "1 thread"),
    ],
)
def test_each_rank_takes_the_threads_that_the_environment_gives(marfa, mpirun, settings, threads):
    process = marfa.run(long_config(marfa), prefix=mpirun(2), env=settings)
    assert f"2 ranks of {threads}\n" in process.stderr
