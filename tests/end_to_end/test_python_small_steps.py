"""Steps too small for single precision get one warning, and ordinary work gets none."""

import re

import numpy as np
import pytest
from scipy.optimize import brentq, curve_fit, least_squares, minimize

from package import api

pytestmark = pytest.mark.filterwarnings("error::marfa.MarfaWarning", "ignore:Covariance")

CELL_KEYS = {
    "molecule": "CO",
    "range": [2140, 2160],
    "step": 0.01,
    "quantity": "transmittance",
    "path": "10 cm",
}
CELL = CELL_KEYS | {"threads": 1}
LINES = api.Lines.load("co_2000-2300", "CO")
LINE = {
    "wavenumber": [2100.0, 2150.0, 2200.0],
    "intensity": 2e-20,
    "lower_state_energy": 0,
    "air_shift": 0,
    "air_half_width": 0.07,
    "self_half_width": 0.07,
    "temperature_exponent": 0.75,
    "isotopologue": 1,
}


@pytest.fixture(autouse=True)
def as_in_a_new_process(monkeypatch):
    monkeypatch.setattr(api._small_steps, "WATCH", api._small_steps.StepWatch())


def cell(temperature=296.0, amount=1e-3, **keys):
    conditions = {"pressure": 1, "temperature": temperature, "mixing_ratio": amount}
    spectrum = api.spectrum(**(CELL | {"lines": LINES, "conditions": conditions} | keys))
    return spectrum.values[0].astype(float)


def measured():
    return cell(420, method="direct") + np.random.default_rng(1).normal(0, 2e-4, 2001)


def fit(start, **options):
    return curve_fit(lambda _, *unknowns: cell(*unknowns), None, measured(), start, **options)


def only_warning(work):
    with pytest.warns(api.MarfaWarning) as caught:
        work()
    (warning,) = [each for each in caught if each.category is api.MarfaWarning]
    assert warning.filename == __file__
    return str(warning.message)


@pytest.mark.parametrize("start", [[300], [300, 2e-3]])
@pytest.mark.parametrize("bounds", [(-np.inf, np.inf), (0, 1000)])
def test_curve_fit_is_warned_once_and_the_advice_recovers_the_temperature(
    start, bounds, monkeypatch
):
    message = only_warning(lambda: fit(start, bounds=bounds))
    assert "'temperature' changed by only 1.5e-08 of its value" in message

    monkeypatch.setattr(api._small_steps, "WATCH", api._small_steps.StepWatch())
    option = "diff_step" if bounds[0] == 0 else "epsfcn"
    advice = {option: float(re.search(rf"{option}=([\de-]+)", message)[1])}
    found, covariance = fit(start, bounds=bounds, **advice)
    uncertainty = covariance[0, 0] ** 0.5
    assert abs(found[0] - 420) < 3 * uncertainty < 3


def test_what_the_warning_says_to_use_is_right_and_gets_no_warning(monkeypatch):
    message = only_warning(lambda: fit([300]))
    assert "marfa.fit" in message and "derivatives=" in message
    monkeypatch.setattr(api._small_steps, "WATCH", api._small_steps.StepWatch())

    def slope(_, temperature):
        conditions = {"pressure": 1, "temperature": temperature, "mixing_ratio": 1e-3}
        spectrum = api.spectrum(
            **CELL, lines=LINES, conditions=conditions, derivatives="temperature"
        )
        return spectrum.derivatives["temperature"].T.astype(float)

    (found,), covariance = fit([300], jac=slope)
    assert abs(found - 420) < 3 * covariance[0, 0] ** 0.5 < 3
    start = {"pressure": 1, "temperature": 300, "mixing_ratio": 1e-3}
    grid = np.linspace(2140, 2160, 2001)
    ours = api.fit(grid, measured(), CELL_KEYS, lines=LINES, conditions=start, vary="temperature")
    assert ours.values["temperature"] == pytest.approx(found, abs=0.02)
    assert ours.covariance == pytest.approx(covariance, rel=1e-3)


def test_a_fit_is_warned_though_it_starts_near_earlier_calls():
    cell(299), cell(301)
    assert "1.5e-08" in only_warning(lambda: (cell(300), cell(300 * (1 + 2**-26))))


def test_a_good_step_in_one_unknown_does_not_hide_a_bad_one_in_another():
    def misfit(unknowns):
        return np.sum(cell(unknowns[1], unknowns[0]) ** 2)

    options = {"bounds": [(1e-4, 1e-2), (200, 500)], "options": {"maxfun": 1}}
    assert "'temperature'" in only_warning(lambda: minimize(misfit, [1e-3, 300], **options))


def profile(temperature):
    return {"p [atm]": [1, 0.5], "T": [temperature, 250], "CO [ppm]": 1000}


def wing(rate):
    return lambda offset, level: np.exp(-rate * offset**2)


MODELS = {
    "'pressure'": lambda x: cell(
        conditions={"pressure": f"{x * 900} hPa", "temperature": 296, "mixing_ratio": 1e-3}
    ),
    "'path'": lambda x: cell(path=f"{x} m"),
    "'range'": lambda x: cell(range=[2140 + x, 2160.005 + x]),
    "'wavenumbers'": lambda x: cell(
        range=None, step=None, wavenumbers=np.arange(2140, 2160, 0.01) + x
    ),
    "'air_half_width'": lambda x: cell(lines=LINE | {"air_half_width": 0.07 * x}),
    "'T'": lambda x: cell(conditions=None, atmosphere=profile(300 * x)),
    "'temperature'": lambda x: cell(300 * x) * cell(300 * x, range=[2100, 2120.005]),
    "a function": lambda x: cell(chi=wing(0.01 * x), quantity="cross_section", path=None) * 1e20,
}


@pytest.mark.parametrize("name", MODELS)
def test_the_warning_names_what_is_fitted_and_the_advice_ends_it(name, monkeypatch):
    model = MODELS[name]
    start = 1.26 if name in ("'range'", "'wavenumbers'") else 1.0
    truth = model(1.3)
    assert name in only_warning(lambda: least_squares(lambda x: model(x[0]) - truth, start))
    monkeypatch.setattr(api._small_steps, "WATCH", api._small_steps.StepWatch())
    found = least_squares(lambda x: model(x[0]) - truth, start, diff_step=1e-3, gtol=None)
    assert found.x[0] == pytest.approx(1.3, rel=1e-4)


def test_ordinary_loops_and_repeated_calls_get_no_warning():
    for temperature in [296, 296, 296.0, 296.01, 0.1 * 2960, "22.85 degC", *range(200, 300, 10)]:
        cell(temperature)
    for temperature in np.random.default_rng(2).uniform(295, 297, 300):
        cell(temperature)
    for amount in (1e-12, 2e-12, 1e-9):
        cell(amount=amount)
    for shift in (0, 1e-4, 2e-4):
        cell(range=[2140 + shift, 2160])
    for change in [{"method": "direct"}, {"cutoff": 25.5}, {"lines": "co_2000-2300"}] * 2:
        cell(**change)
    for rate in (0.01, 0.01, 0.02):
        cell(chi=wing(rate))
        cell(chi=api.Function(wing(rate), breakpoints=[3]))


def test_a_search_that_converges_gets_no_warning():
    target = cell(420).mean()
    found = brentq(lambda temperature: cell(temperature).mean() - target, 200, 900)
    assert found == pytest.approx(420, abs=0.01)
    data = measured()
    found = minimize(lambda x: np.sum((cell(*x) - data) ** 2), [300, 2e-3], method="Nelder-Mead")
    assert found.x[0] == pytest.approx(420, abs=3)
