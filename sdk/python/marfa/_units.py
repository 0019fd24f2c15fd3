"""Units as a scale and powers of base units, read from text, and conversions between them."""

import functools
import math
import re
from collections import defaultdict
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

BY_VOLUME = "mol/mol"
INTENSITY = "cm/molecule"
_LONGEST_TEXT = 200

# Exact, by the definition of the SI.
_LIGHT_SPEED = 299792458.0  # m/s
_PLANCK = 6.62607015e-34  # J s
_BOLTZMANN = 1.380649e-23  # J/K
_AVOGADRO = 6.02214076e23
_CHARGE = 1.602176634e-19  # C
_ATMOSPHERE = 101325.0  # Pa


@dataclass(frozen=True)
class Unit:
    """x of this unit is `scale` * x + `offset` in m, kg, s, K, rad and bit.

    An amount of substance is a number of molecules. A name that is not known is a base unit of its
    own, so it converts to nothing else.
    """

    scale: float = 1.0
    powers: frozenset[tuple[str, float]] = frozenset()
    offset: float = 0.0
    text: str = field(default="", compare=False)  # as the user wrote it

    def times(self, other: "Unit", power: float = 1) -> "Unit":
        """In a product, a degree Celsius is a difference, and has no offset."""
        powers = defaultdict(float, self.powers)
        for base, own in other.powers:
            powers[base] += own * power
        kept = frozenset(item for item in powers.items() if item[1])
        return Unit(self.scale * other.scale**power, kept)


def _unit(scale: float = 1.0, **powers: float) -> Unit:
    return Unit(scale, frozenset(powers.items()))


def unknown(text: str) -> Unit:
    return Unit(powers=frozenset({(f"'{text}'", 1)}), text=text)


def _pressure(pascals: float) -> Unit:
    return _unit(pascals, kg=1, m=-1, s=-2)


def _energy(joules: float) -> Unit:
    return _unit(joules, kg=1, m=2, s=-2)


def _temperature(degree: float, zero: float) -> Unit:
    return replace(_unit(degree, K=1), offset=zero)


_PREFIXES = {
    "T tera": 1e12,
    "G giga": 1e9,
    "M mega": 1e6,
    "k kilo": 1e3,
    "h hecto": 1e2,
    "d deci": 1e-1,
    "c centi": 1e-2,
    "m milli": 1e-3,
    "u µ μ micro": 1e-6,
    "n nano": 1e-9,
    "p pico": 1e-12,
}
_PREFIXED = {
    "m meter metre": _unit(m=1),
    "g gram": _unit(1e-3, kg=1),
    "s sec second": _unit(s=1),
    "K kelvin": _unit(K=1),
    "rad radian": _unit(rad=1),
    "mol mole": _unit(_AVOGADRO),
    "Hz hertz": _unit(s=-1),
    "Pa pascal": _pressure(1),
    "bar": _pressure(1e5),
    "Torr": _pressure(_ATMOSPHERE / 760),
    "J joule": _energy(1),
    "eV electron_volt": _energy(_CHARGE),
    "B byte": _unit(8, bit=1),
}
_UNPREFIXED = {
    "dimensionless unitless none fraction vmr molecule molec count ct": _unit(),
    "% percent": _unit(1e-2),
    "ppm ppmv": _unit(1e-6),
    "ppb ppbv": _unit(1e-9),
    "pptv": _unit(1e-12),
    "micron": _unit(1e-6, m=1),
    "Å angstrom": _unit(1e-10, m=1),
    "atm atmosphere standard_atmosphere": _pressure(_ATMOSPHERE),
    "mb": _pressure(100),
    "amagat": _unit(_ATMOSPHERE / (_BOLTZMANN * 273.15), m=-3),
    "° deg degree": _unit(math.pi / 180, rad=1),
    "min minute": _unit(60, s=1),
    "hour": _unit(3600, s=1),
    "bit": _unit(bit=1),
    "degK deg_K degree_K degrees_K": _unit(K=1),
    "C °C degC deg_C degree_C degrees_C celsius degree_Celsius degrees_Celsius": _temperature(
        1, 273.15
    ),
    "°F degF deg_F fahrenheit degree_Fahrenheit": _temperature(5 / 9, 459.67 * 5 / 9),
}

_TOKEN = re.compile(
    r"\s*(?:(?P<number>\d+(?:\.\d+)?(?:[eE][-+]?\d+)?)|(?P<name>%|°?[^\W\d]+|°)|(?P<mark>[()/*.·]))"
)
_POWER = re.compile(r"\s*(?:\^|\*\*)\s*(?:\(([-+]?\d+)\)|([-+]?\d+))|([-+]?\d+)")
_PLAIN = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻−", "0123456789--", "${}")


@functools.cache
def _names() -> dict[str, Unit]:
    names = {name: unit for row, unit in _UNPREFIXED.items() for name in row.split()}
    for row, unit in _PREFIXED.items():
        for prefixes, factor in [("", 1.0), *_PREFIXES.items()]:
            for prefix in prefixes.split(" "):
                names |= {prefix + name: _unit(factor).times(unit) for name in row.split()}
    return names | {f"{name}s": unit for name, unit in names.items() if len(name) > 2}


def named(name: str) -> Unit:
    """Letter case counts only where it tells two units apart, as in mPa and MPa."""
    if name in _names():
        return _names()[name]
    alike = {unit for known, unit in _names().items() if known.lower() == name.lower()}
    return alike.pop() if len(alike) == 1 else unknown(name)


def _product(text: str) -> tuple[Unit, str]:
    """Reads factors from left to right, up to a closing bracket. Returns the rest too."""
    product, mark = None, ""
    while (token := _TOKEN.match(text)) and token["mark"] != ")":
        text = text[token.end() :]
        if token["mark"] == "(":
            factor, text = _product(text)
            if not text.startswith(")"):
                raise ValueError("an open bracket")
            text = text[1:]
        elif token["mark"]:
            if mark:
                raise ValueError("two operators")
            mark = token["mark"]
            continue
        elif token["number"] and mark == ".":
            raise ValueError("a fractional power")
        else:
            factor = named(token["name"]) if token["name"] else Unit(float(token["number"]))
        power = 1
        if exponent := _POWER.match(text):
            power, text = int("".join(exponent.groups(""))), text[exponent.end() :]
        power = -power if mark == "/" else power
        product = (
            factor if product is None and power == 1 else (product or Unit()).times(factor, power)
        )
        mark = ""
    if product is None or mark:
        raise ValueError("a missing factor")
    return product, text.lstrip()


@functools.lru_cache(256)
def parse(text: str) -> Unit:
    """Reads "hPa", "mol mol-1", "1e-6", "cm^-1/(molecule cm**-2)" and the like."""
    if text.strip() in ("", "-"):
        return Unit(text=text)
    if len(text) > _LONGEST_TEXT:
        return unknown(text)
    try:
        unit, rest = _product(re.sub(r"^(deg(?:rees?)?) ", r"\1_", text.strip()).translate(_PLAIN))
    except (ValueError, ArithmeticError):
        return unknown(text)
    return replace(unit, text=text) if not rest and 0 < unit.scale < math.inf else unknown(text)


def tidy(number: float) -> float:
    """Takes off the last bits that powers of ten leave, so that cm-1 to cm-1 changes nothing."""
    short = float(f"{number:.12g}")
    return short if math.isclose(number, short, rel_tol=1e-15) else number


def rescaled(values: Array, given: Unit, wanted: Unit) -> Array | None:
    """None if the two differ in dimension."""
    if given.powers != wanted.powers:
        return None
    factor = tidy(given.scale / wanted.scale)
    return values * factor + (given.offset - wanted.offset) / wanted.scale


_SPEED = _unit(_LIGHT_SPEED, m=1, s=-1)
_ENERGY_LENGTH = _unit(_PLANCK * _LIGHT_SPEED, kg=1, m=3, s=-2)
_MASS = re.compile(r"(?<![^\W\d])(\w*grams?|[kmuµμn]?g)(?![^\W\d])", re.IGNORECASE)


def convert(values: Array, given: Unit, wanted: str) -> Array | None:
    """None if it cannot be done. A frequency or an energy may stand for the cm-1 in `wanted`."""
    if wanted in ("", BY_VOLUME) and _MASS.search(given.text):
        return None  # g/kg has no dimension either, but is another number
    forms = [given]
    if "cm-1" in wanted or wanted == INTENSITY:
        forms += [given.times(_SPEED, -1), given.times(_ENERGY_LENGTH, -1)]
    results = (rescaled(values, form, parse(wanted)) for form in forms)
    return next((result for result in results if result is not None), None)


def as_energy(values: Array, given: Unit) -> Array | None:
    """In cm-1, also from E/k in kelvins."""
    if given.powers == named("K").powers and not given.offset:
        given = _energy(_BOLTZMANN * given.scale)
    return convert(values, given, "cm-1")
