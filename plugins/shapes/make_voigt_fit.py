"""Fits the Voigt function K(x, y) for small y, and prints voigt_fit.hpp. Needs NumPy and SciPy."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import wofz

LARGEST_Y = 2.3
BEND = 12.0
TAIL_TERMS = 10
GAUSSIAN_TERMS = 4
Y_TERMS = 10
RIDGE = 4e-7  # keeps the terms from cancelling beyond what single precision bears

HEADER = """\
// Made by make_voigt_fit.py. With z = x^2 log2(e), t = 1 / (z + bend) and s = 1 - 2 bend t,
//
//   K(x, y) = 2^-z (1 + y G(z)) + y t T(s)
//
// to a relative {error:.0e} at any x, while y < largest_y. G and T are polynomials, and each of
// their coefficients is a polynomial in y.
#pragma once

#include <cstddef>

namespace marfa::shapes::voigt_fit {{

inline constexpr float largest_y = {largest_y}F;
inline constexpr float bend = {bend:g};
inline constexpr std::size_t tail_terms = {tail};
inline constexpr std::size_t gaussian_terms = {gaussian};
inline constexpr std::size_t y_terms = {y_terms};

/// [power of y][T's coefficients, then G's, by rising power]
// clang-format off
alignas(64) inline constexpr float table[y_terms][16] = {{
{rows}
}};
// clang-format on

}}  // namespace marfa::shapes::voigt_fit"""

Array = NDArray[np.float64]


def equations(x_count: int, y_count: int) -> tuple[Array, Array]:
    """The terms, and what they should add up to, both relative to K."""
    xs = np.r_[np.linspace(0, 9, x_count), np.geomspace(9.2, 1e4, x_count // 4)]
    ys = LARGEST_Y * (1 - np.cos(np.linspace(0, np.pi, y_count)[1:])) / 2
    x, y = (grid.ravel() for grid in np.meshgrid(xs, np.r_[np.geomspace(1e-15, 1e-3, 9), ys]))
    exact = wofz(x + 1j * y).real
    z = x * x * np.log2(np.e)
    t = 1 / (z + BEND)
    in_x = [t * (1 - 2 * BEND * t) ** power for power in range(TAIL_TERMS)]
    in_x += [np.exp2(-z) * z**power for power in range(GAUSSIAN_TERMS)]
    terms = [term * y ** (power + 1) / exact for power in range(Y_TERMS) for term in in_x]
    return np.transpose(terms), 1 - np.exp2(-z) / exact


def fit() -> Array:
    terms, wanted = equations(100, 40)
    scales = np.abs(terms).max(axis=0)
    system = np.vstack([terms / scales, RIDGE * np.eye(len(scales))])
    solution: Array = np.linalg.lstsq(system, np.r_[wanted, 0 * scales], rcond=None)[0] / scales
    return solution.astype(np.float32).astype(np.float64)


def row_text(values: Array) -> str:
    numbers = [f"{value:.8e}F" for value in values]
    lines = [", ".join(numbers[first : first + 5]) for first in range(0, len(numbers), 5)]
    return "    {" + ",\n     ".join(lines) + "},"


def main() -> None:
    coefficients = fit()
    terms, wanted = equations(400, 90)
    text = HEADER.format(
        error=np.abs(terms @ coefficients - wanted).max(),
        largest_y=LARGEST_Y,
        bend=BEND,
        tail=TAIL_TERMS,
        gaussian=GAUSSIAN_TERMS,
        y_terms=Y_TERMS,
        rows="\n".join(map(row_text, coefficients.reshape(Y_TERMS, -1))),
    )
    print(text)


if __name__ == "__main__":
    main()
