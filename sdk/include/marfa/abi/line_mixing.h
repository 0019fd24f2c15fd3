/* Line mixing: a plugin that is given whole bands, and returns their equivalent lines.
 *
 * A band's cross-section is R(nu) times the sum of strength * Re F + dispersion * Im F over its
 * equivalent lines. R(nu) = nu (1 - exp(-c2 nu / T)), and F is the complex Voigt profile, whose far
 * wing is (half_width + i offset) / (pi offset^2). The host cuts a band as a whole, from its first
 * line less the cut-off to its last plus the cut-off, and applies no chi-factor to it.
 *
 * All pointers are the host's and valid for the call only. Texts must be literals. */
#ifndef MARFA_ABI_LINE_MIXING_H
#define MARFA_ABI_LINE_MIXING_H

#include <marfa/abi/continuum.h>
#include <marfa/abi/lines.h>

/* A line that is not coupled has the strength S / R(nu0), and no dispersion. */
typedef struct marfa_equivalent_line {
    double centre, half_width;   /* cm-1; the half-width must not be negative */
    double strength, dispersion; /* cm2/molecule */
} marfa_equivalent_line;

/* One band at one level. Every array has an entry for each line. */
typedef struct marfa_band {
    const marfa_lines* lines; /* by wavenumber */
    const double* intensity;  /* cm/molecule */
    const double* centre;     /* cm-1, with the pressure shift */
    const double* half_width; /* cm-1, Lorentz */

    marfa_equivalent_line* equivalent; /* for the plugin to write, in any order */
    const char* note; /* arrives as NULL. A phrase on a fallback, which the host counts and logs */
} marfa_band;

/* All that an instance will be asked for. */
typedef struct marfa_line_mixing_task {
    size_t band_count;
    const marfa_lines* bands;
    size_t level_count;
    const marfa_mixture* levels;
    double lowest, highest; /* cm-1: the first and last line of the files that were read */
} marfa_line_mixing_task;

#define MARFA_LINE_MIXING "marfa.line_mixing/1"

/* A mixture lists gases only if the broadening plugin has marfa.broadening_mixture/1. All but
 * `evaluate` are called from one thread, and again if the instance serves another run. */
typedef struct marfa_line_mixing {
    /* From a band's first line to its last, in cm-1. The host reads so far beyond the range that a
     * band is whole, and leaves a wider one as plain lines. */
    double (*widest_band)(void* self);

    /* Gives the lines of a band one number. 0 leaves a line in no band. Which lines share a number
     * must not depend on which others are there. */
    marfa_status (*group)(void* self, const marfa_lines* lines, uint32_t* bands,
                          marfa_error* error);

    /* May be NULL. `*reason` arrives as NULL; a phrase there leaves the band as plain lines. */
    marfa_status (*refuse)(void* self, const marfa_lines* band, const char** reason,
                           marfa_error* error);

    /* May be NULL. Refuses the task, or warns of it. */
    marfa_status (*check)(void* self, const marfa_line_mixing_task* task, marfa_error* error);

    /* For any level, and for bands of about one size. A band's values must not depend on which
     * others come with it. May run on many threads at once. */
    marfa_status (*evaluate)(void* self, const marfa_mixture* mixture, size_t count,
                             marfa_band* bands, marfa_error* error);
} marfa_line_mixing;

#endif
