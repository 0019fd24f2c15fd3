"""marfa.fit recovers what went into spectra that HAPI made, and knows how well."""

import pickle
import subprocess
import sys

import astropy.units as u
import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot
from scipy import stats

from exact_sum import hapi
from package import ENVIRONMENT, api
from program import ROOT

pytestmark = pytest.mark.filterwarnings("error::marfa.MarfaWarning")
matplotlib.use("agg")

FILES = {"CO": "co_2000-2300", "H2O": "h2o_2000-2100"}
LENGTH, CUTOFF = 10, 5  # cm, cm-1
TRUTH = {"temperature": 420, "pressure": 0.8, "mixing_ratio": 2e-3}
CELL = {
    "molecule": "CO",
    "lines": FILES["CO"],
    "cutoff": CUTOFF,
    "quantity": "transmittance",
    "path": f"{LENGTH} cm",
    "conditions": TRUTH | {"temperature": 420 * 0.6, "mixing_ratio": 2e-3 * 1.4},
}
TWO = ["temperature", "mixing_ratio"]
GRID = 1e7 / np.linspace(4665, 4590, 1500)  # 2144 to 2179 cm-1, uneven
ACROSS = 2 * (GRID - GRID[0]) / np.ptp(GRID) - 1


@pytest.fixture(scope="module")
def depth(tmp_path_factory):
    """HAPI's optical depth of the cell."""
    folder = tmp_path_factory.mktemp("hapi")
    for gas, name in FILES.items():
        (folder / f"{gas}.par").write_bytes((ROOT / "data/lines" / f"{name}.par").read_bytes())
    hapi.db_begin(str(folder))
    for gas in FILES:
        columns = hapi.LOCAL_TABLE_CACHE[gas]["data"]
        columns["delta_self"] = columns["delta_air"]  # it would take 0, and we the total pressure

    def compute(grid, gas="CO", cutoff=CUTOFF, **changes):
        temperature, pressure, share = (TRUTH | changes).values()
        coefficient = hapi.absorptionCoefficient_Voigt(
            SourceTables=gas,
            Environment={"p": pressure, "T": temperature},
            Diluent={"air": 1 - share, "self": share},
            WavenumberGrid=grid,
            WavenumberWing=cutoff,
            WavenumberWingHW=0,
            HITRAN_units=False,
        )[1]
        return share * coefficient * LENGTH

    return compute


@pytest.fixture(scope="module")
def clean(depth):
    return np.exp(-depth(GRID))


def noisy(values, sigma=2e-3, seed=1):
    return values + np.random.default_rng(seed).normal(0, sigma, np.shape(values))


def fit(measured, grid=GRID, **keys):
    return api.fit(grid, measured, CELL, **{"vary": TWO, "threads": 1} | keys)


def assert_recovers(result, truth=TRUTH, within=0.02):
    """Within 4 uncertainties, which must themselves be small."""
    for name, value in result.values.items():
        sigma = result.uncertainties[name]
        assert abs(value - truth[name]) < 4 * sigma < 4 * within * abs(truth[name]), result


@pytest.mark.parametrize("amount", [0.6, 1.4])
@pytest.mark.parametrize("temperature", [0.6, 1.4])
def test_temperature_and_amount_are_recovered_from_starts_40_percent_off(
    clean, temperature, amount
):
    start = TRUTH | {"temperature": 420 * temperature, "mixing_ratio": 2e-3 * amount}
    assert_recovers(fit(noisy(clean), conditions=start), within=0.01)
    assert fit(clean, conditions=start).values == pytest.approx({n: TRUTH[n] for n in TWO}, 3e-4)


@pytest.mark.parametrize("is_noise_known", [True, False])
def test_uncertainties_cover_the_truth_as_often_as_they_should(depth, is_noise_known):
    truth = TRUTH | {"shift": 0.01, "baseline_0": 0.95, "baseline_1": 0.02}
    across, trials = np.linspace(-1, 1, 1000), 200
    grid = 2151 + 5 * across
    signal = np.exp(-depth(grid + 0.01)) * (0.95 + 0.02 * across)
    sigma = 5e-4 * (1 + 0.8 * is_noise_known * across)
    names = [*TRUTH, "shift"] if is_noise_known else TWO
    keys = {"vary": names, "baseline": 1, "lines": api.Lines.load(FILES["CO"], "CO")}
    keys |= {"uncertainty": sigma} if is_noise_known else {"shift": 0.01}
    deviations, distances = [], []
    for seed in range(trials):
        result = fit(noisy(signal, sigma, seed), grid, **keys)
        errors = np.array([value - truth[name] for name, value in result.values.items()])
        deviations.append(np.abs(errors) / list(result.uncertainties.values()))
        distances.append(errors @ np.linalg.solve(result.covariance, errors))
    for share in (0.6827, 0.9545):
        inside = [*np.sum(np.less(deviations, stats.norm.ppf((1 + share) / 2)), axis=0)]
        inside.append(np.sum(np.less(distances, stats.chi2.ppf(share, len(errors)))))  # jointly
        low, high = stats.binom.interval(0.998, trials, share)
        assert low <= min(inside) and max(inside) <= high, (share, inside)


@pytest.mark.parametrize(
    "quantity", ["natural_absorbance", "decadic_absorbance", "absorption_coefficient", "radiance"]
)
def test_other_quantities_are_fitted_with_a_baseline_that_is_added(depth, quantity):
    tau = depth(GRID)
    radiance = hapi.radianceSpectrum(GRID, tau, Environment={"l": 1, "T": 420})[1]
    signal = {
        "natural_absorbance": tau,
        "decadic_absorbance": -np.log10(np.exp(-tau)),
        "absorption_coefficient": 1e5 * tau / LENGTH,
        "radiance": 1e4 * radiance,
    }[quantity]
    offset = 0.2 * signal.max()
    path = {"path": None} if quantity == "absorption_coefficient" else {}
    result = fit(noisy(signal + offset, offset / 100), quantity=quantity, baseline=0, **path)
    assert_recovers(result, TRUTH | {"baseline_0": offset})


def test_a_radiance_is_fitted_from_a_start_that_is_a_thousand_times_fainter(depth):
    truth = TRUTH | {"temperature": 290, "shift": 0.02, "baseline_0": 1e-3}
    tau = depth(GRID + 0.02, temperature=290)
    signal = 1e4 * hapi.radianceSpectrum(GRID, tau, Environment={"l": 1, "T": 290})[1] + 1e-3
    keys = {"quantity": "radiance", "conditions": TRUTH | {"temperature": 174}, "baseline": 0}
    assert_recovers(fit(noisy(signal, 3e-6), vary=[*TWO, "shift"], **keys), truth)


@pytest.mark.parametrize("quantity", ["transmittance", "decadic_absorbance"])
def test_an_instrument_acts_on_the_light_of_strong_lines(depth, quantity):
    fine = np.arange(2140, 2183, 0.004)
    light = np.exp(-depth(fine, mixing_ratio=0.03))
    grid, truth = GRID[::3], TRUTH | {"mixing_ratio": 0.03, "shift": -0.05}
    weights = np.exp(-4 * np.log(2) * (np.subtract.outer(grid - 0.05, fine) / 0.5) ** 2)
    seen = weights @ light / weights.sum(axis=1)
    result = fit(
        noisy(seen if quantity == "transmittance" else -np.log10(seen), 5e-4),
        grid,
        vary=[*TWO, "shift"],
        quantity=quantity,
        conditions=TRUTH | {"temperature": 300, "mixing_ratio": "2 %"},
        instrument={"plugin": "gaussian", "width": 0.5, "step": 0.1},
        step=0.004,
    )
    assert_recovers(result, truth)


@pytest.mark.parametrize(("pressure", "count"), [(1e-3, 12), (1e-3, 400), (20, 12), (20, 3000)])
def test_a_shift_has_the_right_uncertainty_for_any_lines_and_spacing(depth, pressure, count):
    width = max(0.003, 0.05 * pressure)
    grid = 2172.7588 + width * np.linspace(-3, 3, count)
    state, cutoff = {"pressure": pressure, "mixing_ratio": 1e-4}, 100 * width
    moved = np.add.outer(width * np.array([0.19, 0.2, 0.21]), grid)
    points, order = np.unique(moved, return_inverse=True)
    below, signal, above = depth(points, cutoff=cutoff, **state)[order].reshape(moved.shape)
    sigma = 0.002 * signal.max()
    keys = {"conditions": TRUTH | state, "quantity": "optical_depth", "uncertainty": sigma}
    result = fit(noisy(signal, sigma), grid, vary="shift", cutoff=cutoff, **keys)
    assert_recovers(result, {"shift": 0.2 * width}, within=0.05)
    expected = sigma / np.linalg.norm((above - below) / (0.02 * width))
    assert result.uncertainties["shift"] == pytest.approx(expected, rel=0.01)


def test_each_gas_of_a_mixture_gets_its_own_amount(depth):
    grid = np.linspace(2060, 2070, 800)
    signal = np.exp(-depth(grid) - depth(grid, "H2O", mixing_ratio=0.2))
    truth = TRUTH | {"mixing_ratio_CO": 2e-3, "mixing_ratio_H2O": 0.2}
    species = [
        {"molecule": 5, "lines": FILES["CO"], "mixing_ratio": "2800 ppm"},
        {"Molecule": "H2O", "Lines": FILES["H2O"], "Mixing_Ratio": 0.2},
    ]
    keys = {"species": species, "molecule": None, "lines": None}
    keys["conditions"] = {"pressure": 0.8, "temperature": 420}
    one = fit(noisy(signal, 5e-4), grid, vary="mixing_ratio_co", **keys)
    assert species[0]["mixing_ratio"] == "2800 ppm"  # the caller's keys are left alone
    species[1]["Mixing_Ratio"] = 12 * u.percent
    both = fit(noisy(signal, 5e-4), grid, **keys)
    assert list(one.values) == ["mixing_ratio_CO"]
    assert list(both.values) == ["temperature", "mixing_ratio_CO", "mixing_ratio_H2O"]
    assert_recovers(one, truth), assert_recovers(both, truth)


def test_an_amount_is_fitted_along_a_path_through_a_profile(clean):
    levels = {"z [m]": [0, 0.04, 0.1], "p [atm]": 0.8, "T": 420}
    keys = {"conditions": None, "atmosphere": levels, "path": "vertical", "levels": 1}
    result = fit(noisy(clean), vary="mixing_ratio", mixing_ratio=1e-3, **keys)
    in_cell = fit(noisy(clean), vary="mixing_ratio", conditions=TRUTH)
    assert_recovers(result)
    assert result.uncertainties == pytest.approx(in_cell.uncertainties, rel=1e-3)
    with pytest.raises(api.BadInput, match="A profile has no one temperature"):
        fit(noisy(clean), mixing_ratio=1e-3, **keys)


def test_a_wide_instrument_gets_the_lines_that_it_sees_beyond_the_measurement():
    keys = {"instrument": {"plugin": "gaussian", "width": 12}, "step": 0.02}
    seen = api.spectrum(CELL, conditions=TRUTH, wavenumbers=GRID[::30], **keys).values[0]
    assert_recovers(fit(noisy(seen, 1e-5), GRID[::30], **keys))


def test_quantities_are_converted_and_an_amount_may_start_at_0(clean):
    result = fit(
        100 * noisy(clean) * u.percent,
        (GRID / u.cm).to(u.THz, u.spectral()),
        uncertainty=0.2 * u.percent,
        conditions={"pressure": "0.8 atm", "temperature": "20 degC", "mixing_ratio": 0},
        bounds={"temperature": (0 * u.deg_C, None)},
    )
    assert_recovers(result)
    assert result.reduced_chi_squared == pytest.approx(1, abs=0.1)


def test_a_parameter_at_its_bound_is_said_to_be(clean):
    with pytest.warns(api.MarfaWarning, match="'temperature' ended at a bound, 410") as caught:
        result = fit(noisy(clean), bounds={"temperature": (200, "410 K")})
    assert caught[0].filename == __file__
    held = fit(noisy(clean), vary="mixing_ratio", conditions=TRUTH | {"temperature": 410})
    assert result.values == pytest.approx(held.values | {"temperature": 410}, rel=1e-4)


def test_a_gas_that_is_absent_or_pure_is_found_to_be(depth, clean):
    keys = {"vary": "mixing_ratio", "conditions": TRUTH}
    with pytest.warns(api.MarfaWarning, match="'mixing_ratio' ended at a bound"):
        absent = fit(noisy(1 + 0.005 * (1 - clean)), **keys)
    assert absent.values["mixing_ratio"] < 0.1 * absent.uncertainties["mixing_ratio"] < 1e-6
    keys |= {"conditions": TRUTH | {"mixing_ratio": 1}, "path": "0.01 cm"}
    nearly = np.exp(-depth(GRID, mixing_ratio=0.9) / 1000)
    assert_recovers(fit(noisy(nearly), **keys), {"mixing_ratio": 0.9})


def test_a_model_that_cannot_match_gets_a_warning(depth, clean):
    with pytest.warns(api.MarfaWarning, match="residual is not independent noise"):
        fit(noisy(clean * (1 + 0.02 * ACROSS)))
    with pytest.warns(api.MarfaWarning, match=r"residual is 4\.\d* times|is 3\.9\d* times"):
        fit(noisy(clean), uncertainty=5e-4)
    with pytest.warns(api.MarfaWarning, match="Is the start near enough"):
        fit(noisy(np.exp(-depth(GRID + 0.2))))


def test_only_the_solutions_own_warnings_are_given(clean):
    assert_recovers(fit(noisy(clean), conditions=TRUTH | {"temperature": 40}))  # "was degC meant?"
    with pytest.warns(api.MarfaWarning, match="step") as caught:
        fit(noisy(clean), instrument={"plugin": "gaussian", "width": 0.004}, step=0.001)
    assert len(caught) == 1


def test_a_search_that_fails_raises_an_error(depth, clean):
    with pytest.raises(api.FitError, match=r"did not converge.*temperature = .*max_evaluations=2"):
        fit(noisy(clean), max_evaluations=2)
    grid = np.linspace(2172.75, 2172.77, 200)
    thin = TRUTH | {"pressure": 1e-6, "mixing_ratio": 0.5}  # the widths are Doppler's alone
    with pytest.raises(api.FitError, match="cannot tell pressure and mixing_ratio apart"):
        signal = noisy(np.exp(-depth(grid, **thin)), 1e-5)
        fit(signal, grid, vary=["pressure", "mixing_ratio"], baseline=0, conditions=thin)
    with pytest.raises(api.FitError, match="does not depend on temperature and mixing_ratio"):
        fit(noisy(clean), GRID + 1000)


def with_value(array, value):
    return np.where(np.arange(len(array)) == 7, value, array)


ONES = np.ones(GRID.size)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"measured": with_value(ONES, np.nan)}, "'measured' is nan or masked at index 7"),
        ({"measured": np.ma.masked_equal(with_value(ONES, 2), 2)}, "masked at index 7"),
        ({"measured": ONES[1:]}, r"shape \(1499,\).*each of 1,500"),
        ({"grid": with_value(GRID, np.inf)}, "'wavenumber' is inf"),
        ({"grid": GRID[::-1]}, r"must rise.*\[::-1\]"),
        ({"grid": with_value(GRID, GRID[6])}, "at index 7 follows.*merge repeats"),
        ({"grid": GRID * u.nm}, "'wavenumber' is in 'nm'"),
        ({"grid": GRID[:2], "measured": ONES[:2]}, "more points than parameters"),
        ({"uncertainty": with_value(ONES, 0)}, "above 0, but is 0 at index 7"),
        ({"vary": ["path"]}, "'path' cannot be fitted.*temperature, pressure, mixing_ratio, shift"),
        ({"vary": "baseline"}, "as in baseline=1"),
        ({"vary": []}, "nothing to fit"),
        ({"baseline": True}, "'baseline' is a degree"),
        ({"bounds": {"temperature": (300, 500)}}, "starts at 252 K, outside its bounds"),
        ({"bounds": {"temperature": (500, 200)}}, "leave it no room"),
        ({"bounds": {"temperature": 500}}, r"\(lowest, highest\)"),
        ({"bounds": {"pressure": (0, 1)}}, "'pressure', which is not in 'vary'"),
        ({"quantity": "absorbance"}, "decadic_absorbance .*natural_absorbance"),
        ({"conditions": TRUTH | {"temperature": [300, 400]}}, "give 2 levels"),
        ({"lines": "no_such.par"}, "cannot find 'no_such.par'"),
        ({"cutof": 3}, "cutoff"),
    ],
)
def test_bad_input_is_refused_with_its_cause(keys, message):
    with pytest.raises(api.BadInput, match=message):
        fit(**{"measured": ONES} | keys)


def test_a_result_prints_plots_and_pickles(clean):
    measured = noisy(0.9 * clean)
    result = pickle.loads(pickle.dumps(fit(measured, baseline=0, uncertainty=2e-3)))
    np.testing.assert_allclose(result.model, 0.9 * clean, atol=1e-3)
    np.testing.assert_allclose(result.model, result.baseline * result.spectrum.values[0])
    assert np.array_equal(result.residual, measured - result.model)
    assert result.spectrum.temperature == result.values["temperature"]
    value, sigma = result.values["temperature"], result.uncertainties["temperature"]
    assert f"\n  temperature   {value:.1f} ± {sigma:.1f} K\n" in repr(result)
    upper, lower = result.plot().axes
    assert np.array_equal(upper.lines[1].get_ydata(), result.model)
    assert np.array_equal(lower.lines[0].get_ydata(), result.residual)
    pyplot.close("all")


def test_only_a_fit_needs_scipy():
    script = "import sys; sys.modules['scipy'] = None; import marfa; marfa.fit([1], [1], vary=[])"
    process = subprocess.run([sys.executable, "-c", script], env=ENVIRONMENT, capture_output=True)
    assert b"fit() needs SciPy" in process.stderr.splitlines()[-1]
