/* For a writer whose format holds derivatives beside the value. */
#ifndef MARFA_ABI_WRITER_DERIVATIVES_H
#define MARFA_ABI_WRITER_DERIVATIVES_H

#include <marfa/abi/writer.h>

typedef struct marfa_derivative {
    const char* variable; /* "temperature", "pressure", "mixing_ratio", "mixing_ratio_CO2" */
    const char* quantity; /* "d_transmittance_d_temperature" */
    const char* unit;     /* "1/K" */
} marfa_derivative;

/* Owned by the host, and valid as long as the instance. Names may change until `begin`. */
typedef struct marfa_derivatives {
    size_t count; /* above 0 */
    const marfa_derivative* items;

    /* 0 and NULL if a level's value depends on that level alone. Otherwise these are all the levels
     * of the profile, from number 1, and each value has a derivative by each of them. */
    size_t by_level_count;
    const marfa_level* by_levels;
} marfa_derivatives;

#define MARFA_WRITER_DERIVATIVES "marfa.writer_derivatives/1"

/* Optional. It is used only if the run has `derivatives`. */
typedef struct marfa_writer_derivatives {
    /* Called before `plan`. */
    marfa_status (*expect)(void* self, const marfa_derivatives* derivatives, marfa_error* error);

    /* As marfa_writer's `write`, and under the same flags, for items[index]. With `by_levels`, the
     * tile's level is level * by_level_count + by_level. */
    marfa_status (*write)(void* self, size_t index, const marfa_tile* tile, marfa_error* error);
} marfa_writer_derivatives;

#endif
