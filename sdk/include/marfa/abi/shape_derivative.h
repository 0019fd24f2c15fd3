/* An optional interface that makes a shape's derivatives fast. Without it, the host differences the
 * shape's `evaluate` for each line, which gives the same values. The rules of shape.h hold here
 * too.
 */
#ifndef MARFA_ABI_SHAPE_DERIVATIVE_H
#define MARFA_ABI_SHAPE_DERIVATIVE_H

#include <marfa/abi/shape.h>

/* How the lines of some rows change with a variable, such as the logarithm of the temperature.
 *
 * Each line was also prepared at two neighbouring levels. Any number q in its state has the slope
 * weights[0] * (q at the first - q) + weights[1] * (q at the second - q). */
typedef struct marfa_line_changes {
    const void* neighbours[2]; /* states, indexed as the rows' own are */
    double weights[2];
    const double* strength; /* by row: the slope of the strength's logarithm */
    const double* centre;   /* by row: the slope of the centre, in cm-1 */
} marfa_line_changes;

#define MARFA_SHAPE_DERIVATIVE "marfa.shape_derivative/1"

/* The derivative of a line at a fixed wavenumber, over its strength:
 *
 *     g = strength * f + (the slope of f at a fixed offset) - centre * df/d(offset)
 *
 * within 4e-4 of |g| + |f|. Denormal numbers are flushed to zero. */
typedef struct marfa_shape_derivative {
    marfa_status (*evaluate)(void* self, const marfa_rows* rows, const marfa_line_changes* changes,
                             const float* offsets, float* values, marfa_error* error);
} marfa_shape_derivative;

#endif
