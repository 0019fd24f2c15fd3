/* libmarfa's C API: spectra in the caller's own memory, for radiative-transfer codes.
 *
 * A model is for one thread at a time; different models are independent. A function that fails
 * leaves the model's settings as they were, and the cause in `error`, which may be NULL.
 * Within a version of the API, functions are only added and no struct changes. */
#ifndef MARFA_MARFA_H
#define MARFA_MARFA_H

#include <marfa/abi/host.h>
#include <marfa/abi/level.h>
#include <marfa/abi/lines.h>

#define MARFA_API_VERSION 1

#ifdef __cplusplus
extern "C" {
#endif
#pragma GCC visibility push(default)

/* A configuration, and what is kept from one computation to the next. */
typedef struct marfa_model marfa_model;

/* A result has level_count rows of point_count values. */
typedef struct marfa_grid {
    size_t level_count;
    size_t point_count;
    double start; /* cm-1; point i is at start + i * step */
    double step;  /* cm-1; NaN with `resolving_power` or `wavenumbers`: see marfa_get_wavenumbers */
} marfa_grid;

/* The derivatives of a result, which the key `derivatives` asks for. */
typedef struct marfa_derivative_layout {
    size_t derivative_count;

    /* 1 if a level's value depends on that level alone. Along a profile it is the number of its
     * levels: each value has a derivative by each of them. */
    size_t by_level_count;
} marfa_derivative_layout;

/* Called on any thread, one call at a time. `severity` is MARFA_LOG_WARNING, say. */
typedef void (*marfa_logger)(void* context, int32_t severity, const char* message);

/* The library's MARFA_API_VERSION, and its release, as in "0.1.0". */
int32_t marfa_api_version(void);
const char* marfa_version(void);

/* From a configuration's file, or from its YAML text, with paths relative to the working directory.
 * Its `outputs` are not written. `*model` is NULL after a failure. */
marfa_status marfa_open_file(const char* path, marfa_model** model, marfa_error* error);
marfa_status marfa_open_text(const char* yaml, marfa_model** model, marfa_error* error);

/* Takes NULL too. */
void marfa_close(marfa_model* model);

/* "KEY=VALUE", as for `marfa run --set`. The value is checked when the model is next used. */
marfa_status marfa_set(marfa_model* model, const char* assignment, marfa_error* error);

/* One level, in atm, K and by volume, in place of the model's `atmosphere` or `conditions`. */
marfa_status marfa_set_conditions(marfa_model* model, double pressure, double temperature,
                                  double mixing_ratio, marfa_error* error);

/* Copies rising wavenumbers in cm-1, in place of `range`, `resolving_power` and the outputs' step.
 */
marfa_status marfa_set_wavenumbers(marfa_model* model, const double* wavenumbers, size_t count,
                                   marfa_error* error);

/* The levels wanted, from 1 and in this order. A count of 0, the default, means all. */
marfa_status marfa_choose_levels(marfa_model* model, const uint32_t* numbers, size_t count,
                                 marfa_error* error);

/* 0, the default, means one for each core. */
marfa_status marfa_set_threads(marfa_model* model, size_t count, marfa_error* error);

/* By default, and after NULL, each different warning goes to stderr once. */
marfa_status marfa_set_logger(marfa_model* model, marfa_logger logger, void* context,
                              marfa_error* error);

/* Reads the lines within the present `cutoff` of the present `range`, and keeps them in memory.
 * Without it, each computation reads the files. */
marfa_status marfa_keep_lines(marfa_model* model, marfa_error* error);

/* Copies the caller's lines, in place of the model's `lines`. */
marfa_status marfa_set_lines(marfa_model* model, const marfa_lines* lines, marfa_error* error);

/* These check the configuration and read its inputs; marfa_compute does not do so again. */
marfa_status marfa_get_grid(marfa_model* model, marfa_grid* grid, marfa_error* error);
marfa_status marfa_get_levels(marfa_model* model, marfa_level* levels, size_t level_count,
                              marfa_error* error);

marfa_status marfa_get_wavenumbers(marfa_model* model, double* wavenumbers, size_t point_count,
                                   marfa_error* error);
marfa_status marfa_get_derivative_layout(marfa_model* model, marfa_derivative_layout* layout,
                                         marfa_error* error);

/* What the derivative with this index, from 0, is by: "temperature", "pressure", "mixing_ratio", or
 * with `species`, "mixing_ratio_CO2". The text is valid until the next call on the model. */
marfa_status marfa_get_derivative_name(marfa_model* model, size_t index, const char** name,
                                       marfa_error* error);

/* The record of the run, as YAML. The text is valid until the next call on the model. */
marfa_status marfa_get_record(marfa_model* model, const char** record, marfa_error* error);

/* Fills values[level * point_count + point]. `count` must be level_count * point_count. */
marfa_status marfa_compute(marfa_model* model, float* values, size_t count, marfa_error* error);

/* Also fills derivatives[derivative][level][by_level][point], per K, per atm or per unit of mixing
 * ratio. `total` must be derivative_count * level_count * by_level_count * point_count. */
marfa_status marfa_compute_derivatives(marfa_model* model, float* values, size_t count,
                                       float* derivatives, size_t total, marfa_error* error);

#pragma GCC visibility pop
#ifdef __cplusplus
}
#endif

#endif
