"""`regions`, and the chi-factors that are meant for them."""

import numpy as np
import pytest

from ecs_model import C2, band_records
from inputs import par_record, write_par

REGIONS = [
    {"range": [2000, 2100], "chi": "tonkov", "cutoff": 350},
    {"range": ["4 um", "5000 nm"], "cutoff": 10},
]


@pytest.fixture
def config(marfa, rng):
    records = [par_record(nu) for nu in [2000, 2100, *np.sort(rng.uniform(1700, 2800, 400))]]
    return {
        "molecule": "CO2",
        "lines": write_par(marfa.folder / "lines.par", records),
        "range": [1900, 2600],
        "step": 0.03,
        "cutoff": 60,
        "chi": "perrin",
        "conditions": {"pressure": [0.5, 3], "temperature": 400, "mixing_ratio": 0.5},
        "regions": [{"range": ["4 um", "4.5 um"], "cutoff": 10}, REGIONS[0]],
    }


def by_hand(marfa, config):
    """The sum of plain runs, each on the lines of one stretch."""
    records, total = config["lines"].read_text().splitlines(), 0
    for low, high, keys in [
        (0, 2000, {}),
        (2000, 2100, {"chi": "tonkov", "cutoff": 350}),
        (2100, 1e4 / 4.5, {}),
        (1e4 / 4.5, 2500, {"cutoff": 10}),
        (2500, 9999, {}),
    ]:
        own = [record for record in records if low <= float(record[3:15]) < high]
        plain = {"lines": write_par(marfa.folder / "part.par", own), "regions": "none"}
        total += marfa.spectrum(config | plain | keys | {"method": "direct"})[1]
    return total


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"range": [2350, 2440]},
        {"method": "direct"},
        {"quantity": "absorption_coefficient"},
        {"step": None, "resolving_power": 50000},
        {"shape": {"plugin": "voigt", "pedestal": True}},
    ],
)
def test_each_line_takes_the_chi_and_cutoff_of_its_region(marfa, config, keys):
    config = {key: value for key, value in (config | keys).items() if value is not None}
    expected = by_hand(marfa, config)
    floor = 1e-7 * expected.max() if "shape" in keys else 0
    values = marfa.spectrum(config, "--verify")[1]
    np.testing.assert_allclose(values, expected, rtol=1e-4, atol=floor)


def test_a_mixed_band_takes_the_cutoff_of_its_strongest_line(marfa, config):
    records = band_records("00011", "00001", 2349, 60)
    config |= {"lines": write_par(marfa.folder / "band.par", records), "line_mixing": "ecs"}
    config |= {"range": [2450, 2600], "cutoff": 5}
    regions = [{"range": [2355, 2370], "cutoff": 300}]
    _, values = marfa.spectrum(config | {"regions": regions})
    assert values.min() > 0
    assert np.array_equal(values, marfa.spectrum(config | {"regions": "none", "cutoff": 300})[1])


def test_the_record_has_each_region_resolved(marfa, config):
    marfa.spectrum(config)
    text = " ".join((marfa.folder / "spectrum.txt").read_text().replace("#", "").split()[:400])
    assert text.index("tonkov") < text.index("cutoff: 350") < text.index("cutoff: 10")
    assert text.count("broadener: CO2") == 2


@pytest.mark.parametrize(
    ("regions", "cause"),
    [
        (REGIONS, "overlaps that from 2000 to 2100"),
        ([{"chi": "tonkov"}], "needs a 'range'"),
        (["tonkov"], "is a map"),
        ([], "is empty"),
        ([{"range": [2, 1]}], "upwards"),
        ([{"range": [2000, "4 um"]}], "both ends"),
        ([{"range": 2000}], "two values"),
        ([{"range": [1, 2], "cutoff": 0}], "above 0"),
        ([{"range": [1, 2], "shape": "voigt"}], "shape"),
        ([{"range": [1, 2], "chi": "hirtzig"}], "for CH4 only"),
    ],
)
def test_a_bad_region_is_refused_at_its_place(marfa, config, regions, cause):
    message = marfa.run(config | {"regions": regions}, status=2).stderr
    assert cause in message and "run.yaml:" in message


def joined(distance, breaks, rates):
    ends = [*breaks[1:], np.inf]
    return np.exp(
        -sum(r * (np.clip(distance, a, b) - a) for r, a, b in zip(rates, breaks, ends, strict=True))
    )


def burch(d):
    cubic = -1.40253 + 1.92162 * d - 0.479585 * d**2 + 0.0353706 * d**3
    exponents = [-0.233 - 1.087 * d / 100, -0.133 - 1.3 * d / 100, -0.7 - 0.88 * d / 100]
    return np.select([d < 3, d < 6, d < 46, d < 136, d > 0], [1, cubic, *10 ** np.array(exponents)])


T = 350
CHAVEROT = {
    ("nu3", "CO2"): (
        [3, 50, 220],
        [0.055 - 0.11 * np.exp(-0.008 * T), 0.021 + 0.08 * np.exp(-0.0095 * T), 0.01],
    ),
    ("nu3", "N2"): (
        [3, 10, 70],
        [0.416 - 0.354 * np.exp(-0.00386 * T), 0.00167 + 0.0421 * np.exp(-0.00248 * T), 0.019],
    ),
    ("nu2", "CO2"): ([3, 30, 150], [0.085 + 1.962 * np.exp(-0.020 * T), 0.0185, 0.011]),
    ("nu2", "N2"): (
        [3, 50, 180],
        [0.065 + 0.038 * np.exp(-0.003 * T), 0.018 + 0.055 * np.exp(-0.020 * T), 0.0085],
    ),
}
TRAN = (
    [5, 35, 170],
    [0.0689 - 2.4486 / T + 64.085 / T**2, 0.00624 + 3.7273 / T - 299.144 / T**2, 0.0025],
)


def measured_chi(marfa, molecule, chi):
    config = {
        "molecule": molecule,
        "lines": write_par(
            marfa.folder / "one.par", [par_record(2000, molecule=molecule, shift=0)]
        ),
        "range": [1650.05, 2349],
        "step": 0.1,
        "cutoff": 400,
        "conditions": {"pressure": 2, "temperature": T},
    }
    grid, plain = marfa.spectrum(config)
    return grid - 2000, marfa.spectrum(config | {"chi": chi})[1][0] / plain[0]


@pytest.mark.parametrize(("band", "broadener"), CHAVEROT)
def test_chaverots_sets_have_their_rates_and_their_asymmetry(marfa, band, broadener):
    chi = {"plugin": "chaverot", "band": band, "broadener": broadener}
    offsets, values = measured_chi(marfa, 2, chi)
    even, x = joined(abs(offsets), *CHAVEROT[band, broadener]), C2 * offsets / T
    np.testing.assert_allclose(
        values, even * np.where(abs(offsets) > 3, x / (1 - np.exp(-x)), 1), rtol=2e-4
    )
    np.testing.assert_allclose(
        measured_chi(marfa, 2, chi | {"asymmetry": False})[1], even, rtol=2e-4
    )


@pytest.mark.parametrize(
    ("name", "molecule", "formula"),
    [
        ("tran", 2, lambda x, d: joined(d, *TRAN) * np.where(d > 5, np.exp(C2 * x / T / 2), 1)),
        ("burch", 2, lambda x, d: burch(d)),
        (
            "hartmann",
            6,
            lambda x, d: np.select(
                [d < 26, d < 60], [1, 8.72 * np.exp(-d / 12)], 0.0684 * np.exp(-d / 393)
            ),
        ),
        ("hirtzig", 6, lambda x, d: np.where(d < 25.6, 1, 1.2378 * np.exp(-d / 120))),
        ("de_bergh", 6, lambda x, d: np.where(d < 25.6, 1, 1.1757 * np.exp(-d / 158.4))),
    ],
)
def test_a_published_chi_is_its_formula(marfa, name, molecule, formula):
    offsets, values = measured_chi(marfa, molecule, name)
    np.testing.assert_allclose(values, formula(offsets, abs(offsets)), rtol=2e-4)
