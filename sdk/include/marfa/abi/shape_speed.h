/* Three optional interfaces that make a shape as fast as the built-in Voigt. The rules of shape.h
 * hold here too. The host trusts what they say; `--verify` checks the result. */
#ifndef MARFA_ABI_SHAPE_SPEED_H
#define MARFA_ABI_SHAPE_SPEED_H

#include <marfa/abi/shape.h>

#define MARFA_SHAPE_SINGLE "marfa.shape_single/1"

/* `evaluate` in single precision, within 2e-5 of it. Denormal numbers are flushed to zero. */
typedef struct marfa_shape_single {
    marfa_status (*evaluate)(void* self, const marfa_rows* rows, const float* offsets,
                             float* values, marfa_error* error);
} marfa_shape_single;

enum { MARFA_MAX_WING_TERMS = 8 };

/* What holds for every line of a batch, in cm-1. */
typedef struct marfa_wing_limits {
    /* Beyond this distance from the centre the series is within 1e-5 of the shape. */
    double reach;

    /* On any interval this wide, 8 Chebyshev nodes interpolate the shape to 2e-5... */
    double core_cell;

    /* ...and, beyond this distance, on any interval no wider than its distance from the centre,
     * as well as they do a Lorentzian. */
    double core_radius;
} marfa_wing_limits;

#define MARFA_SHAPE_WINGS "marfa.shape_wings/1"

/* Far from the centre, f(offset) = sum over k of coefficient[k] * (unit / offset)^power[k]. The
 * host then sums the wings of many lines at once, at a cost that does not grow with the cut-off. */
typedef struct marfa_shape_wings {
    /* Writes the powers, ascending from 0 or more, and returns how many. None means that the shape
     * is zero beyond its reach. */
    size_t (*powers)(void* self, int32_t powers[MARFA_MAX_WING_TERMS]);

    /* Writes coefficients[k][line] for `count` consecutive states. `unit` is a length of the order
     * of the lines' widths, in cm-1, which keeps the coefficients within single precision. */
    marfa_status (*expand)(void* self, const void* states, size_t count, double unit,
                           float* const* coefficients, marfa_wing_limits* limits,
                           marfa_error* error);
} marfa_shape_wings;

/* The shape of every line lies between `lowest` and `highest` times a Voigt profile, at every
 * offset within the cut-off; with signed terms, its magnitude does. That profile has the centre and
 * the Lorentz half-width that `prepare` is given, and `doppler_share` times the Doppler half-width.
 */
typedef struct marfa_voigt_bounds {
    double lowest; /* 0 means that there are no such bounds */
    double highest;
    double doppler_share; /* 1, or 0 for a Lorentzian */
} marfa_voigt_bounds;

#define MARFA_SHAPE_BOUNDS "marfa.shape_bounds/1"

/* With bounds, the host leaves out the lines of a long list that cannot matter at a level. A shape
 * that moves the centre has none. */
typedef struct marfa_shape_bounds {
    void (*get)(void* self, marfa_voigt_bounds* bounds);
} marfa_shape_bounds;

#endif
