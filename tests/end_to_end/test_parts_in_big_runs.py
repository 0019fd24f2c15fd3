"""Mixed bands, regions and pruned lists give the same bytes when resumed or shared among ranks."""

import netCDF4
import numpy as np
import pytest

import test_mpi
from ecs_model import band_records
from hot_list import HotList
from long_run import long_config, stop_at

launcher, mpirun = test_mpi.launcher, test_mpi.mpirun


@pytest.fixture
def config(marfa):
    keys = {"line_mixing": "ecs", "regions": [{"range": [1002.5, 1010], "cutoff": 3}]}
    # So many points that the levels are summed in more than one group.
    config = long_config(marfa, range=[1000, 1010], step=1e-5, outputs="out/a.nc", **keys)
    with (marfa.folder / "lines.par").open("a") as file:
        file.writelines(f"{record}\n" for record in band_records("00011", "00001", 1001, 50))
    return config


def taken(marfa):
    path = marfa.folder / "out" / "a.nc"
    with netCDF4.Dataset(path) as dataset:
        values = np.asarray(dataset["cross_section"][...])
    path.unlink()
    return values


def test_a_resumed_run_verifies_what_it_kept(marfa, config):
    assert "couples 51 CO2 lines" in marfa.run(config).stderr
    expected = taken(marfa)
    assert marfa.run(config, "--threads", 1, env=stop_at(6), status=None).returncode != 0
    log = marfa.run(config, "--resume", "--verify").stderr
    assert "resuming with" in log and "verified" in log
    assert np.array_equal(taken(marfa), expected)


def test_ranks_give_the_values_of_one_process(marfa, config, mpirun):
    marfa.run(config)
    expected = taken(marfa)
    marfa.run(config, "--verify", prefix=mpirun(2))
    assert np.array_equal(taken(marfa), expected)


def test_a_list_that_is_pruned_gives_the_same_values_by_every_route(marfa, test_data, mpirun):
    lines = HotList(test_data, 985, 1015).write(marfa.folder / "hot.cdsd")
    config = long_config(marfa, outputs="out/a.nc", range=[990, 1010], step=0.001, cutoff=20)
    config["lines"] = lines
    marfa.run(config)
    expected = taken(marfa)
    assert marfa.run(config, "--threads", 1, env=stop_at(4), status=None).returncode != 0
    assert "resuming with" in marfa.run(config, "--resume").stderr
    assert np.array_equal(taken(marfa), expected)

    # With one level, the ranks share its points.
    config |= {"conditions": {"pressure": 1, "temperature": 296}, "range": [960, 1040]}
    marfa.run(config)
    expected = taken(marfa)
    marfa.run(config, prefix=mpirun(3))
    assert np.array_equal(taken(marfa), expected)
