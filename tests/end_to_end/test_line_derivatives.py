"""Derivatives of the line sum, against central differences of sums in plain Python."""

import numpy as np
import pytest
import xarray

import exact_sum
from differences import ALL, assert_derivative
from ecs_model import band_records
from hot_list import HotList
from inputs import number_density
from physics import doppler_width, hartmann_tran, write_table
from small_run import install_plugin
from synthetic import columns_of, random_lines, write_lines
from test_line_mixing import modelled, run_of
from test_outside_shapes import asymmetry

PRESSURES = [1e-6, 1e-4, 3e-3, 0.05, 1, 100]  # atm
TEMPERATURE = 243.4  # K


def check(marfa, config, state, exact, choose, step=1e-6, *, verify=True):
    """`exact(wavenumbers, T, p, x)` is compared at the points `choose(wavenumbers, values)`."""
    temperature, pressures, amount = state
    conditions = {"pressure": pressures, "temperature": temperature, "mixing_ratio": amount}
    config = {"molecule": "CO2", **config, "conditions": conditions, "derivatives": ALL}
    log = marfa.run(config | {"outputs": "a.nc"}, *["--verify"] * verify).stderr
    assert ("verified" in log) == verify
    data = xarray.load_dataset(marfa.folder / "a.nc")
    quantity = config.get("quantity", "cross_section")
    for level, pressure in enumerate(pressures):
        points = choose(data.wavenumber.to_numpy(), data[quantity][level].to_numpy())
        wavenumbers = data.wavenumber.to_numpy()[points]
        own = np.array([temperature, pressure, amount])
        value = exact(wavenumbers, *own)
        for name, variable, change in zip(ALL, own, np.diag(step * own), strict=True):
            rise = exact(wavenumbers, *(own + change)) - exact(wavenumbers, *(own - change))
            found = data[f"d_{quantity}_d_{name}"][level].to_numpy()[points]
            expected = rise / (2 * step * variable)
            # assert_derivative has a floor that is meant for numbers near 1.
            scaled = [1e20 * np.asarray(each, float) for each in (found, expected, value)]
            assert_derivative(*scaled, variable, f"by {name} at {pressure} atm")


def cores_and_wings(count, rng):
    """Points about the highest peaks, the lowest point, and any."""

    def choose(_, values):
        is_peak = np.r_[False, (values[1:-1] > values[:-2]) & (values[1:-1] >= values[2:]), False]
        peaks = np.argsort(np.where(is_peak, values, 0))[-3:]
        near = peaks[:, None] + np.r_[0, rng.integers(-40, 40, count // 6)]
        points = np.r_[near.ravel(), values.argmin(), rng.choice(len(values), count // 2)]
        return np.unique(points.clip(0, len(values) - 1))

    return choose


@pytest.mark.parametrize(
    ("shape", "chi", "amount"),
    [
        ("voigt", "none", 0.4),
        ("voigt", "none", 1e-4),
        ("voigt", "none", 1),
        ("voigt", "tonkov", 0.965),
        ("voigt", "perrin", 0.965),
        ("lorentz", "pollack", 0.4),
    ],
)
@pytest.mark.parametrize("count", [12, 400])
def test_a_voigt_sum_with_or_without_chi(marfa, rng, shape, chi, amount, count):
    lines = random_lines(count, 3990, 4030, seed=count)
    config = {"lines": write_lines(marfa.folder, lines), "range": [4000, 4045], "step": 1 / 1024}
    config |= {"cutoff": 60, "shape": shape, "chi": chi}

    def exact(points, t, p, x):
        return exact_sum.cross_section(columns_of(lines), 2, points, p, t, x, 60, shape, chi)

    # In a thinner gas, rounding a centre would spoil the exact sum's differences for a Lorentzian.
    pressures = PRESSURES if shape == "voigt" else PRESSURES[3:]
    check(marfa, config, (TEMPERATURE, pressures, amount), exact, cores_and_wings(150, rng))


def test_an_absorption_coefficient_with_a_pedestal_and_regions(marfa, rng):
    lines = random_lines(30, 3995, 4015, seed=3)
    config = {"lines": write_lines(marfa.folder, lines), "range": [4000, 4010], "cutoff": 40}
    config |= {"quantity": "absorption_coefficient", "shape": {"plugin": "voigt", "pedestal": True}}
    config["regions"] = [{"range": [4005, 4020], "cutoff": 50}]

    def exact(points, t, p, x):
        total = 0
        for line in lines:
            cutoff = 50 if line["wavenumber"] >= 4005 else 40
            at = np.append(points, line["wavenumber"] + p * line["shift"] + cutoff)
            values = exact_sum.cross_section(columns_of([line]), 2, at, p, t, x, 99)
            total += values[:-1] - values[-1]
        return total * number_density(p, t, x)

    check(marfa, config, (TEMPERATURE, [1e-4, 0.05, 10], 0.4), exact, cores_and_wings(100, rng))


def test_a_collision_shape(marfa, rng):
    by_gas = {"air": (0.071, 0.72, 0.008, 0.6, -0.004), "self": (0.1, 0.6, 0.012, 0.5, -0.007)}
    names = ("gamma_sdv_0_{}_296", "n_sdv_{}_296", "gamma_sdv_2_{}_296", "n_gamma_sdv_2_{}_296")
    extra = {
        name.format(gas): value
        for gas, values in by_gas.items()
        for name, value in zip((*names, "delta_sdv_0_{}_296"), values, strict=True)
    }
    line = {"wavenumber": 6000.0, "intensity": 1e-18, "lower_state_energy": 700, "extra": extra}
    config = {"lines": write_table(marfa.folder, [line]), "range": [5990, 6010], "shape": "sdvoigt"}
    columns = {"nu": 6000.0, "S": 1e-18, "E": 700.0, "iso": 1}

    def exact(points, t, p, x):
        (strength,) = exact_sum.intensities({k: np.array([v]) for k, v in columns.items()}, 2, t)
        c0 = c2 = 0
        for share, (width, n, spread, n2, shift) in zip((1 - x, x), by_gas.values(), strict=True):
            c0 += share * p * (width * (296 / t) ** n + 1j * shift)
            c2 += share * p * spread * (296 / t) ** n2
        doppler = doppler_width(6000, t)
        return strength * np.real([hartmann_tran(nu - 6000, doppler, c0, c2) for nu in points])

    check(marfa, config, (TEMPERATURE, PRESSURES, 0.4), exact, cores_and_wings(12, rng))


@pytest.mark.parametrize("count", [12, 260])
def test_a_scalar_shape_that_knows_nothing_of_derivatives(marfa, rng, count):
    lines = random_lines(count, 3980, 4030, seed=5)
    install_plugin(marfa, "test_asymmetric", "shape_asymmetric.so")
    config = {"lines": write_lines(marfa.folder, lines), "range": [4020, 4040], "step": 1 / 64}
    config |= {"plugin_paths": ["plugins"], "shape": "asymmetric", "cutoff": 70}
    columns = columns_of(lines)

    def exact(points, t, p, x):
        offsets = points[:, None] - columns["nu"] - p * columns["shift"]
        widths = p * ((1 - x) * columns["air"] + x * columns["self"]) * (296 / t) ** columns["n"]
        profiles = widths / np.pi / (offsets**2 + widths**2) * asymmetry(offsets)
        return profiles @ exact_sum.intensities(columns, 2, t)

    check(marfa, config, (TEMPERATURE, PRESSURES, 0.4), exact, cores_and_wings(150, rng))


@pytest.mark.parametrize(
    ("rule", "pressures"), [("even", [1e-6, 1e-3, 1, 100]), ("published", [0.05, 1])]
)
def test_a_mixed_band(marfa, rng, rule, pressures):
    records = band_records("01101", "00001", 667.0, 12)
    config = run_of(marfa, records, 0, range=[660, 760], step=1 / 2048)
    config["line_mixing"] = {"plugin": "ecs", "sum_rule": rule}

    def exact(points, t, p, x):
        return modelled(exact_sum, records, points, rule, pressure=p, temperature=t, own=x)

    # LAPACK's poles are too noisy for a smaller step.
    check(marfa, config, (TEMPERATURE, pressures, 0.4), exact, cores_and_wings(200, rng), 1e-3)


def test_a_list_most_of_which_is_left_out(marfa, rng, test_data):
    hot = HotList(test_data, 600, 630)
    columns = hot.columns()
    config = {"lines": hot.write(marfa.folder / "hot.cdsd"), "range": [610, 620], "cutoff": 20}

    def exact(points, t, p, x):
        return exact_sum.cross_section(columns, 2, points, p, t, x, 20)

    check(marfa, config, (350.4, [1e-4, 20], 0.965), exact, cores_and_wings(6, rng), verify=False)
