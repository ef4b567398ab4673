/* hypertile: independent, exact samples from a density in 1 to 16 dimensions.
 *
 *     const double min[] = {-5, -5}, max[] = {5, 5};
 *     double points[1000][2];
 *     hypertile_handle density;
 *     if (hypertile_formula("exp(-(x^2+y^2)/2)", "x,y", NULL, NULL, 0, HYPERTILE_PDF, &density) ||
 *         hypertile_sample(density, min, max, 2, 1000, 42, 0, points[0], NULL))
 *         fprintf(stderr, "%s\n", hypertile_last_error());
 *
 * Strings are UTF-8. Strings and arrays are not kept after a call returns. A
 * pointer may be NULL only where this file says so.
 *
 * Any thread may call any function, but a sampler serves one call at a time.
 * Each call runs, callbacks included, in the default floating-point environment
 * and restores the caller's. The library cannot be unloaded, and does not work
 * in the child of a fork() without exec().
 *
 * Later releases may add functions, statuses, options and statistics. They
 * will not change those that are here.
 */
#ifndef HYPERTILE_H
#define HYPERTILE_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* The most axes of plain tiles and of tables, the most of a warp, and the most with
 * those that equal ends fix. Only a function that is told the size of an array writes
 * more than HYPERTILE_MAX_DIM coordinates to it. */
#define HYPERTILE_MAX_DIM 8
#define HYPERTILE_MAX_WARP_DIM 16
#define HYPERTILE_MAX_COLUMNS 64

/* The release of this header, which the command and the Python package share. */
#define HYPERTILE_VERSION "0.3.0"
#define HYPERTILE_VERSION_MAJOR 0
#define HYPERTILE_VERSION_MINOR 3
#define HYPERTILE_VERSION_PATCH 0

/* The release of the library that is loaded. */
const char *hypertile_version(void);

/* ---- Errors ---- */

/* Every function that returns an int returns one of these. */
enum {
    HYPERTILE_OK = 0,
    HYPERTILE_ERR_INPUT = 1,          /* a bad argument, formula, table or saved tiling */
    HYPERTILE_ERR_HANDLE = 2,         /* a handle that is freed, unknown or of another kind */
    HYPERTILE_ERR_IO = 3,             /* a file cannot be read or written; errno says why */
    HYPERTILE_ERR_CALLBACK = 4,       /* a callback asked to stop, or left a value unset */
    HYPERTILE_ERR_VALUE = 5,          /* the density is negative, NaN or infinite */
    HYPERTILE_ERR_ZERO_MASS = 6,      /* the density is zero on the whole box */
    HYPERTILE_ERR_NOT_INTEGRABLE = 7, /* a pole or a tail has infinite mass */
    HYPERTILE_ERR_BUDGET = 8,         /* a target needs more memory than is allowed */
    HYPERTILE_ERR_TOO_LOOSE = 9,      /* sampling would reject nearly every try */
    HYPERTILE_ERR_BOUND = 10,         /* sampling met the density outside the tiling's bounds */
    HYPERTILE_ERR_BUSY = 11,          /* the sampler is in another call */
    HYPERTILE_ERR_FORKED = 12,        /* this process is the child of a fork() */
    HYPERTILE_ERR_INTERNAL = 13,      /* a fault in the library */
    HYPERTILE_ERR_TOO_COSTLY = 14,    /* the build reached its cap on evaluations */
    HYPERTILE_ERR_GIVEN = 15          /* given values are outside the box, or have no mass */
};

/* The message of this thread's latest failure, or "". It is valid until the
 * thread's next failure. */
const char *hypertile_last_error(void);

/* Copies the point of this thread's latest failure, and returns the number of
 * its coordinates. Only ERR_VALUE and ERR_BOUND have one, and ERR_GIVEN its given
 * values; otherwise, or if point is NULL or they do not fit, it returns 0. To mend
 * ERR_BOUND, give the point to hypertile_options_add_point and build again. */
size_t hypertile_last_error_point(double point[HYPERTILE_MAX_DIM]);

/* The same for an array of any size, as more than HYPERTILE_MAX_DIM axes need. */
size_t hypertile_last_error_coordinates(double *point, size_t capacity);

/* The row, counted from 0, of this thread's latest failure if that was ERR_GIVEN,
 * and otherwise 0. */
size_t hypertile_last_error_row(void);

/* ---- Handles ---- */

/* A density, a set of options, a tiling, a sampler or a report. No handle is 0,
 * and none is issued twice. A function that makes a handle stores 0 if it fails. */
typedef uint64_t hypertile_handle;

/* Releases a handle; 0 is ignored. Any order will do: a tiling keeps its
 * density alive, and a sampler its tiling. */
int hypertile_free(hypertile_handle handle);

/* ---- Options ---- */

/* Makes an empty set of options. A call reads those that concern it, at once,
 * and takes 0 for a set with none. */
int hypertile_options(hypertile_handle *options);

/* Sets an option by name. The call that reads it checks its range.
 *
 * For hypertile_build and hypertile_sample:
 *   "rejection"       refine until at most this share of tries is rejected
 *   "evaluation"      refine until at most this share evaluates the density
 *   "expected_draws"  spend the fewest evaluations in all on this many points
 *   "level"           stop at 2^((level-1) dim) cells
 *   "equal"           1 for equal tiles; 0, the default, for fitted ones
 *   "warp"            1 to fit a map to the density and tile what it leaves over, which
 *                     suits posteriors and more than three axes; 0 by default
 *   "given"           the number of leading axes that hypertile_fill_given reads; 0 by default
 *   "probe"           1 to probe a formula whose proven bounds are too loose; 0 by default
 *   "max_memory"      a cap in bytes on the build's peak; 2^30 by default
 *   "max_evaluations" a cap on the build's evaluations of the density; none by default
 *   "tail_loss"       the share of mass that infinite axes may lose; 1e-12 by default
 *   "search_effort"   multiplies the search for modes, from 0.1 to 1000; 1 by default
 * For hypertile_sampler:
 *   "tolerance"       the share of misplaced mass that is ERR_BOUND; 1e-6 by default
 * For all three:
 *   "workers"         the number of threads; 1 by default. Results do not depend on it
 * For tables:
 *   "decimal_comma"   1 if 1,234 is just over one, 0 if 1.234 is; found out by default
 *   "bin_centres"     1 if a histogram's rows give the bins' centres, not their edges
 *   "bin_counts"      1 if a histogram's values are the bins' contents, not their heights
 *   "bin_heights"     1 if uneven bins hold heights, though a file's heading suggests counts
 *   "zero_negative"   1 to take negative values for zero, as after subtracting a background
 *   "zero_missing"    1 to take NaN, an empty cell or an absent row for zero
 */
int hypertile_options_set(hypertile_handle options, const char *name, double value);

/* Adds a point of interest, such as a narrow peak, that a build must not miss. */
int hypertile_options_add_point(hypertile_handle options, const double *point, size_t dim);

/* Seeds the search for modes, and so the estimate of the mass. Without it
 * hypertile_build takes 0, and hypertile_sample its own seed. Seeds that disagree
 * on the mass show that the search is missing some. */
int hypertile_options_set_search_seed(hypertile_handle options, uint64_t seed);

/* Hears now and then, on the calling thread, how far a build is: done goes
 * roughly from 0 to 1. It returns 0 to go on; anything else ends the build
 * with ERR_CALLBACK. */
typedef int (*hypertile_progress_fn)(double done, void *user);

/* Sets the function that hears of progress, or none if progress is NULL. */
int hypertile_options_set_progress(hypertile_handle options, hypertile_progress_fn progress,
                                   void *user);

/* ---- Checkpoints, for costly densities ---- */

/* Has hypertile_build and hypertile_sample keep a journal of the density's values in a
 * file, or none if path is NULL. A call that was stopped, even by kill -9, resumes when
 * it is made again, and gives the same result. A callback's values are recorded as each
 * block ends. A journal of another box, seed or density is ERR_INPUT. The file is kept. */
int hypertile_options_set_checkpoint(hypertile_handle options, const char *path);

/* Sets *seed to that of the journal at path. If none has been begun, it leaves *seed. */
int hypertile_checkpoint_seed(const char *path, uint64_t *seed);

/* Records the density's values at count rows of dim coordinates in the journal at path.
 * A callback whose blocks take long calls it for the part that is done: every few
 * seconds, and before it asks to stop. */
int hypertile_checkpoint_add(const char *path, const double *points, size_t count, size_t dim,
                             const double *values);

/* ---- Options for the axes, which are counted from 0 ---- */

/* An axis is real unless it is given another kind. An integer axis includes both its
 * ends, and the mass is the sum over it. The range of a periodic axis is one period.
 * Equal ends fix an axis of any kind: it keeps its column, and is not tiled. */
enum { HYPERTILE_REAL = 0, HYPERTILE_INTEGER = 1, HYPERTILE_PERIODIC = 2 };

int hypertile_options_set_kind(hypertile_handle options, size_t axis, int kind);

/* A side is one end of an axis. */
enum { HYPERTILE_LOWER = 0, HYPERTILE_UPPER = 1 };

/* Narrows an axis by a limit that depends on earlier axes, such as "1-x". The box's own
 * end may be infinite. Where a range is empty there is no mass. The formula may use the
 * density's axes and parameters; axes with no names are x1, x2 and so on. NULL removes
 * the limit. */
int hypertile_options_set_limit(hypertile_handle options, size_t axis, int side,
                                const char *formula);

/* Sets each of values[0..count-1] from that row of points, which has count rows of dim
 * coordinates, and keeps neither array. It returns 0 to go on; anything else ends the
 * call with ERR_CALLBACK. It must not throw or longjmp. It runs only on the thread that
 * called the library, unless "workers" is above 1. */
typedef int (*hypertile_density_fn)(const double *points, size_t count, size_t dim,
                                    double *values, void *user);

/* The same limit as a callback, whose rows hold the earlier axes. It is called for every
 * point drawn, its tilings are not certified, and hypertile_load_with needs it again. */
int hypertile_options_set_limit_callback(hypertile_handle options, size_t axis, int side,
                                         hypertile_density_fn function, void *user);

/* Gives a density of one axis count point masses, or none. Each is drawn at exactly its
 * value, and its weight is in the units of the density's integral. Those outside the box
 * are left out. For lines alone the density is 0, and needs no box. */
int hypertile_options_set_lines(hypertile_handle options, const double *values,
                                const double *weights, size_t count);

/* The same from a text file with a value and a weight in each row. */
int hypertile_options_read_lines(hypertile_handle options, const char *path);

/* Names the axes of a density that has no names of its own, as in "x,y". */
int hypertile_options_set_names(hypertile_handle options, const char *names);

/* ---- Densities, which need not be normalised ---- */

/* A scale says whether values are the density or its natural logarithm. */
enum { HYPERTILE_PDF = 0, HYPERTILE_LOGPDF = 1 };

/* Compiles a formula. axes names and orders its variables, as in "x,y".
 * param_names lists its constants likewise, and param_values holds their
 * param_count values; both may be NULL if there are none. */
int hypertile_formula(const char *text, const char *axes, const char *param_names,
                      const double *param_values, size_t param_count, int scale,
                      hypertile_handle *density);

/* An interpolation says what a table is between its nodes. */
enum {
    HYPERTILE_LINEAR = 0,    /* multilinear; in 1D a repeated coordinate is a jump */
    HYPERTILE_HISTOGRAM = 1, /* constant within each bin */
    HYPERTILE_LOGLOG = 2,    /* a power law; it serves one axis, as do the rest */
    HYPERTILE_LOGX = 3,      /* linear in the logarithm of the coordinate */
    HYPERTILE_LOGY = 4       /* an exponential */
};

/* Makes an interpolation that has one of those rules for each of dim axes, such as
 * HYPERTILE_LOGLOG, HYPERTILE_LINEAR. A histogram cannot be mixed with the others. */
int hypertile_per_axis(const int *rules, size_t dim, int *interpolation);

/* Makes a table on a grid. coordinates holds the dim axes end to end, with
 * sizes[k] ascending entries for axis k. values holds value_count entries, one
 * a node, with the last axis varying fastest. A histogram's coordinates are the
 * edges of its bins, and it has one value a bin: the density's height there. */
int hypertile_table(const double *coordinates, const size_t *sizes, size_t dim,
                    const double *values, size_t value_count, int interpolation,
                    hypertile_handle *density);

/* The same, with options. */
int hypertile_table_with(const double *coordinates, const size_t *sizes, size_t dim,
                         const double *values, size_t value_count, int interpolation,
                         hypertile_handle options, hypertile_handle *density);

/* Reads a table from a text file with a node in each row. columns picks columns
 * by name or number, the value last, as in "energy,flux"; NULL takes them all. */
int hypertile_table_file(const char *path, const char *columns, int interpolation,
                         hypertile_handle options, hypertile_handle *density);

/* Reads a table from a text file with a value in each cell, or from a NumPy .npy
 * array. The first axis runs down the rows. If a text's corner is empty or a word,
 * its first row and column are coordinates, and min, max and dim may be NULL, NULL
 * and 0. Otherwise the nodes, or the bins' edges, run evenly from min to max. */
int hypertile_matrix_file(const char *path, const double *min, const double *max, size_t dim,
                          int interpolation, hypertile_handle options, hypertile_handle *density);

/* Copies a line for each change or doubt in making a table, or "" if there was
 * none. Show them to the user. The arguments work as in hypertile_axis_name. */
int hypertile_notes(hypertile_handle density, char *notes, size_t capacity, size_t *length);

/* Makes a density of a callback. Its bounds come from probes, so its tilings are
 * not certified. user, which may be NULL, is handed to each call, and must stay
 * valid while a tiling or sampler made from the density is used. */
int hypertile_callback(hypertile_density_fn function, void *user, int scale,
                       hypertile_handle *density);

/* The same for a function of one point, as SciPy's integrators take, and of one
 * number, as GSL's do. Neither can ask to stop, but NaN is ERR_VALUE. */
typedef double (*hypertile_point_fn)(int dim, const double *point, void *user);
typedef double (*hypertile_1d_fn)(double x, void *user);

int hypertile_callback_point(hypertile_point_fn function, void *user, int scale,
                             hypertile_handle *density);
int hypertile_callback_1d(hypertile_1d_fn function, void *user, int scale,
                          hypertile_handle *density);

/* Sets values[0..count-1] to the logarithm of a density, as it was given, at count rows
 * of dim coordinates. Outside a table's range that is minus infinity. */
int hypertile_log_density(hypertile_handle density, const double *points, size_t count, size_t dim,
                          double *values);

/* ---- Points in one call ---- */

/* Draws count points, in rows of dim coordinates, on the box from min to max, whose
 * ends may be infinite. For a table's own range, min and max are NULL. It picks
 * plain or warped tiles, sizes the work to count, and mends a bound that fails, so
 * ERR_BOUND is not for the caller to handle. Unless report is NULL it gets a handle
 * for hypertile_stat, whose "log_mass" is a Bayesian's log evidence. */
int hypertile_sample(hypertile_handle density, const double *min, const double *max, size_t dim,
                     size_t count, uint64_t seed, hypertile_handle options, double *points,
                     hypertile_handle *report);

/* ---- Tilings, which never change and serve any number of samplers ---- */

/* Tiles a density on the box from min to max, whose ends may be infinite. For a
 * table's own range, pass NULL, NULL and 0. */
int hypertile_build(hypertile_handle density, const double *min, const double *max, size_t dim,
                    hypertile_handle options, hypertile_handle *tiling);

/* Writes a tiling to a file, whole or not at all. */
int hypertile_save(hypertile_handle tiling, const char *path);

/* Reads a saved tiling. The file carries a formula or a table, and density is
 * then 0. A callback must be given again, and is spot-checked against the file.
 * It refuses more than HYPERTILE_MAX_DIM axes, so arrays of that size are enough. */
int hypertile_load(const char *path, hypertile_handle density, hypertile_handle *tiling);

/* The same for any number of axes, and with options that give again the limits that
 * are callbacks. */
int hypertile_load_with(const char *path, hypertile_handle density, hypertile_handle options,
                        hypertile_handle *tiling);

/* Gives a handle to the density that was tiled, such as the one a file carried. */
int hypertile_density(hypertile_handle tiling, hypertile_handle *density);

/* Copies the box that was tiled. Infinite axes have been cut, unless the tiling is
 * warped or has given axes. dim must be the tiling's. */
int hypertile_box(hypertile_handle tiling, double *min, double *max, size_t dim);

/* Copies the name of an axis, counted from 0, or "" if it has none. It is an
 * error if the name and its NUL do not fit in capacity bytes. If length is not
 * NULL it gets the name's length; name may then be NULL, to ask for that alone. */
int hypertile_axis_name(hypertile_handle tiling, size_t axis, char *name, size_t capacity,
                        size_t *length);

/* ---- A tiling as a distribution ---- */

/* Besides HYPERTILE_PDF and HYPERTILE_LOGPDF, a tiling of one axis has these. */
enum {
    HYPERTILE_CDF = 2,
    HYPERTILE_SURVIVAL = 3, /* 1 - CDF, with its digits kept in the upper tail */
    HYPERTILE_QUANTILE = 4  /* of a probability; it never decreases, and is NaN outside [0, 1] */
};

/* Sets values[0..count-1] to a function of the normalised density, at count rows
 * of dim coordinates. In 1D values may be points, probabilities are within 1e-10,
 * and the first call integrates the density into a table. In more dimensions the
 * density is divided by the tiling's estimate of its integral. If all axes but one are
 * fixed, the last three functions take that axis alone, with dim 1. */
int hypertile_distribution(hypertile_handle tiling, int function, const double *points,
                           size_t count, size_t dim, double *values);

/* ---- Samplers ---- */

/* Makes a sampler. A tiling, a seed and a stream fix its points, however the
 * calls are cut up. The streams of a seed are independent: give each thread,
 * rank or job its own. */
int hypertile_sampler(hypertile_handle tiling, uint64_t seed, uint64_t stream,
                      hypertile_handle options, hypertile_handle *sampler);

/* Draws count points into count rows of dim coordinates. dim must be the
 * tiling's, and points may be NULL if count is 0. If drawing fails, discard the
 * rows and the sampler: its later calls fail too. */
int hypertile_fill(hypertile_handle sampler, double *points, size_t count, size_t dim);

/* Conditional draws, from a tiling with k given axes, which hypertile_fill refuses.
 * It reads the first k coordinates of each row, and draws the rest from their law
 * at those values. After ERR_GIVEN the rows before hypertile_last_error_row are
 * drawn, the drawn coordinates of the others are NaN, and the sampler goes on. */
int hypertile_fill_given(hypertile_handle sampler, double *points, size_t count, size_t dim);

/* The same for one point, as in an event loop. */
int hypertile_draw_given(hypertile_handle sampler, double *point, size_t dim);

/* ---- Statistics ---- */

/* Gets a statistic by name. Yes is 1 and no is 0.
 *
 * Of a tiling or a report:
 *   "dim", "cells", "tiles", "bytes"  its size, the sampler's tables included
 *   "given"                           the number of its leading axes that are given
 *   "warped"                          whether its tiles lie under a fitted map
 *   "equal", "level"                  whether tiles are equal, and then their level
 *   "rejection", "evaluation"         the shares of tries rejected, and evaluated
 *   "certified"                       whether its bounds are proven
 *   "log_mass"                        the logarithm of the density's integral, estimated
 *   "log_mass_low", "log_mass_high"   bounds on that
 *   "log_mass_error"                  its standard error
 *   "modes"                           the peaks found, if the density was searched
 *   "unsettled"                       whether the search was still finding mass, so that more
 *                                     may be missing: raise search_effort, or add points
 *   "evaluations"                     of the density, in the build
 *   "audit_points", "audit_repairs"   the random check of probed bounds
 *   "misplaced"                       the share of mass that may be misplaced
 *   "pole_cells", "pole_mass"         the cells flattened at poles, and their share of mass
 *   "tail_loss"                       the share of mass cut off infinite axes
 *   "tail_certified"                  whether that share is proven
 * Of a sampler:
 *   "points", "tries", "evaluations"  counts so far
 *   "violations"                      evaluations that fell outside their bounds
 *   "misplaced"                       the share of mass that those misplace
 */
int hypertile_stat(hypertile_handle tiling_or_sampler, const char *name, double *value);

#ifdef __cplusplus
}
#endif

#endif
