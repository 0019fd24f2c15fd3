/* Writers of results. A writer works on a staged path. The host moves it into place when the whole
 * run has succeeded and removes it otherwise, so a writer never cleans up. */
#ifndef MARFA_ABI_WRITER_H
#define MARFA_ABI_WRITER_H

#include <marfa/abi/level.h>
#include <marfa/abi/status.h>

/* Owned by the host; valid for the call to `plan`, and from `begin` until the instance's end. */
typedef struct marfa_result {
    const char* path;       /* where the output will finally be, for messages and its extension */
    const char* molecule;   /* formula; for a total, those of its gases: "CO2+H2O" */
    const char* quantity;   /* "cross_section", "absorption_coefficient", "optical_depth", ... */
    const char* unit;       /* "cm2/molecule", "km-1", "1" */
    const char* atmosphere; /* its file's name, or "" */
    const char* record;     /* YAML: resolved config, checksums, plugin versions, line counts */
    double cutoff;          /* cm-1; for a total, the largest */
    double start;           /* cm-1; point i is at start + i * step */
    double step;            /* cm-1; NaN if `wavenumbers` are given */
    uint64_t point_count;
    size_t level_count; /* those chosen for this output */
    const marfa_level* levels;
    const uint32_t* level_numbers; /* in the run, from 1 */

    /* NULL and 0, unless the writer has MARFA_WRITES_ANY_GRID and the grid is of constant resolving
     * power: then point i is at wavenumbers[i] = start * exp(i / resolving_power). With
     * MARFA_WRITES_LISTED_GRID, `wavenumbers` may be the user's own, and the power then 0. */
    const double* wavenumbers;
    double resolving_power;

    uint32_t gas_count;     /* above 1 for a total, whose levels hold the sum of the amounts */
    double molar_mass;      /* g/mol, the mean of the isotopologues used; NaN for a total */
    const char* light_path; /* in words, for optical depth and transmittance; else "" */
    const char* instrument; /* in words; "" if the values are monochromatic */
} marfa_result;

/* Owned by the host; valid from `begin` until `finish` returns. For one thread at a time. */
typedef struct marfa_destination {
    void* host_data;
    const char* path; /* a file to create, or an empty folder to fill with files */

    /* The staged path of a file that will stand beside the output, with `suffix` added to its
     * name. NULL on failure. */
    const char* (*sidecar)(const struct marfa_destination* destination, const char* suffix);

    /* A path on the output's file system, for a file that the host will remove. NULL on failure. */
    const char* (*scratch)(const struct marfa_destination* destination);
} marfa_destination;

/* Consecutive points of one level. Valid for the call only. */
typedef struct marfa_tile {
    size_t level; /* index into marfa_result.levels */
    uint64_t first_point;
    size_t count;
    const float* values;
} marfa_tile;

#define MARFA_WRITER "marfa.writer/1"

enum {
    MARFA_WRITES_FOLDER = 1,
    MARFA_WRITES_CONCURRENTLY = 2, /* `write` may be called on many threads at once */
    MARFA_WRITES_ANY_GRID = 4,     /* it heeds `wavenumbers`; others get even steps only */
    /* Other codes take its values for those of the pure species that it names, so the host warns
     * of one isotopologue at its natural abundance. */
    MARFA_WRITES_SPECIES_TABLE = 8,
    /* Beside MARFA_WRITES_ANY_GRID: it takes any rising `wavenumbers`, with no resolving power. */
    MARFA_WRITES_LISTED_GRID = 16,
    /* It keeps `quantity`, `unit` and negative values, so it can hold a derivative in place of the
     * value: "d_transmittance_d_temperature" in "1/K". */
    MARFA_WRITES_DERIVATIVE = 32
};

typedef struct marfa_writer {
    uint32_t flags;
    const char* const* extensions; /* that choose this writer: NULL-terminated, as in ".txt" */

    /* Refuses a result that the format cannot hold, or estimates the disk space that it will take.
     * Touches no file; `record` may still be empty. */
    marfa_status (*plan)(void* self, const marfa_result* result, uint64_t* bytes,
                         marfa_error* error);

    marfa_status (*begin)(void* self, const marfa_result* result,
                          const marfa_destination* destination, marfa_error* error);

    /* Every point of every level arrives exactly once, in tiles of any size and in any order. */
    marfa_status (*write)(void* self, const marfa_tile* tile, marfa_error* error);

    /* Completes and closes all files. Not called if the run fails. */
    marfa_status (*finish)(void* self, marfa_error* error);
} marfa_writer;

#endif
