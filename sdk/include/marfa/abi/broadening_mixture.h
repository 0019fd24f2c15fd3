/* Broadening that depends on the other gases of a level. */
#ifndef MARFA_ABI_BROADENING_MIXTURE_H
#define MARFA_ABI_BROADENING_MIXTURE_H

#include <marfa/abi/continuum.h>
#include <marfa/abi/lines.h>

#define MARFA_BROADENING_MIXTURE "marfa.broadening_mixture/1"

/* Optional, for a broadening plugin. The host then calls it in place of marfa.broadening/1. The
 * mixture has the run's own gases, and the common ones that its atmosphere gives. They need not add
 * up to 1. All pointers are the host's and valid for the call only. */
typedef struct marfa_broadening_mixture {
    /* May be NULL. Refuses the levels, or warns of them. Called from one thread, after `inspect`,
     * and again if the instance serves another run. */
    marfa_status (*check)(void* self, size_t count, const marfa_mixture* levels,
                          marfa_error* error);

    /* As in marfa_broadening. */
    marfa_status (*evaluate)(void* self, const marfa_mixture* mixture, const marfa_lines* lines,
                             double* lorentz_half_widths, double* shifts, marfa_error* error);
} marfa_broadening_mixture;

#endif
