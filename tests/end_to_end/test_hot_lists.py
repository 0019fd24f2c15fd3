"""Most lines of a hot list are left out at each level, and the promise is still to all of them."""

import numpy as np
import pytest

from accuracy import assert_promise
from hot_list import HotList
from long_run import write_dense_store

SPAN = (600, 630)  # cm-1; 86,000 lines
LEVELS = [(91, 733), (1, 350), (1e-3, 180), (1e-9, 140), (0.1, 3000)]  # atm, K


@pytest.fixture(scope="module")
def hot(test_data, tmp_path_factory):
    lines = HotList(test_data, *SPAN)
    return lines.columns(), lines.write(tmp_path_factory.mktemp("hot") / "hot.cdsd")


def hot_config(path, pressure, temperature, **keys):
    conditions = {"pressure": pressure, "temperature": temperature, "mixing_ratio": 0.965}
    config = {"molecule": "CO2", "lines": path, "range": [590, 640], "step": 0.001, "cutoff": 20}
    return config | {"chi": "tonkov", "conditions": conditions} | keys


@pytest.mark.parametrize(("pressure", "temperature"), LEVELS)
def test_the_promise_holds_at_the_lowest_points_and_at_random_ones(
    marfa, hot, exact_sum, rng, pressure, temperature
):
    lines, path = hot
    wavenumbers, (values,) = marfa.spectrum(hot_config(path, pressure, temperature))
    lowest = np.arange(0, 50_000, 2500) + values[:-1].reshape(20, -1).argmin(axis=1)
    points = np.append(lowest, rng.choice(len(values), 20))
    exact = exact_sum.cross_section(
        lines, 2, wavenumbers[points], pressure, temperature, 0.965, 20, chi="tonkov"
    )
    assert_promise(values[points], exact, wavenumbers[points])


@pytest.mark.parametrize(
    "keys",
    [
        {"shape": {"plugin": "voigt", "pedestal": True}},
        {"shape": "van_vleck_huber"},
        {"shape": "lorentz"},
        {"step": None, "resolving_power": 6e5},
    ],
)
def test_each_shape_with_bounds_and_an_uneven_grid_pass_verification(marfa, hot, keys):
    config = hot_config(hot[1], [1e-4, 30], 300, outputs="a.nc", **keys)
    config = {key: value for key, value in config.items() if value is not None}
    assert "verified" in marfa.run(config, "--verify").stderr


def test_the_values_do_not_depend_on_the_threads(marfa, hot):
    results = []
    for threads in (1, 2, 7):
        marfa.run(
            hot_config(hot[1], [1e-4, 90], 700, step=0.01, outputs="a.txt"), "--threads", threads
        )
        results.append(np.loadtxt(marfa.folder / "a.txt").tobytes())
    assert len(set(results)) == 1


@pytest.mark.parametrize(("shape", "is_told"), [("voigt", False), ("humlicek", True)])
def test_check_says_when_a_long_list_is_summed_whole(marfa, shape, is_told):
    write_dense_store(marfa, 300_000)
    config = hot_config("big.lines", 1, 296, range=[1000, 1020], shape=shape, outputs="a.nc")
    assert ("declares no bounds" in marfa("check", marfa.write_config(config)).stdout) == is_told


def test_check_says_when_chi_leaves_no_bound(marfa):
    write_dense_store(marfa, 300_000)
    chi = {"plugin": "pieces", "pieces": [{"from": 10, "amplitude": 0, "decay": 0}]}
    config = hot_config("big.lines", 1, 296, range=[1000, 1020], chi=chi, outputs="a.nc")
    assert "chi falls to 0" in marfa("check", marfa.write_config(config)).stdout
