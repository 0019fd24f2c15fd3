"""The line mixing of docs/physics/dense_co2.md in plain Python, and bands to try it on.

It shares nothing with the plugin: Wigner's symbols are Racah's sums in whole numbers, the matrix is
not symmetrised, its eigenvectors are LAPACK's, and the profile is SciPy's.
"""

import functools
from fractions import Fraction
from math import copysign, factorial, sqrt

import numpy as np
from scipy.special import wofz

from inputs import par_record

C2, B = 1.438776877, 0.39021
MASSES = {1: 43.98983, 3: 45.994076}


def triangle(a, b, c):
    if not abs(a - b) <= c <= a + b:
        return 0
    top = factorial(a + b - c) * factorial(a - b + c) * factorial(b + c - a)
    return Fraction(top, factorial(a + b + c + 1))


def alternating(terms, square):
    """The sum over (k, numerator, arguments of factorials below), times the root of `square`."""
    total = sum(
        Fraction((-1) ** k * top, functools.reduce(lambda p, n: p * factorial(n), below, 1))
        for k, top, below in terms
        if min(below) >= 0
    )
    return copysign(sqrt(total * total * square), 1 if total > 0 else -1)


@functools.cache
def three_j(a, b, c, ma, mb):
    mc = -ma - mb
    if not triangle(a, b, c) or abs(ma) > a or abs(mb) > b or abs(mc) > c:
        return 0.0
    square = triangle(a, b, c)
    for n in (a + ma, a - ma, b + mb, b - mb, c + mc, c - mc):
        square *= factorial(n)
    terms = (
        (k, 1, (k, a + b - c - k, a - ma - k, b + mb - k, c - b + ma + k, c - a - mb + k))
        for k in range(a + b - c + 1)
    )
    return (-1) ** (a - b - mc) * alternating(terms, square)


@functools.cache
def six_j(a, b, c, d, e, f):
    square = triangle(a, b, c) * triangle(a, e, f) * triangle(d, b, f) * triangle(d, e, c)
    threes = (a + b + c, a + e + f, d + b + f, d + e + c)
    fours = (a + b + d + e, b + c + e + f, a + c + d + f)
    terms = (
        (k, factorial(k + 1), [k - n for n in threes] + [n - k for n in fours])
        for k in range(max(threes), min(fours) + 1)
    )
    return alternating(terms, square)


def line_strength(j, upper, l_lower, l_upper):
    symbol = three_j(upper, 1, j, l_upper, l_lower - l_upper)
    return (2 * j + 1) * (2 * upper + 1) * symbol**2


def band_records(upper, lower, origin, highest, *, isotopologue=1, intensity=1e-21, parity=1):
    """A rigid rotor's band between states such as "01101", up to J = `highest`.

    Its lower levels are those of one parity, as in a molecule with like end atoms.
    """
    l_lower, l_upper = int(lower[2]), int(upper[2])
    labels = "".join(f"{' '.join(state[:4]) + state[4]:>15}" for state in (upper, lower))
    records = []
    for j in range(l_lower, highest + 1):
        symmetry = "e" if (-1) ** j == parity else "f"
        for branch, final in zip("PQR", (j - 1, j, j + 1), strict=True):
            strength = line_strength(j, final, l_lower, l_upper) if final >= l_upper else 0
            is_absent = (l_lower == 0 and symmetry == "f") or (
                l_upper == 0 and (branch == "Q") != (symmetry == "f")
            )
            if strength == 0 or is_absent:
                continue
            energy = B * j * (j + 1)
            record = par_record(
                origin + (0.387 if symmetry == "e" else 0.3877) * final * (final + 1) - energy,
                intensity * strength * np.exp(-C2 * energy / 296) * (1 + 0.01 * j * (final - j)),
                isotopologue=isotopologue,
                air_width=0.09 - 0.0005 * j,
                self_width=0.12 - 0.0006 * j,
                lower_state_energy=energy + 667 * l_lower,
            )
            local = f"{'':20}{branch}{j:3d}{symmetry:6}"
            records.append(record[:67] + labels + local + record[127:])
    return sorted(records, key=lambda record: float(record[3:15]))


def rates(j, momenta, temperature, shares, mass):
    """The sum over gases of x Q(L) Omega(J) / Omega(L)."""
    r, total = 296 / temperature, 0
    for gas, amplitude, power, damping, length, own_mass in [
        ("N2", 0.0180 * r**0.85, 0.81 * r**0.0152, 0.008, 2.2e-8, 28.0134),
        ("O2", 0.0168 * r**0.5, 0.82 * r**-0.091, 0.007, 2.4e-8, 31.9988),
        ("CO2", 0.019, 0.61, 0.052, 5.5e-8, 44.0095),
    ]:
        speed = sqrt(8 * 8.314462618e7 * temperature / np.pi * (1 / mass + 1 / own_mass))
        phases = 2 * np.pi * 2.99792458e10 * B * (4 * np.append(momenta, j) - 2) * length / speed
        omega = (1 + phases**2 / 24) ** -2
        square = momenta * (momenta + 1.0)
        sudden = amplitude * square**-power * np.exp(-damping * C2 * B * square / temperature)
        total = total + shares.get(gas, 0) * sudden * omega[-1] / omega[:-1]
    return total


def radiation(wavenumber, temperature):
    return wavenumber * -np.expm1(-C2 * wavenumber / temperature)


def equivalent_lines(records, intensities, widths, pressure, temperature, shares, rule):
    """The poles and residues. `rule` is "published", "even" or "first order"."""
    nu, energy, shift = (
        np.array([float(r[a:b]) for r in records]) for a, b in [(3, 15), (45, 55), (59, 67)]
    )
    squares = intensities / radiation(nu, temperature)
    order = np.argsort(-nu * squares, kind="stable")
    nu, energy, shift, squares, widths = (x[order] for x in (nu, energy, shift, squares, widths))
    lower = [int(records[i][118:121]) for i in order]
    upper = [j + "PQR".index(records[i][117]) - 1 for i, j in zip(order, lower, strict=True)]
    l_upper, l_lower = int(records[0][77:79]), int(records[0][92:94])
    weights = 2 * np.array(lower) + 1
    rho = weights * np.exp(-C2 * energy / temperature)
    dipoles = np.sqrt(
        [line_strength(j, f, l_lower, l_upper) for j, f in zip(lower, upper, strict=True)] / weights
    )
    if l_lower > l_upper:
        lower, upper, l_lower, l_upper = upper, lower, l_upper, l_lower

    count, mass = len(records), MASSES[int(records[0][2])]
    w = np.zeros((count, count))
    for k, (ji, jf) in enumerate(zip(lower, upper, strict=True)):
        momenta = np.arange(2, 2 * ji + 1, 2)
        from_k = (2 * momenta + 1) * rates(ji, momenta, temperature, shares, mass)
        for m, (pi, pf) in enumerate(zip(lower, upper, strict=True)):
            if pi < ji or (pi == ji and m < k):
                total = sum(
                    rate
                    * three_j(ji, pi, big, l_lower, -l_lower)
                    * three_j(jf, pf, big, l_upper, -l_upper)
                    * six_j(ji, jf, 1, pf, pi, big)
                    for big, rate in zip(momenta.tolist(), from_k, strict=True)
                    if ji - pi <= big <= ji + pi
                )
                w[m, k] = -pressure * abs(total) * (2 * pi + 1) * sqrt((2 * jf + 1) * (2 * pf + 1))
                w[k, m] = w[m, k] * rho[k] / rho[m]
    if rule == "even":
        scale = np.ones(count)
        for _ in range(5000):
            scale = np.sqrt(scale * widths * dipoles / -((dipoles * scale) @ w))
        w *= np.outer(scale, scale)
    np.fill_diagonal(w, widths)
    for k in range(count - 1 if rule != "even" else 0):
        if later := dipoles[k + 1 :] @ w[k + 1 :, k]:
            w[k + 1 :, k] *= -(dipoles[: k + 1] @ w[: k + 1, k]) / later
            w[k, k + 1 :] = w[k + 1 :, k] * rho[k] / rho[k + 1 :]

    real, centres = np.sqrt(squares / rho), nu + pressure * shift
    if rule == "first order":
        gaps = nu[None, :] - nu[:, None] + np.diag(np.full(count, np.inf))
        return centres + 1j * widths, squares * (1 + 2j * (real @ (w / gaps)) / real)
    poles, vectors = np.linalg.eig(np.diag(centres - nu[0]) + 1j * w)
    return poles + nu[0], (real @ vectors) * np.linalg.solve(vectors, rho * real)


def spectrum(wavenumbers, poles, residues, temperature, isotopologue=1):
    doppler = 3.58116e-7 * poles.real * sqrt(temperature / MASSES[isotopologue] / np.log(2))
    z = (wavenumbers[:, None] - poles.conj()) / doppler
    profile = np.where(poles.imag >= 0, wofz(z.real + 1j * abs(z.imag)), 0)
    profile = np.where(poles.imag >= 0, profile, -wofz(-z.real + 1j * abs(z.imag)))
    terms = (residues.conj() * profile).real / (doppler * sqrt(np.pi))
    return radiation(wavenumbers, temperature) * terms.sum(axis=1)
