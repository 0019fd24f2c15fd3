"""Quantum labels, and broadening by CO2, H2, He, N2 and a level's own gases."""

import numpy as np
import pytest

from inputs import par_record, write_par
from line_lists import read_store
from program import ROOT

CO = ROOT / "data" / "lines" / "co_2000-2300.par"
LABELS = ["j_upper", "j_lower", "k_upper", "k_lower", "v_upper", "v_lower", "parity_lower"]
NAN = np.nan


def labelled(wavenumber, fields, **others):
    record = par_record(wavenumber, **others)
    return record[:67] + "".join(f"{field:15}" for field in fields) + record[127:]


def co_line(wavenumber, branch, j):
    fields = f"{1:15}", f"{0:15}", "", f"     {branch}{j:3}"
    return labelled(wavenumber, fields, molecule=5, lower_state_energy=0)


@pytest.mark.parametrize(
    ("molecule", "fields", "expected"),
    [
        (
            2,
            ["       2 0 0 13", "       0 1 1 01", "", "     P104f"],
            [103, 104, NAN, NAN, 200000103, 1010001, -1],
        ),
        (
            2,
            ["      111010 01", "       0 0 0 01", "", "     Q  2e"],
            [2, 2, NAN, NAN, 1110100001, 1, 1],
        ),
        (5, [f"{31:15}", f"{28:15}", "", "     R 70"], [71, 70, NAN, NAN, 31, 28, NAN]),
        (
            1,
            ["          1 0 0", "          0 0 0", "  4  3  2", "  5  2  3"],
            [4, 5, 3, 2, 10000, 0, NAN],
        ),
        (8, ["", "", "", "   R 16.5e"], [17.5, 16.5, NAN, NAN, NAN, NAN, 1]),
        (7, ["", "", "", " Q 27S 26     q"], [28, 26, NAN, NAN, NAN, NAN, NAN]),
        (6, ["", "", "   13F2 21", "   12F1  1"], [13, 12, NAN, NAN, NAN, NAN, NAN]),
        (
            28,
            ["      0 1 0 0", "      0 0 0 0", " 19 12 0A-", " 19 15 0A+"],
            [19, 19, 12, 15, 10000, 0, NAN],
        ),
        (2, ["", "", "", ""], [NAN] * 7),
    ],
)
def test_each_layout_of_labels_reaches_the_store(marfa, molecule, fields, expected):
    write_par(marfa.folder / "one.par", [labelled(2000, fields, molecule=molecule)])
    marfa("lines", "convert", "one.par", "one.lines")
    lines = read_store(marfa.folder / "one.lines")[0][molecule]
    np.testing.assert_array_equal([lines[name][0] for name in LABELS], expected)


def test_a_label_with_letters_is_a_negative_number_of_its_own(marfa):
    states = ["       b      0", "       X      0", "       b      1", "       b      0"]
    records = [
        labelled(2000 + i, [state, "", "", ""], molecule=7) for i, state in enumerate(states)
    ]
    write_par(marfa.folder / "o2.par", records)
    marfa("lines", "convert", "o2.par", "o2.lines")
    values = read_store(marfa.folder / "o2.lines")[0][7]["v_upper"]
    assert values.max() < 0 and values[0] == values[3] and len(set(values)) == 3


@pytest.mark.parametrize(
    ("file", "molecule", "first"),
    [
        ("cdsd/cdsd_hitemp.txt", 2, None),
        ("hapi/CO_broadeners.data", 5, [1, 0, NAN, NAN, 4, 4, NAN]),
    ],
)
def test_cdsd_and_hapi_give_labels(marfa, test_data, file, molecule, first):
    path = test_data / "formats" / file
    marfa("lines", "convert", path, "all.lines")
    lines = read_store(marfa.folder / "all.lines")[0][molecule]
    records = path.read_text().splitlines()
    assert sorted(lines["j_lower"]) == sorted(int(record[118:121]) for record in records)
    assert lines["v_upper"].min() >= 0
    if first:
        np.testing.assert_array_equal([lines[name][0] for name in LABELS], first)


def lorentzians(marfa, records, keys, temperature=296, mixing_ratio=0):
    """Half-widths and shifts per atm, from three points on each line, 100 cm-1 apart."""
    config = {
        "molecule": int(records[0][:2]),
        "lines": write_par(marfa.folder / "lines.par", records),
        "range": [float(records[0][3:15]) - 10, float(records[-1][3:15]) + 10],
        "step": 10,
        "cutoff": 40,
        "shape": "lorentz",
        "method": "direct",
        "conditions": {"pressure": 100, "temperature": temperature, "mixing_ratio": mixing_ratio},
    } | keys
    _, values = marfa.spectrum({key: value for key, value in config.items() if value is not None})
    below, middle, above = (1 / values[0][i::10] for i in range(3))
    curvature = (below + above - 2 * middle) / 200
    shifts = (below - above) / (40 * curvature)
    return np.sqrt(middle / curvature - shifts**2) / 100, shifts / 100


@pytest.mark.parametrize(("gas", "column"), [("He", 0), ("H2", 6), ("CO2", 12)])
def test_the_widths_of_co2_are_hitrans_to_their_printed_digits(marfa, test_data, gas, column):
    rows = (
        (test_data / "formats/hitran_broadeners/co2_0-500_broadeners_out.par")
        .read_text()
        .splitlines()
    )
    printed = np.array([row[161:].split(",") for row in rows], float)
    records = [
        f" 21{1000 + 100 * i:12.4f} 1.000E-20{row[25:45]}{0:10.4f}{row[55:160]}"
        for i, row in enumerate(rows)
    ]
    widths, hot = (lorentzians(marfa, records, {"broadening": gas}, t)[0] for t in (296, 148))
    assert np.abs(widths - printed[:, column]).max() <= 0.51e-4
    assert np.abs(np.log2(hot / widths) - printed[:, column + 3]).max() <= 0.55e-4


# Rounded as HITRAN's program prints them, for R(16) of CO: the half-width and its exponent.
@pytest.mark.parametrize(
    ("gas", "width", "exponent"),
    [("He", 0.0469, 0.5607), ("H2", 0.0692, 0.6516), ("CO2", 0.0607, 0.7090)],
)
def test_co_takes_the_fit_and_its_own_share(marfa, gas, width, exponent):
    line = [co_line(2000, "R", 16)]
    (warm,), _ = lorentzians(marfa, line, {"broadening": gas})
    (cold,), _ = lorentzians(marfa, line, {"broadening": gas.lower()}, 148)
    assert (warm, np.log2(cold / warm)) == pytest.approx((width, exponent), abs=6e-5)
    (mixed,), _ = lorentzians(marfa, line, {"broadening": gas}, mixing_ratio=0.25)
    assert mixed == pytest.approx(0.75 * warm + 0.25 * 0.09, rel=1e-5)


def test_the_shift_of_co_changes_sign_with_the_branch(marfa):
    rotational = [
        r[:67] + f"{0:15}" + r[82:] for r in (co_line(2000, "R", 16), co_line(2100, "P", 17))
    ]
    assert lorentzians(marfa, rotational, {"broadening": "CO2"})[1] == pytest.approx(
        [0.000431, -0.000431], abs=1e-6
    )


def test_the_revised_exponent_of_co2_in_helium_can_be_chosen(marfa):
    line = [labelled(2000, ["", "", "", "     P 10e"])]
    keys = {"broadening": {"plugin": "He", "revised": True}}
    warm, cold = (lorentzians(marfa, line, keys, t)[0] for t in (296, 148))
    assert np.log2(cold / warm) == pytest.approx(0.7207695 - 0.068858, abs=1e-4)


def run_of(keys):
    return {"molecule": "CO", "lines": CO, "range": [2140, 2160], "step": 0.01} | keys


def log_of(marfa, keys, status=0):
    level = {} if "atmosphere" in keys else {"conditions": {"pressure": 1, "temperature": 300}}
    return marfa.run(run_of(level | keys), status=status).stderr


def test_nitrogen_is_taken_for_air_and_the_log_says_so(marfa):
    log = log_of(marfa, {"broadening": "N2"})
    assert "Air, which is 79 % N2, stands in for N2" in log and "warning" not in log
    line = [co_line(2000, "R", 16)]
    in_air = lorentzians(marfa, line, {}, 200)
    np.testing.assert_allclose(
        lorentzians(marfa, line, {"broadening": "N2"}, 200), in_air, rtol=1e-4
    )
    log = log_of(marfa, {"broadening": "CO2"})
    assert "CO in CO2: half-widths from HITRAN's fit for" in log and "warning" not in log


def test_a_lists_own_column_comes_before_the_fit(marfa, test_data):
    log = log_of(
        marfa, {"broadening": "CO2", "lines": test_data / "formats/hapi/CO_broadeners.data"}
    )
    assert "half-widths from gamma_co2 for" in log


def test_without_a_fit_or_labels_a_scale_must_be_given(marfa):
    water = {"molecule": "H2O", "lines": "h2o_2000-2100", "range": [2040, 2050]}
    message = log_of(marfa, water | {"broadening": "CO2"}, status=2)
    assert "no fit for H2O in CO2" in message and "--columns gamma_co2,n_co2" in message
    bare = [par_record(2000, molecule=5)]
    keys = {"broadening": {"plugin": "CO2", "air_scale": 1.7}}
    assert lorentzians(marfa, bare, keys)[0] == pytest.approx(1.7 * 0.07, rel=1e-5)
    assert "lack the quantum labels" in log_of(
        marfa, {"broadening": "CO2", "lines": "lines.par", "range": [1999, 2001]}, status=2
    )


def test_species_takes_the_shares_of_each_level_from_the_atmosphere(marfa):
    (marfa.folder / "air.csv").write_text(
        "z [km],p [atm],T [K],CO [vmr],CO2 [vmr],He [vmr],N2 [vmr]\n"
        "0,100,296,0.1,0.5,0.3,0.1\n1,99,296,0,0,1,0\n"
    )
    line = [co_line(2000, "R", 16)]
    alone = {gas: lorentzians(marfa, line, {"broadening": gas})[0][0] for gas in ("CO2", "He")}
    keys = {"broadening": "species", "atmosphere": "air.csv", "conditions": None}
    expected = 0.1 * 0.09 + 0.5 * alone["CO2"] + 0.3 * alone["He"] + 0.1 * 0.07
    assert lorentzians(marfa, line, keys)[0] == pytest.approx(expected, rel=1e-5)
    config = run_of({"atmosphere": "air.csv", "cutoff": 100})
    by_level = marfa.spectrum(config | {"broadening": "species"})[1]
    np.testing.assert_allclose(
        by_level[1], marfa.spectrum(config | {"broadening": "He"})[1][1], rtol=1e-6
    )


def test_species_takes_the_runs_own_gases_and_names_the_rest(marfa):
    line = [co_line(2000, "R", 16)]
    alone = {gas: lorentzians(marfa, line, {"broadening": gas})[0][0] for gas in ("CO2", "H2")}
    species = [
        {"molecule": "CO", "lines": "lines.par", "mixing_ratio": 0.1},
        {"molecule": "CO2", "lines": "none", "mixing_ratio": 0.6},
    ]
    keys = {"molecule": None, "lines": None, "species": species, "gas": "CO"}
    keys |= {"conditions": {"pressure": 100, "temperature": 296}}
    width, _ = lorentzians(marfa, line, keys | {"broadening": {"plugin": "species", "rest": "H2"}})
    assert width == pytest.approx(0.009 + 0.6 * alone["CO2"] + 0.3 * alone["H2"], rel=1e-5)
    assert "names up to 100 % of the gas" in log_of(marfa, {"broadening": "species"})


def test_species_on_venus_is_clean_and_refuses_a_guess(marfa):
    venus = {
        "broadening": "species",
        "atmosphere": "venus_gases",
        "cutoff": 100,
        "step": 1e-3,
        "range": [2150, 2151],
    }
    log = log_of(marfa, venus)
    assert "CO in CO2" in log and "96.5 % of the gas" in log and "warning" not in log
    water = {"molecule": "H2O", "lines": "h2o_2000-2100", "range": [2040, 2041]}
    assert "no fit for H2O in CO2" in log_of(marfa, venus | water, status=2)
    scaled = {"plugin": "species", "gases": [{"name": "CO2", "air_scale": 1.7}]}
    assert "1.7 x gamma_air" in log_of(marfa, venus | water | {"broadening": scaled})


def test_one_nameless_amount_is_not_taken_for_every_gas(marfa):
    (marfa.folder / "one.dat").write_text("A gas\n1\n0 1 300 1e18\n")
    assert "names up to 100 %" in log_of(marfa, {"broadening": "species", "atmosphere": "one.dat"})
