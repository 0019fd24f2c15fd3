"""The pedestal, the microwave shapes and `humlicek`."""

import numpy as np
import pytest
from scipy import special

from inputs import par_record, write_par
from physics import PRESSURES, doppler_width, grid, worst_error
from synthetic import C2, CHI, hapi, plain_sum, random_lines, write_lines

MICROWAVE = {
    "van_vleck_weisskopf": lambda nu, t: nu**2,
    "van_vleck_huber": lambda nu, t: nu * np.tanh(C2 * nu / (2 * t)),
}


def voigt(offset, doppler, lorentz):
    return special.voigt_profile(offset, doppler / np.sqrt(2), lorentz)


@pytest.mark.parametrize(
    ("shape", "chi", "cutoff", "count"),
    [("voigt", "none", 25, 60), ("voigt", "tonkov", 200, 20), ("lorentz", "none", 2, 5)],
)
def test_the_pedestal_is_each_lines_value_at_the_cutoff(marfa, shape, chi, cutoff, count):
    lines = random_lines(count, 4000 - cutoff, 4010 + cutoff, seed=3)
    config = {
        "molecule": "CO2",
        "lines": write_lines(marfa.folder, lines),
        "range": [3990, 4020],
        "step": 1 / 512,
        "cutoff": cutoff,
        "shape": {"plugin": shape, "pedestal": True},
        "chi": chi,
        "conditions": {"pressure": PRESSURES, "temperature": 250},
    }
    wavenumbers = grid(config)
    for pressure, values in zip(PRESSURES, marfa.spectrum(config, "--verify")[1], strict=True):
        level = (pressure, 250, 0)
        whole = plain_sum(lines, wavenumbers, level, cutoff, shape, chi)
        pedestals = np.zeros_like(whole)
        for line in lines:
            centre = line["wavenumber"] + line["shift"] * pressure
            (height,) = plain_sum([line], np.array([centre + cutoff]), level, 1e3, shape)
            reached = np.abs(wavenumbers - line["wavenumber"]) <= cutoff
            pedestals += reached * height * CHI[chi](np.abs(wavenumbers - centre), 250)
        assert worst_error(values, whole - pedestals, whole + pedestals) < 1e-4, pressure


def microwave_sum(lines, shape, wavenumbers, level, cutoff, pedestal):
    """The sum of H2O lines, and of their terms' magnitudes."""
    p, t, x = level
    total, magnitudes = np.zeros((2, len(wavenumbers)))
    for nu, strength, air, own, energy, exponent, shift, isotopologue in lines:
        strength *= hapi.partitionSum(1, isotopologue, 296) / hapi.partitionSum(1, isotopologue, t)
        strength *= np.exp(-C2 * energy * (1 / t - 1 / 296))
        strength *= np.expm1(-C2 * nu / t) / np.expm1(-C2 * nu / 296)
        strength *= MICROWAVE[shape](wavenumbers, t) / MICROWAVE[shape](nu, t)
        widths = (
            doppler_width(nu, t, 1, isotopologue),
            p * (296 / t) ** exponent * (air + x * (own - air)),
        )
        base = pedestal * voigt(cutoff, *widths)
        for sign in (1, -1):
            reached = (wavenumbers > sign * nu - cutoff) & (wavenumbers <= sign * nu + cutoff)
            profile = voigt(wavenumbers - sign * (nu + shift * p), *widths)
            total += reached * strength * (profile - base)
            magnitudes += reached * strength * (profile + base)
    return total, magnitudes


def check_microwave(marfa, records, shape, span, step, pedestal=False):
    columns = [(3, 15), (15, 25), (35, 40), (40, 45), (45, 55), (55, 59), (59, 67)]
    lines = [[*(float(text[a:b]) for a, b in columns), int(text[2])] for text in records]
    config = {
        "molecule": "H2O",
        "lines": write_par(marfa.folder / "water.par", records),
        "range": span,
        "step": step,
        "shape": {"plugin": shape, "pedestal": pedestal},
        "conditions": {"pressure": PRESSURES, "temperature": 260, "mixing_ratio": 0.01},
    }
    for pressure, values in zip(PRESSURES, marfa.spectrum(config, "--verify")[1], strict=True):
        exact = microwave_sum(lines, shape, grid(config), (pressure, 260, 0.01), 25, pedestal)
        assert worst_error(values, *exact) < 1e-4, pressure
        assert span[0] > 0 or values[0] == 0


@pytest.mark.parametrize("pedestal", [False, True])
@pytest.mark.parametrize(("span", "step"), [([0, 40], 1 / 1024), ([2**-14, 2**-14 + 1], 2**-14)])
@pytest.mark.parametrize("shape", MICROWAVE)
def test_the_mirrored_line_has_its_own_cutoff_and_the_shape_holds_to_zero(
    marfa, shape, span, step, pedestal
):
    records = [par_record(nu, 1e-20, molecule=1) for nu in (0.31, 7.7, 24.9, 31.3)]
    check_microwave(marfa, records, shape, span, step, pedestal)


@pytest.mark.parametrize("shape", MICROWAVE)
def test_the_22_and_183_ghz_lines_match_the_formulas(marfa, test_data, shape):
    records = (test_data / "lines" / "h2o_0-3000.par").read_text().splitlines()
    chosen = [text for text in records if text[:13] in (" 11    0.7416", " 11    6.1145")]
    assert len(chosen) == 2
    check_microwave(marfa, chosen, shape, [0, 10], 1 / 2048)


@pytest.mark.parametrize("pedestal", [False, True])
def test_multigrid_keeps_the_promise_across_the_steps_of_humlicek(marfa, pedestal):
    config = {
        "molecule": "CO2",
        "lines": write_lines(marfa.folder, random_lines(8, 6000, 6002, seed=4)),
        "range": [6000, 6002],
        "step": 2**-14,
        "shape": {"plugin": "humlicek", "pedestal": pedestal},
        "conditions": {"pressure": [*PRESSURES, 0.003, 0.3], "temperature": 200},
    }
    _, exact = marfa.spectrum(config | {"method": "direct"})
    assert worst_error(marfa.spectrum(config, "--verify")[1], exact) < 1e-4


@pytest.mark.parametrize("grid", [{"step": 1 / 2048}, {"resolving_power": 1.3e6}])
def test_humlicek_keeps_the_promise_where_its_core_is_a_few_points_wide(marfa, grid):
    # Enough lines for a fitted basis. Above a few atm the step at the core's edge is not declared.
    pressures = [1e-9, 1e-4, 0.003, 0.03, 0.3, 1, 2, 3, 4, 6, 10]
    config = grid | {
        "molecule": "CO2",
        "lines": write_lines(marfa.folder, random_lines(400, 660, 670, seed=5)),
        "range": [661, 669],
        "shape": "humlicek",
        "conditions": {"pressure": pressures, "temperature": 250},
    }
    _, exact = marfa.spectrum(config | {"method": "direct"})
    assert worst_error(marfa.spectrum(config)[1], exact) < 1e-4


# Printed by the function `voigt` of the Fortran MARFA, in cm. Together they visit every region.
@pytest.mark.parametrize(
    ("step", "pressure", "fortran"),
    [
        (
            1 / 128,
            0.001,
            [83.2887, 21.5907, 0.500397, 0.047454, 0.0246302, 0.0152985, 0.0104679, 0.00762436],
        ),
        (
            1 / 128,
            0.003,
            [81.3719, 22.1506, 0.777949, 0.141663, 0.0739925, 0.0458942, 0.0314032, 0.0228728],
        ),
        (
            1 / 256,
            0.001,
            [83.2887, 59.5091, 21.5907, 4.17072, 0.500397, 0.0919463, 0.047454, 0.0330366],
        ),
        (1 / 256, 0.1, [35.0106, 31.192, 22.7129, 14.6315, 9.18313, 6.00024, 4.16123, 3.04328]),
        (
            1 / 64,
            0.03,
            [61.1229, 4.11035, 0.734245, 0.31336, 0.173952, 0.110666, 0.0766051, 0.0558564],
        ),
        (1 / 64, 0.6, [7.48598, 6.61881, 4.89397, 3.39796, 2.37412, 1.70947, 1.27312, 0.973929]),
    ],
)
@pytest.mark.parametrize("simd", ["", "baseline"])
def test_humlicek_gives_the_values_of_the_fortran_marfa(marfa, step, pressure, fortran, simd):
    config = {
        "molecule": "CO2",
        "lines": write_par(marfa.folder / "one.par", [par_record(6000, shift=0)]),
        "range": [6000, 6000 + 7 * step],
        "step": step,
        "shape": "humlicek",
        "conditions": {"pressure": pressure, "temperature": 296},
    }
    _, values = marfa.spectrum(config, env={"MARFA_SIMD": simd})
    assert worst_error(values, 1e-22 * np.array(fortran)) < 2e-5
