"""Mistakes that beginners make. Each is refused at its own line, with words that lead to the fix,
and the fix works."""

import pytest

CONDITIONS = "conditions:\n  pressure: 1 atm\n  temperature: 296\n  mixing_ratio: 0.01\n"
GOOD = f"molecule: CO\nlines: co_2000-2300\nrange: [2100, 2101]\n{CONDITIONS}outputs: a.txt\n"
CELL = "quantity: transmittance\n"

# What is right, what is typed for it, the line that is blamed, and the advice.
TYPED_WRONGLY = [
    ("molecule: CO", "molecule:CO", 1, "put a space after the colon: 'molecule: CO'"),
    ("range: [", "range:[", 3, "space after the colon: 'range: [2100, 2101]'"),
    ("pressure: 1", "pressure:1", 5, "space after the colon: 'pressure: 1 atm'"),
    ("outputs: a", "outputs:a", 8, "space after the colon: 'outputs: a.txt'"),
    (CONDITIONS, "conditions: {pressure:1, temperature:296}\n", 4, "colon: 'pressure: 1'"),
    ("molecule: CO", "molecule = CO", 1, "a colon in place of the =: 'molecule: CO'"),
    ("conditions:", "conditions", 4, "put a colon after the key: 'conditions:'"),
    ("outputs: a", "outputs a", 8, "put a colon after the key: 'outputs: a.txt'"),
    ("range:", "// the band\nrange:", 3, "a comment starts with #"),
    ("  temperature", "   temperature", 6, "line it up with 'pressure' on line 5"),
    ("  temperature", " temperature", 6, "line it up with 'pressure' on line 5"),
    ("range:", "  range:", 3, "line it up with 'lines' on line 2"),
    ("outputs:", "  outputs:", 8, "not inside 'conditions': start it at the left margin"),
    (CONDITIONS, CONDITIONS.replace("  ", ""), 5, "'pressure' belongs inside 'conditions'"),
    (CONDITIONS, CONDITIONS.replace("  ", "  - "), 5, "with no - before them"),
    ("2101]", "2101", 3, "this [ is never closed: add a ]"),
    ("molecule: CO", 'molecule: "CO', 1, "this quote is never closed"),
    ("a.txt", "“a.txt”", 8, "make these quotes straight ones"),
    ("[2100, 2101]", "2100-2101", 3, "two values, as in [4000, 4100]"),
    ("[2100, 2101]", "[4.6, 4.7] um", 3, "its own unit, as in [4.6 um, 4.7 um]"),
    ("range:", "wavelengths:", 3, "did you mean 'range'?"),
    ("outputs:", "output:", 8, "did you mean 'outputs'?"),
    ("temperature:", "T:", 6, "did you mean 'temperature'?"),
    ("mixing_ratio:", "vmr:", 7, "did you mean 'mixing_ratio'?"),
    ("mixing_ratio:", "mixing ratio:", 7, "did you mean 'mixing_ratio'?"),
    ("molecule: CO", "molecule: carbon monoxide", 1, "did you mean 'CO'?"),
    ("molecule: CO", "molecule: Water", 1, "did you mean 'H2O'?"),
    ("molecule: CO", "molecule: methane", 1, "did you mean 'CH4'?"),
    ("molecule: CO", "molecule: C0", 1, "did you mean 'CO'?"),
    ("molecule: CO", "molecule: CO₂", 1, "did you mean 'CO2'?"),
    ("molecule: CO", "molecule: 13CO", 1, "choose it with 'isotopologues'"),
    ("molecule: CO", "molecule: [CO, H2O]", 1, "for several gases write 'species: [{molecule: CO"),
    ("molecule: CO", "molecule: air", 1, "list those that absorb under 'species'"),
    ("molecule: CO", "gas: CO", 1, "For example, 'molecule: CO'"),
    (CONDITIONS, "", 1, "'atmosphere: earth' or 'conditions: {pressure: 1 atm"),
    (CONDITIONS, "atmosphere: Earh\n", 4, "did you mean 'earth'?"),
    (CONDITIONS, "atmosphere: 1 atm\n", 4, "write 'conditions: {pressure: 1 atm"),
    ("co_2000-2300", "co_2000_2300", 2, "did you mean 'co_2000-2300'?"),
    ("co_2000-2300", "HITRAN", 2, "write 'lines: hitran.org'"),
    ("co_2000-2300", "*.par", 2, "name the folder, or list the files"),
    ("co_2000-2300", "$HOME/co.par", 2, "~/ is the home folder"),
    ("co_2000-2300", r'"C:\Users\me\co.par"', 2, "write the path with /"),
    ("1 atm", "1,5 atm", 5, "write decimals with a point"),
    ("1 atm", "1, 2", 5, "a list goes in brackets"),
    ("1 atm", "1 atm# low", 5, "put a space before the #"),
    ("296", "296;", 6, "remove the mark at its end"),
    ("296", "296 Kelvin", 6, "did you mean 'K'?"),
    ("296", "-20", 6, "if it is in degC, write the unit"),
    ("0.01", "400", 7, "if it is in ppm, write the unit"),
    ("0.01", "4*10^-4", 7, "as in 4e-4"),
]

# What is added at line 9, the advice, and what a user who follows it writes.
ADDED_WRONGLY = [
    ("levels: [1]", "belongs inside 'outputs'", "outputs: {path: a.txt, levels: [1]}"),
    ("length: 10 cm\n" + CELL, "'path: {length: 10 cm}'", CELL + "path: {length: 10 cm}"),
    ("path_length: 1 m\n" + CELL, "'path: {length: 1 m}'", CELL + "path: {length: 1 m}"),
    ("path: 10\n" + CELL, "needs its unit", CELL + "path: 10 cm"),
    ("quantity: transmission", "did you mean 'transmittance'?", CELL + "path: 10 cm"),
    ("shape: gaussian", "did you mean 'doppler'?", "shape: doppler"),
    ("shape: Lorentzian", "did you mean 'lorentz'?", "shape: lorentz"),
    ("shape: sinc", "for another key: 'instrument: sinc'", "instrument: {plugin: sinc, width: 1}"),
    ("chi: false", "did you mean 'none'?", "chi: none"),
    ("step: 0.01 nm", "(valid: cm-1,", "step: 0.01 cm-1"),
    ("threads: 4", "on the command line", ""),
    ("resolution: 0.5", "'{}'", "instrument: {plugin: gaussian, width: 0.5}"),
    ("instrument: 0.5", "'{}'", "instrument: {plugin: gaussian, width: 0.5}"),
    ("instrument: {plugin: gaussian, fwhm: 1}", "did you mean 'width'?", ""),
    ("instrument: gaussian\nwidth: 0.5", "'{}'", "instrument: {plugin: gaussian, width: 0.5}"),
    ("shape: voigt\n  pedestal: true", "'{}'", "shape: {plugin: voigt, pedestal: true}"),
]


def refusal(marfa, text):
    return marfa("check", marfa.write_config(text), status=2).stderr


def test_the_configuration_without_mistakes_passes_in_silence(marfa):
    assert marfa("check", marfa.write_config(GOOD)).stderr == ""


@pytest.mark.parametrize(("right", "typed", "line", "advice"), TYPED_WRONGLY)
def test_a_slip_is_shown_at_its_line_with_its_fix(marfa, right, typed, line, advice):
    message = refusal(marfa, GOOD.replace(right, typed, 1))
    assert f"run.yaml:{line}:" in message
    assert advice in message


@pytest.mark.parametrize(("added", "advice", "fix"), ADDED_WRONGLY)
def test_the_advice_on_a_wrong_key_or_value_works(marfa, added, advice, fix):
    assert advice.replace("{}", fix) in refusal(marfa, GOOD + added)
    start = GOOD.replace("outputs: a.txt\n", "")
    marfa("check", marfa.write_config(start + fix))


@pytest.mark.parametrize(
    ("right", "typed"),
    [
        ("molecule: CO", "molecule: kryptonite"),
        ("molecule: CO", "molecule: sulfur monoxide"),
        ("molecule: CO", "molecule: ethanol"),
        ("1 atm", "14.7 psi"),
        ("296", "70 F"),
        ("0.01", "10 ppt"),
        ("outputs:", "colour: red\noutputs:"),
        ("outputs:", "quantity: absorbance\noutputs:"),
        ("outputs:", "continua: true\noutputs:"),
    ],
)
def test_nothing_is_suggested_unless_it_is_close(marfa, right, typed):
    message = refusal(marfa, GOOD.replace(right, typed, 1))
    assert "(valid: " in message and "did you mean" not in message


def test_wavelengths_without_their_unit_are_warned_of(marfa):
    config = marfa.write_config(GOOD.replace("[2100, 2101]", "[4.6, 4.7]"))
    assert "as in [4.6 um, 4.7 um]" in marfa("check", config).stderr


def test_two_outputs_without_their_brackets_are_warned_of(marfa):
    assert "write [a.txt, b.csv]" in marfa.run(GOOD.replace("a.txt", "a.txt, b.csv")).stderr
    assert "warning" not in marfa.run(GOOD.replace("a.txt", "p=0.1,T=296.txt")).stderr


def test_the_logs_first_line_gives_the_conditions_as_they_were_understood(marfa):
    text = GOOD.replace("1 atm", "[380 Torr, 2026.5 hPa]").replace("296", "25 degC")
    log = marfa.run(text.replace("0.01", "400 ppm") + CELL + "path: 2 m").stderr
    first = log.splitlines()[0]
    assert first.startswith("CO transmittance at 0.5 to 2 atm, 298.15 K, mixing ratio 0.0004; ")
    assert "200 cm" in first
