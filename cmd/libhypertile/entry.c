//go:build unix

/* The functions of hypertile.h. Each makes the process fit for Go to run in,
 * then calls its Go counterpart. The compiler thus checks the header against
 * the Go signatures. */

#include <errno.h>
#include <pthread.h>

#include "bridge.h"
#include "environment.h"

#pragma GCC visibility push(hidden)
#include "_cgo_export.h"
#pragma GCC visibility pop

/* A forked child lacks the Go runtime's threads, and would wait for them for ever. */
static int forked;

static void note_fork(void) { forked = 1; }

__attribute__((constructor)) static void watch_for_forks(void) {
    pthread_atfork(NULL, NULL, note_fork);
}

static int enter(struct environment *callers) {
    if (forked) {
        record_failure("hypertile does not work in a process forked after it was loaded: start "
                       "processes afresh (in Python, with the \"spawn\" method), or use threads",
                       0, NULL, 0, 0);
        return 0;
    }
    use_default_environment(callers);
    return 1;
}

static int leave(const struct environment *callers, int status) {
    restore_environment(callers);
    if (status == HYPERTILE_ERR_IO) errno = recorded_os_error();
    return status;
}

#define RETURN_FROM_GO(call)    \
    struct environment callers; \
    return enter(&callers) ? leave(&callers, call) : HYPERTILE_ERR_FORKED

/* The same, for a call that makes a handle. */
#define RETURN_HANDLE_FROM_GO(handle, call) \
    if (handle) *handle = 0;                \
    RETURN_FROM_GO(call)

const char *hypertile_version(void) { return HYPERTILE_VERSION; }

int hypertile_free(hypertile_handle handle) { RETURN_FROM_GO(goFree(handle)); }

int hypertile_options(hypertile_handle *options) {
    RETURN_HANDLE_FROM_GO(options, goOptions(options));
}

int hypertile_options_set(hypertile_handle options, const char *name, double value) {
    RETURN_FROM_GO(goOptionsSet(options, name, value));
}

int hypertile_options_add_point(hypertile_handle options, const double *point, size_t dim) {
    RETURN_FROM_GO(goOptionsAddPoint(options, point, dim));
}

int hypertile_options_set_search_seed(hypertile_handle options, uint64_t seed) {
    RETURN_FROM_GO(goOptionsSetSearchSeed(options, seed));
}

int hypertile_options_set_progress(hypertile_handle options, hypertile_progress_fn progress,
                                   void *user) {
    RETURN_FROM_GO(goOptionsSetProgress(options, progress, (uintptr_t)user));
}

int hypertile_options_set_checkpoint(hypertile_handle options, const char *path) {
    RETURN_FROM_GO(goOptionsSetCheckpoint(options, path));
}

int hypertile_checkpoint_seed(const char *path, uint64_t *seed) {
    RETURN_FROM_GO(goCheckpointSeed(path, seed));
}

int hypertile_checkpoint_add(const char *path, const double *points, size_t count, size_t dim,
                             const double *values) {
    RETURN_FROM_GO(goCheckpointAdd(path, points, count, dim, values));
}

int hypertile_options_set_kind(hypertile_handle options, size_t axis, int kind) {
    RETURN_FROM_GO(goOptionsSetKind(options, axis, kind));
}

int hypertile_options_set_limit(hypertile_handle options, size_t axis, int side,
                                const char *formula) {
    RETURN_FROM_GO(goOptionsSetLimit(options, axis, side, formula));
}

int hypertile_options_set_limit_callback(hypertile_handle options, size_t axis, int side,
                                         hypertile_density_fn function, void *user) {
    RETURN_FROM_GO(goOptionsSetLimitCallback(options, axis, side, function, (uintptr_t)user));
}

int hypertile_options_set_lines(hypertile_handle options, const double *values,
                                const double *weights, size_t count) {
    RETURN_FROM_GO(goOptionsSetLines(options, values, weights, count));
}

int hypertile_options_read_lines(hypertile_handle options, const char *path) {
    RETURN_FROM_GO(goOptionsReadLines(options, path));
}

int hypertile_options_set_names(hypertile_handle options, const char *names) {
    RETURN_FROM_GO(goOptionsSetNames(options, names));
}

int hypertile_formula(const char *text, const char *axes, const char *param_names,
                      const double *param_values, size_t param_count, int scale,
                      hypertile_handle *density) {
    RETURN_HANDLE_FROM_GO(
        density, goFormula(text, axes, param_names, param_values, param_count, scale, density));
}

int hypertile_per_axis(const int *rules, size_t dim, int *interpolation) {
    RETURN_FROM_GO(goPerAxis(rules, dim, interpolation));
}

int hypertile_table(const double *coordinates, const size_t *sizes, size_t dim,
                    const double *values, size_t value_count, int interpolation,
                    hypertile_handle *density) {
    return hypertile_table_with(coordinates, sizes, dim, values, value_count, interpolation, 0, density);
}

int hypertile_table_with(const double *coordinates, const size_t *sizes, size_t dim,
                         const double *values, size_t value_count, int interpolation,
                         hypertile_handle options, hypertile_handle *density) {
    RETURN_HANDLE_FROM_GO(
        density, goTable(coordinates, sizes, dim, values, value_count, interpolation, options, density));
}

int hypertile_table_file(const char *path, const char *columns, int interpolation,
                         hypertile_handle options, hypertile_handle *density) {
    RETURN_HANDLE_FROM_GO(density, goTableFile(path, columns, interpolation, options, density));
}

int hypertile_matrix_file(const char *path, const double *min, const double *max, size_t dim,
                          int interpolation, hypertile_handle options, hypertile_handle *density) {
    RETURN_HANDLE_FROM_GO(density, goMatrixFile(path, min, max, dim, interpolation, options, density));
}

int hypertile_notes(hypertile_handle density, char *notes, size_t capacity, size_t *length) {
    RETURN_FROM_GO(goNotes(density, notes, capacity, length));
}

int hypertile_callback(hypertile_density_fn function, void *user, int scale,
                       hypertile_handle *density) {
    RETURN_HANDLE_FROM_GO(density, goCallback(function, (uintptr_t)user, scale, density));
}

int hypertile_callback_point(hypertile_point_fn function, void *user, int scale,
                             hypertile_handle *density) {
    RETURN_HANDLE_FROM_GO(density, goCallbackPoint(function, (uintptr_t)user, scale, density));
}

int hypertile_callback_1d(hypertile_1d_fn function, void *user, int scale,
                          hypertile_handle *density) {
    RETURN_HANDLE_FROM_GO(density, goCallback1D(function, (uintptr_t)user, scale, density));
}

int hypertile_log_density(hypertile_handle density, const double *points, size_t count, size_t dim,
                          double *values) {
    RETURN_FROM_GO(goLogDensity(density, points, count, dim, values));
}

int hypertile_sample(hypertile_handle density, const double *min, const double *max, size_t dim,
                     size_t count, uint64_t seed, hypertile_handle options, double *points,
                     hypertile_handle *report) {
    RETURN_HANDLE_FROM_GO(
        report, goSample(density, min, max, dim, count, seed, options, points, report));
}

int hypertile_build(hypertile_handle density, const double *min, const double *max, size_t dim,
                    hypertile_handle options, hypertile_handle *tiling) {
    RETURN_HANDLE_FROM_GO(tiling, goBuild(density, min, max, dim, options, tiling));
}

int hypertile_save(hypertile_handle tiling, const char *path) {
    RETURN_FROM_GO(goSave(tiling, path));
}

int hypertile_load(const char *path, hypertile_handle density, hypertile_handle *tiling) {
    RETURN_HANDLE_FROM_GO(tiling, goLoadNarrow(path, density, tiling));
}

int hypertile_load_with(const char *path, hypertile_handle density, hypertile_handle options,
                        hypertile_handle *tiling) {
    RETURN_HANDLE_FROM_GO(tiling, goLoad(path, density, options, tiling));
}

int hypertile_density(hypertile_handle tiling, hypertile_handle *density) {
    RETURN_HANDLE_FROM_GO(density, goDensity(tiling, density));
}

int hypertile_box(hypertile_handle tiling, double *min, double *max, size_t dim) {
    RETURN_FROM_GO(goBox(tiling, min, max, dim));
}

int hypertile_axis_name(hypertile_handle tiling, size_t axis, char *name, size_t capacity,
                        size_t *length) {
    RETURN_FROM_GO(goAxisName(tiling, axis, name, capacity, length));
}

int hypertile_distribution(hypertile_handle tiling, int function, const double *points,
                           size_t count, size_t dim, double *values) {
    RETURN_FROM_GO(goDistribution(tiling, function, points, count, dim, values));
}

int hypertile_sampler(hypertile_handle tiling, uint64_t seed, uint64_t stream,
                      hypertile_handle options, hypertile_handle *sampler) {
    RETURN_HANDLE_FROM_GO(sampler, goSampler(tiling, seed, stream, options, sampler));
}

int hypertile_fill(hypertile_handle sampler, double *points, size_t count, size_t dim) {
    RETURN_FROM_GO(goFill(sampler, points, count, dim, 0));
}

int hypertile_fill_given(hypertile_handle sampler, double *points, size_t count, size_t dim) {
    RETURN_FROM_GO(goFill(sampler, points, count, dim, 1));
}

int hypertile_draw_given(hypertile_handle sampler, double *point, size_t dim) {
    RETURN_FROM_GO(goFill(sampler, point, 1, dim, 1));
}

int hypertile_stat(hypertile_handle tiling_or_sampler, const char *name, double *value) {
    RETURN_FROM_GO(goStat(tiling_or_sampler, name, value));
}

int call_density(hypertile_density_fn function, const double *points, size_t count, size_t dim,
                 double *values, uintptr_t user) {
    return function(points, count, dim, values, (void *)user);
}

void call_point(hypertile_point_fn function, const double *points, size_t count, size_t dim,
                double *values, uintptr_t user) {
    for (size_t i = 0; i < count; i++) values[i] = function((int)dim, points + i * dim, (void *)user);
}

void call_1d(hypertile_1d_fn function, const double *points, size_t count, double *values,
             uintptr_t user) {
    for (size_t i = 0; i < count; i++) values[i] = function(points[i], (void *)user);
}

int call_progress(hypertile_progress_fn progress, double done, uintptr_t user) {
    return progress(done, (void *)user);
}
