/* Tests the promises of hypertile.h. It writes files in the working directory. */
#define _GNU_SOURCE

#include <errno.h>
#include <fenv.h>
#include <math.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include <hypertile.h>

enum { N = 100000, THREADS = 4 };

static _Atomic int passed, failed;

static void check(int holds, const char *what, int line) {
    if (holds) {
        passed++;
    } else {
        failed++;
        fprintf(stderr, "line %d: not so: %s\n  last error: %s\n", line, what, hypertile_last_error());
    }
}

#define CHECK(condition) check(condition, #condition, __LINE__)
#define OK(call) CHECK((call) == HYPERTILE_OK)
#define FAILS(status, words, call) \
    CHECK((call) == HYPERTILE_ERR_##status && strstr(hypertile_last_error(), words))

static const double lo = -5, hi = 5;
static double a[N], b[N];

static hypertile_handle formula(const char *text) {
    hypertile_handle density;
    OK(hypertile_formula(text, "x", NULL, NULL, 0, HYPERTILE_PDF, &density));
    return density;
}

static hypertile_handle option(const char *name, double value) {
    hypertile_handle options;
    OK(hypertile_options(&options));
    OK(hypertile_options_set(options, name, value));
    return options;
}

static hypertile_handle tile(hypertile_handle density, hypertile_handle options) {
    hypertile_handle tiling;
    OK(hypertile_build(density, &lo, &hi, 1, options, &tiling));
    return tiling;
}

static hypertile_handle start(hypertile_handle tiling, uint64_t stream, hypertile_handle options) {
    hypertile_handle sampler;
    OK(hypertile_sampler(tiling, 7, stream, options, &sampler));
    return sampler;
}

static double statistic(hypertile_handle handle, const char *name) {
    double value = NAN;
    OK(hypertile_stat(handle, name, &value));
    return value;
}

/* A normal density that can be told to misbehave. */
struct normal {
    pthread_t thread;
    double factor;
    int code, lazy;
    hypertile_handle sampler; /* to call back into */
    _Atomic int strays, nested;
};

static int normal(const double *points, size_t count, size_t dim, double *values, void *user) {
    struct normal *n = user;
    n->strays += !pthread_equal(pthread_self(), n->thread);
    if (n->sampler) n->nested = hypertile_fill(n->sampler, b, 1, 1);
    for (size_t i = (size_t)n->lazy; i < count; i++)
        values[i] = n->factor * exp(-points[i * dim] * points[i * dim] / 2);
    return n->code;
}

static hypertile_handle callback(struct normal *n) {
    hypertile_handle density;
    *n = (struct normal){.thread = pthread_self(), .factor = 1};
    OK(hypertile_callback(normal, n, HYPERTILE_PDF, &density));
    return density;
}

static int give_up(double done, void *user) { return done >= 0 ? (int)(uintptr_t)user : 0; }

static void test_bad_arguments(void) {
    hypertile_handle density = formula("1"), tiling = tile(density, 0), sampler = start(tiling, 0, 0);
    hypertile_handle options = option("level", 3), h = 1;
    const size_t two = 2, negative = (size_t)-1;
    const double ramp[] = {0, 1};
    char name[2];

    FAILS(INPUT, "NULL", hypertile_formula(NULL, "x", NULL, NULL, 0, HYPERTILE_PDF, &h));
    CHECK(h == 0);
    FAILS(INPUT, "NULL", hypertile_formula("x", "x", NULL, NULL, 0, HYPERTILE_PDF, NULL));
    FAILS(INPUT, "NULL", hypertile_formula("x", "x", "a", NULL, 1, HYPERTILE_PDF, &h));
    FAILS(INPUT, "", hypertile_formula("1", NULL, NULL, NULL, 0, HYPERTILE_PDF, &h));
    FAILS(INPUT, "one value a name", hypertile_formula("x", "x", "a,b", ramp, 1, HYPERTILE_PDF, &h));
    FAILS(INPUT, "twice", hypertile_formula("x", "x", "a, a", ramp, 2, HYPERTILE_PDF, &h));
    FAILS(INPUT, "scale", hypertile_formula("x", "x", NULL, NULL, 0, 2, &h));
    FAILS(INPUT, "zeta", hypertile_formula("zeta", "x", NULL, NULL, 0, HYPERTILE_PDF, &h));

    FAILS(INPUT, "NULL", hypertile_table(NULL, &two, 1, ramp, 2, HYPERTILE_LINEAR, &h));
    FAILS(INPUT, "NULL", hypertile_table(ramp, NULL, 1, ramp, 2, HYPERTILE_LINEAR, &h));
    FAILS(INPUT, "NULL", hypertile_table(ramp, &two, 1, NULL, 2, HYPERTILE_LINEAR, &h));
    FAILS(INPUT, "1 to 8", hypertile_table(ramp, &two, 9, ramp, 2, HYPERTILE_LINEAR, &h));
    FAILS(INPUT, "negative", hypertile_table(ramp, &negative, 1, ramp, 2, HYPERTILE_LINEAR, &h));
    FAILS(INPUT, "", hypertile_table(ramp, &two, 1, ramp, 1, HYPERTILE_LINEAR, &h));
    FAILS(INPUT, "interpolation", hypertile_table(ramp, &two, 1, ramp, 2, 5, &h));
    FAILS(INPUT, "NULL", hypertile_table_file(NULL, NULL, HYPERTILE_LINEAR, 0, &h));
    FAILS(INPUT, "NULL", hypertile_callback(NULL, NULL, HYPERTILE_PDF, &h));

    FAILS(INPUT, "NULL", hypertile_options_set(options, NULL, 1));
    FAILS(INPUT, "rejection", hypertile_options_set(options, "reject", 0.1));
    FAILS(INPUT, "whole", hypertile_options_set(options, "workers", 1.5));
    FAILS(INPUT, "whole", hypertile_options_set(options, "max_memory", NAN));
    FAILS(INPUT, "NULL", hypertile_options_add_point(options, NULL, 1));
    FAILS(INPUT, "1 to 8", hypertile_options_add_point(options, ramp, 0));

    FAILS(INPUT, "NULL", hypertile_build(density, &lo, NULL, 1, 0, &h));
    FAILS(INPUT, "1 to 8", hypertile_build(density, &lo, &hi, negative, 0, &h));
    FAILS(INPUT, "", hypertile_build(density, &hi, &lo, 1, 0, &h));
    FAILS(INPUT, "", hypertile_build(density, NULL, NULL, 0, 0, &h));
    FAILS(INPUT, "rejection", hypertile_build(density, &lo, &hi, 1, option("rejection", 2), &h));
    FAILS(INPUT, "NULL", hypertile_save(tiling, NULL));
    FAILS(INPUT, "NULL", hypertile_load(NULL, 0, &h));
    FAILS(INPUT, "NULL", hypertile_box(tiling, a, NULL, 1));
    FAILS(INPUT, "dim", hypertile_box(tiling, a, b, 2));
    FAILS(INPUT, "no axis", hypertile_axis_name(tiling, 1, name, 2, NULL));
    FAILS(INPUT, "fit", hypertile_axis_name(tiling, 0, name, 1, NULL));
    FAILS(INPUT, "NULL", hypertile_axis_name(tiling, 0, NULL, 2, NULL));

    FAILS(INPUT, "tolerance", hypertile_sampler(tiling, 0, 0, option("tolerance", -1), &h));
    FAILS(INPUT, "NULL", hypertile_fill(sampler, NULL, 1, 1));
    FAILS(INPUT, "dim", hypertile_fill(sampler, a, 1, 2));
    FAILS(INPUT, "negative", hypertile_fill(sampler, a, negative, 1));
    FAILS(INPUT, "NULL", hypertile_stat(tiling, NULL, a));
    FAILS(INPUT, "NULL", hypertile_stat(tiling, "dim", NULL));
    FAILS(INPUT, "tries", hypertile_stat(sampler, "dim", a));
    CHECK(hypertile_last_error_point(a) == 0 && hypertile_last_error_point(NULL) == 0);

    /* None of that harms the sampler. */
    OK(hypertile_fill(sampler, NULL, 0, 1));
    OK(hypertile_fill(sampler, a, 10, 1));
    CHECK(statistic(sampler, "points") == 10);
}

static void test_handles(void) {
    hypertile_handle density = formula("1"), tiling = tile(density, 0), sampler = start(tiling, 0, 0), h;
    FAILS(HANDLE, "kind", hypertile_fill(tiling, a, 1, 1));
    FAILS(HANDLE, "kind", hypertile_build(tiling, &lo, &hi, 1, 0, &h));
    FAILS(HANDLE, "kind", hypertile_sampler(tiling, 0, 0, density, &h));
    FAILS(HANDLE, "kind", hypertile_stat(density, "dim", a));
    FAILS(HANDLE, "never made", hypertile_fill(0, a, 1, 1));
    FAILS(HANDLE, "never made", hypertile_options_set(1, "level", 1));

    OK(hypertile_free(density));
    OK(hypertile_free(tiling));
    OK(hypertile_fill(sampler, a, 1, 1));
    OK(hypertile_free(sampler));
    FAILS(HANDLE, "freed", hypertile_fill(sampler, a, 1, 1));
    FAILS(HANDLE, "freed", hypertile_save(tiling, "stale.tiling"));
    FAILS(HANDLE, "freed", hypertile_free(sampler));
    OK(hypertile_free(0));
}

static void test_refused_densities(void) {
    const double inf = INFINITY;
    double point[HYPERTILE_MAX_DIM];
    hypertile_handle h, options = option("rejection", 1e-9);
    FAILS(VALUE, "negative", hypertile_build(formula("x"), &lo, &hi, 1, 0, &h));
    CHECK(hypertile_last_error_point(point) == 1 && lo <= point[0] && point[0] < 0);
    FAILS(ZERO_MASS, "", hypertile_build(formula("0"), &lo, &hi, 1, 0, &h));
    FAILS(NOT_INTEGRABLE, "", hypertile_build(formula("1"), &lo, &inf, 1, 0, &h));
    OK(hypertile_options_set(options, "max_memory", 1 << 22));
    FAILS(BUDGET, "", hypertile_build(formula("x^2"), &lo, &hi, 1, options, &h));
    options = option("level", 2);
    OK(hypertile_options_set(options, "equal", 1));
    FAILS(TOO_LOOSE, "", hypertile_sampler(tile(formula("exp(-1e12*x^2)"), options), 0, 0, 0, &h));
}

static void test_callbacks(void) {
    struct normal n;
    double point[HYPERTILE_MAX_DIM];
    hypertile_handle density = callback(&n), tiling = tile(density, 0), h;
    OK(hypertile_fill(start(tiling, 0, 0), a, N, 1));
    CHECK(n.strays == 0 && statistic(tiling, "certified") == 0);
    OK(hypertile_fill(start(tiling, 0, option("workers", 3)), b, N, 1));
    CHECK(n.strays > 0 && memcmp(a, b, sizeof a) == 0);

    n.sampler = start(tiling, 0, 0);
    OK(hypertile_fill(n.sampler, a, N, 1));
    CHECK(n.nested == HYPERTILE_ERR_BUSY);
    n.sampler = 0;

    n.code = 42;
    FAILS(CALLBACK, "42", hypertile_build(density, &lo, &hi, 1, 0, &h));
    FAILS(CALLBACK, "42", hypertile_build(density, &lo, &hi, 1, option("workers", 2), &h));
    FAILS(CALLBACK, "42", hypertile_fill(start(tiling, 0, option("workers", 2)), a, N, 1));
    n.code = 0, n.lazy = 1;
    FAILS(CALLBACK, "no value", hypertile_fill(start(tiling, 0, 0), a, N, 1));
    n.lazy = 0, n.factor = 2;
    FAILS(BOUND, "", hypertile_fill(start(tiling, 0, option("tolerance", 0)), a, N, 1));
    CHECK(hypertile_last_error_point(point) == 1 && lo <= point[0] && point[0] <= hi);

    hypertile_handle options = option("workers", 2);
    OK(hypertile_options_set_progress(options, give_up, (void *)9));
    FAILS(CALLBACK, "returned 9", hypertile_build(density, &lo, &hi, 1, options, &h));
}

static void test_arrays_are_not_kept(void) {
    double x[] = {0, 1}, values[] = {0, 1};
    const size_t size = 2;
    hypertile_handle density, tiling;
    OK(hypertile_table(x, &size, 1, values, size, HYPERTILE_LINEAR, &density));
    x[1] = values[1] = 100;
    OK(hypertile_build(density, NULL, NULL, 0, 0, &tiling));
    CHECK(fabs(statistic(tiling, "log_mass") - log(0.5)) < 0.01);
}

static double power(double x, void *user) { return pow(x, *(double *)user); }

static double last_power(int dim, const double *point, void *user) { return power(point[dim - 1], user); }

static int has_mass(hypertile_handle density, const double *min, const double *max, size_t dim, double mass) {
    hypertile_handle tiling;
    OK(hypertile_build(density, min, max, dim, 0, &tiling));
    return fabs(statistic(tiling, "log_mass") - log(mass)) < 0.005;
}

static void test_functions_of_one_point(void) {
    const double min[] = {0, 0}, max[] = {2, 3};
    double exponent = 2;
    hypertile_handle density, h;
    OK(hypertile_callback_point(last_power, &exponent, HYPERTILE_PDF, &density));
    CHECK(has_mass(density, min, max, 2, 18));
    OK(hypertile_callback_1d(power, &exponent, HYPERTILE_PDF, &density));
    CHECK(has_mass(density, min, max, 1, 8.0 / 3));
    FAILS(INPUT, "one number", hypertile_build(density, min, max, 2, 0, &h));
    FAILS(INPUT, "NULL", hypertile_callback_1d(NULL, NULL, HYPERTILE_PDF, &h));
    FAILS(INPUT, "NULL", hypertile_callback_point(NULL, NULL, HYPERTILE_PDF, &h));
}

static void test_table_options(void) {
    const double x[] = {1, 2, 4}, subtracted[] = {3, -1}, decay[] = {1, exp(-1)}, min[] = {0, 0}, max[] = {2, 6};
    const size_t two = 2, three = 3;
    char notes[200];
    hypertile_handle density;
    FAILS(INPUT, "zero_negative", hypertile_table(x, &three, 1, subtracted, 2, HYPERTILE_HISTOGRAM, &density));
    OK(hypertile_table_with(x, &three, 1, subtracted, 2, HYPERTILE_HISTOGRAM, option("zero_negative", 1), &density));
    OK(hypertile_notes(density, notes, sizeof notes, NULL));
    CHECK(has_mass(density, NULL, NULL, 0, 3) && strstr(notes, "negative"));
    OK(hypertile_notes(formula("1"), notes, sizeof notes, NULL));
    CHECK(notes[0] == 0);

    OK(hypertile_table(x, &two, 1, decay, 2, HYPERTILE_LOGY, &density));
    CHECK(has_mass(density, NULL, NULL, 0, 1 - exp(-1)));
    OK(hypertile_table(x, &two, 1, max, 2, HYPERTILE_LOGX, &density));
    CHECK(has_mass(density, NULL, NULL, 0, 10 - 4 / log(2)));

    /* (2 + y) / x^2, on [1, 10] by [-1, 1]. */
    const double nodes[] = {1, 10, -1, 1}, flux[] = {1, 3, 0.01, 0.03};
    const size_t sizes[] = {2, 2};
    const int rules[] = {HYPERTILE_LOGLOG, HYPERTILE_LINEAR, HYPERTILE_HISTOGRAM};
    int each;
    FAILS(INPUT, "every axis", hypertile_per_axis(rules, 3, &each));
    FAILS(INPUT, "NULL", hypertile_per_axis(NULL, 2, &each));
    OK(hypertile_per_axis(rules, 2, &each));
    OK(hypertile_table(nodes, sizes, 2, flux, 4, each, &density));
    CHECK(has_mass(density, NULL, NULL, 0, 3.6));

    FILE *file = fopen("map.txt", "w");
    CHECK(file && fputs("1 2 3\n4 nan 6\n", file) >= 0 && fclose(file) == 0);
    FAILS(INPUT, "zero_missing", hypertile_matrix_file("map.txt", min, max, 2, HYPERTILE_HISTOGRAM, 0, &density));
    OK(hypertile_matrix_file("map.txt", min, max, 2, HYPERTILE_HISTOGRAM, option("zero_missing", 1), &density));
    CHECK(has_mass(density, NULL, NULL, 0, 32));
}

static void test_distribution(void) {
    const double x = 1.25, pdf = exp(-x * x / 2) / sqrt(2 * M_PI), cdf = erfc(-x / sqrt(2)) / 2;
    const double exact[] = {pdf, log(pdf), cdf, 1 - cdf}, min = -INFINITY, max = INFINITY;
    double value;
    hypertile_handle tiling, density;
    OK(hypertile_density(tile(formula("exp(-x^2/2)"), 0), &density));
    OK(hypertile_build(density, &min, &max, 1, 0, &tiling));
    for (int function = HYPERTILE_PDF; function <= HYPERTILE_SURVIVAL; function++) {
        OK(hypertile_distribution(tiling, function, &x, 1, 1, &value));
        CHECK(fabs(value - exact[function]) <= 1e-10);
    }
    value = cdf;
    OK(hypertile_distribution(tiling, HYPERTILE_QUANTILE, &value, 1, 1, &value));
    CHECK(fabs(value - x) * pdf <= 1e-10);
    FAILS(INPUT, "function", hypertile_distribution(tiling, 5, &x, 1, 1, &value));
    FAILS(INPUT, "dim", hypertile_distribution(tiling, HYPERTILE_PDF, a, 1, 2, &value));
    FAILS(INPUT, "NULL", hypertile_distribution(tiling, HYPERTILE_PDF, &x, 1, 1, NULL));
}

static void test_conditional_draws(void) {
    const double min[] = {1, 0}, max[] = {100, INFINITY};
    double point[HYPERTILE_MAX_DIM], sum = 0;
    hypertile_handle density, tiling;
    OK(hypertile_formula("exp(-k*x)", "k,x", NULL, NULL, 0, HYPERTILE_PDF, &density));
    OK(hypertile_build(density, min, max, 2, option("given", 1), &tiling));
    CHECK(statistic(tiling, "given") == 1);

    const hypertile_handle block = start(tiling, 0, 0), single = start(tiling, 0, 0);
    int status = HYPERTILE_OK;
    for (size_t i = 0; i < N; i += 2) {
        a[i] = b[i] = (double)(1 + i % 100);
        status |= hypertile_draw_given(single, b + i, 2);
        sum += b[i] * b[i + 1]; /* which is exponential, with mean and variance 1 */
    }
    OK(status | hypertile_fill_given(block, a, N / 2, 2));
    CHECK(memcmp(a, b, sizeof a) == 0 && fabs(sum / (N / 2) - 1) < 5 / sqrt(N / 2));

    a[2 * 7] = 101;
    FAILS(GIVEN, "row 7", hypertile_fill_given(block, a, 10, 2));
    CHECK(hypertile_last_error_row() == 7 && hypertile_last_error_point(point) == 1 && point[0] == 101);
    OK(hypertile_draw_given(block, a, 2));
    FAILS(INPUT, "hypertile_fill_given", hypertile_fill(block, a, 1, 2));
    CHECK(hypertile_last_error_row() == 0);
    FAILS(INPUT, "no given", hypertile_draw_given(start(tile(formula("1"), option("given", 0)), 0, 0), a, 1));
    FAILS(INPUT, "NULL", hypertile_draw_given(block, NULL, 2));
}

/* Each coordinate is the one before plus a narrow normal step. */
static double log_walk(int dim, const double *x, void *user) {
    double sum = x[0] * x[0];
    for (int k = 1; k < dim; k++) sum += pow((x[k] - x[k - 1]) / *(double *)user, 2);
    return -sum / 2;
}

static int steps_are_normal(const double *points, size_t count, size_t dim, double step) {
    double squares = 0;
    for (size_t i = 0; i < count; i++) squares -= 2 * log_walk((int)dim, points + i * dim, &step);
    return fabs(squares / (double)(count * dim) - 1) < 5 * sqrt(2 / (double)(count * dim));
}

static void test_posterior(void) {
    enum { DIM = 5, COUNT = 10000 };
    double min[DIM], max[DIM], step = 0.01;
    for (int k = 0; k < DIM; k++) min[k] = -INFINITY, max[k] = INFINITY;
    const double log_mass = DIM * log(2 * M_PI) / 2 + (DIM - 1) * log(step);
    hypertile_handle density, report, tiling;
    OK(hypertile_callback_point(log_walk, &step, HYPERTILE_LOGPDF, &density));

    OK(hypertile_sample(density, min, max, DIM, COUNT, 1, 0, a, &report));
    const double error = statistic(report, "log_mass_error");
    CHECK(steps_are_normal(a, COUNT, DIM, step) && statistic(report, "warped") == 1);
    CHECK(error < 0.02 && fabs(statistic(report, "log_mass") - log_mass) <= 5 * error);
    OK(hypertile_free(report));
    OK(hypertile_sample(density, min, max, DIM, COUNT, 1, option("workers", 2), b, NULL));
    CHECK(memcmp(a, b, COUNT * DIM * sizeof *a) == 0);

    OK(hypertile_build(density, min, max, DIM, option("warp", 1), &tiling));
    OK(hypertile_fill(start(tiling, 0, 0), a, COUNT, DIM));
    CHECK(steps_are_normal(a, COUNT, DIM, step) && statistic(tiling, "warped") == 1);

    const hypertile_handle capped = option("max_evaluations", 100);
    FAILS(TOO_COSTLY, "max_evaluations", hypertile_build(density, min, max, DIM, capped, &tiling));
    FAILS(TOO_COSTLY, "max_evaluations", hypertile_sample(density, min, max, DIM, COUNT, 1, capped, a, &report));
    CHECK(report == 0);
    FAILS(INPUT, "NULL", hypertile_sample(density, min, max, DIM, COUNT, 1, 0, NULL, NULL));
    FAILS(INPUT, "", hypertile_sample(density, NULL, NULL, DIM, COUNT, 1, 0, a, NULL));
    FAILS(INPUT, "", hypertile_sample(density, min, max, DIM, COUNT, 1, option("given", 1), a, NULL));
    FAILS(INPUT, "dim", hypertile_sample(formula("1"), NULL, NULL, 2, COUNT, 1, 0, a, NULL));
}

static double sampled_mass(hypertile_handle density, uint64_t seed, hypertile_handle options) {
    hypertile_handle report;
    OK(hypertile_sample(density, &lo, &hi, 1, 1000, seed, options, a, &report));
    CHECK(statistic(report, "unsettled") == 0);
    return statistic(report, "log_mass");
}

static void test_search(void) {
    struct normal n;
    hypertile_handle density = callback(&n), options = option("search_effort", 1), h;
    const double unseeded = statistic(tile(density, 0), "log_mass");
    OK(hypertile_options_set_search_seed(options, 0));
    CHECK(statistic(tile(density, options), "log_mass") == unseeded);

    /* These two seeds are one and the same as doubles. */
    OK(hypertile_options_set_search_seed(options, UINT64_MAX - 1));
    const double seeded = statistic(tile(density, options), "log_mass");
    OK(hypertile_options_set_search_seed(options, UINT64_MAX));
    CHECK(seeded != unseeded && statistic(tile(density, options), "log_mass") != seeded);

    CHECK(sampled_mass(density, 1, 0) != sampled_mass(density, UINT64_MAX, 0));
    CHECK(sampled_mass(density, 1, options) != sampled_mass(density, 1, 0));
    CHECK(sampled_mass(density, UINT64_MAX, options) == sampled_mass(density, UINT64_MAX, 0));

    FAILS(INPUT, "search effort", hypertile_build(density, &lo, &hi, 1, option("search_effort", 0), &h));
    FAILS(HANDLE, "kind", hypertile_options_set_search_seed(density, 1));
}

static void test_files(void) {
    struct normal n;
    hypertile_handle density = callback(&n), tiling = tile(density, 0), loaded;
    OK(hypertile_save(tiling, "normal.tiling"));
    OK(hypertile_load("normal.tiling", density, &loaded));
    OK(hypertile_fill(start(tiling, 0, 0), a, N, 1));
    OK(hypertile_fill(start(loaded, 0, 0), b, N, 1));
    CHECK(memcmp(a, b, sizeof a) == 0 && n.strays == 0);

    FAILS(INPUT, "normal.tiling", hypertile_load("normal.tiling", 0, &loaded));
    n.factor = 2;
    FAILS(INPUT, "normal.tiling", hypertile_load("normal.tiling", density, &loaded));
    CHECK(truncate("normal.tiling", 100) == 0);
    FAILS(INPUT, "normal.tiling", hypertile_load("normal.tiling", density, &loaded));
    FAILS(IO, "absent", hypertile_save(tiling, "absent/normal.tiling"));
    CHECK(hypertile_load("absent", 0, &loaded) == HYPERTILE_ERR_IO && errno == ENOENT);
    CHECK(hypertile_load(".", 0, &loaded) == HYPERTILE_ERR_IO && errno == EISDIR);
    CHECK(hypertile_table_file(".", NULL, HYPERTILE_LINEAR, 0, &loaded) == HYPERTILE_ERR_IO && errno == EISDIR);
}

static struct job {
    hypertile_handle tiling;
    uint64_t stream;
    double points[N];
} jobs[THREADS];

static void *run_job(void *argument) {
    struct job *job = argument;
    char name[32];
    int own_errors = 1;
    CHECK(*hypertile_last_error() == 0);
    snprintf(name, sizeof name, "job%d", (int)job->stream);
    hypertile_handle sampler = start(job->tiling, job->stream, 0);
    for (size_t i = 0; i < N; i += 100) {
        own_errors &= hypertile_stat(sampler, name, job->points) == HYPERTILE_ERR_INPUT;
        own_errors &= hypertile_fill(sampler, job->points + i, 100, 1) == HYPERTILE_OK;
        own_errors &= strstr(hypertile_last_error(), name) != NULL;
    }
    CHECK(own_errors);
    return NULL;
}

static void test_threads(void) {
    hypertile_handle tiling = tile(formula("exp(-x^2/2)"), 0);
    pthread_t threads[THREADS];
    for (uint64_t k = 0; k < THREADS; k++) {
        jobs[k].tiling = tiling, jobs[k].stream = k;
        CHECK(pthread_create(&threads[k], NULL, run_job, &jobs[k]) == 0);
    }
    for (uint64_t k = 0; k < THREADS; k++) {
        pthread_join(threads[k], NULL);
        OK(hypertile_fill(start(tiling, k, 0), a, N, 1));
        CHECK(memcmp(a, jobs[k].points, sizeof a) == 0);
        CHECK(k == 0 || a[0] != jobs[k - 1].points[0]);
    }
}

static void test_floating_point_environment(void) {
    const int traps = FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW;
    const char *text = "-abs(x)/5*log(abs(x)/5)";
    OK(hypertile_fill(start(tile(formula(text), 0), 0, 0), a, N, 1));
    feclearexcept(FE_ALL_EXCEPT);
    const int can_trap = feenableexcept(traps) != -1;
    fesetround(FE_UPWARD);
    OK(hypertile_fill(start(tile(formula(text), 0), 0, 0), b, N, 1));
    CHECK(fegetround() == FE_UPWARD && (!can_trap || fegetexcept() == traps));
    fesetenv(FE_DFL_ENV);
    CHECK(memcmp(a, b, sizeof a) == 0);
}

static int rest_of_one(const double *points, size_t count, size_t dim, double *values, void *user) {
    for (size_t i = 0; i < count; i++) values[i] = 1 - points[i * dim];
    return *(int *)user;
}

/* On the triangle under x + y = 1, with a fixed axis last, y has mean 1/3 and variance 1/18. */
static void test_limits(void) {
    const double min[] = {0, 0, 7}, max[] = {1, INFINITY, 7};
    const size_t count = N / 3;
    hypertile_handle level, options, tiling, loaded;
    int status = 0;
    OK(hypertile_formula("c", "x,y,c", NULL, NULL, 0, HYPERTILE_PDF, &level));
    OK(hypertile_options(&options));
    for (int called = 0; called <= 1; called++) {
        double sum = 0, value;
        OK(called ? hypertile_options_set_limit_callback(options, 1, HYPERTILE_UPPER, rest_of_one, &status)
                  : hypertile_options_set_limit(options, 1, HYPERTILE_UPPER, "1-x"));
        OK(hypertile_build(level, min, max, 3, options, &tiling));
        CHECK(hypertile_stat(tiling, "certified", &value) == HYPERTILE_OK && value == !called);
        OK(hypertile_fill(start(tiling, 0, 0), a, count, 3));
        for (size_t i = 0; i < count; i++) sum += a[3 * i + 2] == 7 ? a[3 * i + 1] : NAN;
        CHECK(fabs(sum / count - 1.0 / 3) < 5 / sqrt(18.0 * count));
    }
    OK(hypertile_save(tiling, "triangle.tiling"));
    FAILS(INPUT, "upper limit of y", hypertile_load("triangle.tiling", 0, &loaded));
    OK(hypertile_load_with("triangle.tiling", 0, options, &loaded));
    OK(hypertile_fill(start(loaded, 0, 0), b, count, 3));
    CHECK(memcmp(a, b, 3 * count * sizeof *a) == 0);
    status = 3;
    FAILS(CALLBACK, "a limit returned 3", hypertile_fill(start(loaded, 0, 0), b, count, 3));
    OK(hypertile_options_set_limit(options, 1, HYPERTILE_UPPER, "c"));
    FAILS(INPUT, "later axis", hypertile_build(level, min, max, 3, options, &tiling));
    FAILS(INPUT, "HYPERTILE_LOWER", hypertile_options_set_limit(options, 1, 2, "1"));
}

static void test_integers_and_lines(void) {
    const double values[] = {2.5, 0.5}, weights[] = {1, 3};
    double x[] = {2, 2.5}, result[2];
    hypertile_handle options, tiling;
    char name[8];
    OK(hypertile_options(&options));
    FAILS(INPUT, "HYPERTILE_INTEGER", hypertile_options_set_kind(options, 0, 3));
    FAILS(INPUT, "no axis", hypertile_options_set_kind(options, (size_t)-1, HYPERTILE_INTEGER));
    OK(hypertile_options_set_kind(options, 0, HYPERTILE_INTEGER));
    OK(hypertile_distribution(tile(formula("x^2"), options), HYPERTILE_PDF, x, 2, 1, result));
    CHECK(fabs(result[0] - 4.0 / 110) < 1e-12 && result[1] == 0);
    OK(hypertile_log_density(formula("x^2"), x, 1, 1, result));
    CHECK(fabs(result[0] - log(4)) < 1e-12);

    OK(hypertile_options_set_kind(options, 0, HYPERTILE_REAL));
    FAILS(INPUT, "weight -5", hypertile_options_set_lines(options, &hi, &lo, 1));
    FAILS(IO, "absent.csv", hypertile_options_read_lines(options, "absent.csv"));
    OK(hypertile_options_set_lines(options, values, weights, 2));
    OK(hypertile_options_set_names(options, "energy"));
    OK(hypertile_build(0, NULL, NULL, 0, options, &tiling));
    OK(hypertile_distribution(tiling, HYPERTILE_CDF, x, 2, 1, result));
    CHECK(fabs(result[0] - 0.75) < 1e-12 && result[1] == 1);
    OK(hypertile_axis_name(tiling, 0, name, sizeof name, NULL));
    CHECK(strcmp(name, "energy") == 0);
}

static double bell(int dim, const double *point, void *user) {
    double squares = 0;
    for (int k = 0; k < dim; k++) squares += point[k] * point[k];
    return user ? NAN : -squares / 2;
}

static void test_many_axes(void) {
    enum { DIM = HYPERTILE_MAX_WARP_DIM, COUNT = 1000 };
    double min[DIM + 1], max[DIM + 1], point[DIM] = {0}, squares = 0;
    hypertile_handle density, tiling, h;
    for (int k = 0; k <= DIM; k++) min[k] = -9, max[k] = 9;
    OK(hypertile_callback_point(bell, NULL, HYPERTILE_LOGPDF, &density));
    OK(hypertile_sample(density, min, max, DIM, COUNT, 1, 0, a, NULL));
    for (int i = 0; i < DIM * COUNT; i++) squares += a[i] * a[i];
    CHECK(fabs(squares / (DIM * COUNT) - 1) < 5 * sqrt(2.0 / (DIM * COUNT)));
    FAILS(INPUT, "16", hypertile_sample(density, min, max, DIM + 1, COUNT, 1, 0, a, NULL));

    /* Nothing overruns the arrays of a program that knows only HYPERTILE_MAX_DIM. */
    OK(hypertile_build(density, min, max, HYPERTILE_MAX_DIM + 1, option("warp", 1), &tiling));
    OK(hypertile_save(tiling, "nine.tiling"));
    FAILS(INPUT, "hypertile_load_with", hypertile_load("nine.tiling", density, &h));
    OK(hypertile_load_with("nine.tiling", density, 0, &h));
    OK(hypertile_callback_point(bell, &h, HYPERTILE_LOGPDF, &density));
    FAILS(VALUE, "NaN", hypertile_sample(density, min, max, DIM, COUNT, 1, 0, a, NULL));
    point[HYPERTILE_MAX_DIM] = 99;
    CHECK(hypertile_last_error_point(point) == 0 && point[HYPERTILE_MAX_DIM] == 99);
    CHECK(hypertile_last_error_coordinates(point, DIM) == DIM && fabs(point[HYPERTILE_MAX_DIM]) <= 9);
}

/* A density that stops when it has no evaluations left, and saves the part that is done. */
static int rationed(const double *points, size_t count, size_t dim, double *values, void *user) {
    long *left = user;
    for (size_t i = 0; i < count; i++) {
        if (*left == 0) {
            OK(hypertile_checkpoint_add("run.journal", points, i, dim, values));
            return 1;
        }
        --*left;
        values[i] = exp(-points[i] * points[i]);
    }
    return 0;
}

static void test_checkpoint(void) {
    enum { COUNT = 1000, PLENTY = 1000000, CHECKS = 5 };
    long left = PLENTY;
    uint64_t seed = 3;
    hypertile_handle density, options;
    remove("run.journal");
    OK(hypertile_callback(rationed, &left, HYPERTILE_PDF, &density));
    OK(hypertile_sample(density, &lo, &hi, 1, COUNT, 7, 0, a, NULL));
    const long whole = PLENTY - left;

    OK(hypertile_options(&options));
    OK(hypertile_options_set_checkpoint(options, "run.journal"));
    CHECK(hypertile_checkpoint_seed("run.journal", &seed) == HYPERTILE_OK && seed == 3);
    left = whole / 2;
    FAILS(CALLBACK, "", hypertile_sample(density, &lo, &hi, 1, COUNT, 7, options, b, NULL));
    CHECK(hypertile_checkpoint_seed("run.journal", &seed) == HYPERTILE_OK && seed == 7);
    left = whole - whole / 2 + CHECKS;
    OK(hypertile_sample(density, &lo, &hi, 1, COUNT, 7, options, b, NULL));
    CHECK(memcmp(a, b, COUNT * sizeof *a) == 0);

    left = PLENTY;
    FAILS(INPUT, "seed 7", hypertile_sample(density, &lo, &hi, 1, COUNT, 8, options, b, NULL));
    FAILS(INPUT, "not 2", hypertile_checkpoint_add("run.journal", a, 1, 2, b));
    FAILS(IO, "absent", hypertile_checkpoint_add("absent.journal", a, 1, 1, b));
    FAILS(INPUT, "NULL", hypertile_checkpoint_seed("run.journal", NULL));
    OK(hypertile_options_set_checkpoint(options, NULL));
    OK(hypertile_sample(density, &lo, &hi, 1, COUNT, 8, options, b, NULL));
}

static void test_fork(void) {
    hypertile_handle h;
    int status = -1;
    const pid_t child = fork();
    if (child == 0) _exit(hypertile_options(&h));
    CHECK(waitpid(child, &status, 0) == child && WEXITSTATUS(status) == HYPERTILE_ERR_FORKED);
}

int main(void) {
    test_fork();
    CHECK(strcmp(hypertile_version(), HYPERTILE_VERSION) == 0);
    test_bad_arguments();
    test_handles();
    test_refused_densities();
    test_callbacks();
    test_arrays_are_not_kept();
    test_functions_of_one_point();
    test_table_options();
    test_distribution();
    test_conditional_draws();
    test_posterior();
    test_search();
    test_limits();
    test_integers_and_lines();
    test_many_axes();
    test_checkpoint();
    test_files();
    test_threads();
    test_floating_point_environment();
    printf("C: %d passed, %d failed\n", passed, failed);
    return failed != 0;
}
