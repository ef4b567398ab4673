/* Samples a formula, a callback and a table, and checks each against closed
 * forms. It is C++ too. From the top of the repository:
 *
 *     make
 *     cc examples/c/sample.c -Ibuild -Lbuild -Wl,-rpath,"$PWD/build" -lhypertile -lm -o build/sample
 *     build/sample
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include <hypertile.h>

enum { N = 1000000, SEED = 1 };

static const double pi = 3.14159265358979323846;

static void must(int status) {
    if (status != HYPERTILE_OK) {
        fprintf(stderr, "hypertile: %s\n", hypertile_last_error());
        exit(EXIT_FAILURE);
    }
}

static void expect(const char *what, double got, double exact, double tolerance) {
    printf("%-28s %9.5f  exact %9.5f\n", what, got, exact);
    if (!(fabs(got - exact) <= tolerance)) {
        fprintf(stderr, "%s is off by more than %g\n", what, tolerance);
        exit(EXIT_FAILURE);
    }
}

/* Draws N points, and checks the mean of the product of their coordinates to
 * five standard errors. */
static void expect_mean(const char *what, hypertile_handle tiling, size_t dim, double mean,
                        double variance) {
    hypertile_handle sampler;
    double *points = (double *)malloc(N * dim * sizeof *points);
    must(hypertile_sampler(tiling, SEED, 0, 0, &sampler));
    must(hypertile_fill(sampler, points, N, dim));

    double sum = 0;
    for (size_t i = 0; i < N; i++) {
        double product = 1;
        for (size_t k = 0; k < dim; k++) product *= points[i * dim + k];
        sum += product;
    }
    expect(what, sum / N, mean, 5 * sqrt(variance / N));
    free(points);
    must(hypertile_free(sampler));
}

/* Maxwell's speeds: a formula with a parameter, on an infinite range. */
static void formula(void) {
    const double a = 1.5, min = 0, max = INFINITY;
    hypertile_handle density, options, tiling;
    must(hypertile_formula("v^2*exp(-v^2/(2*a^2))", "v", "a", &a, 1, HYPERTILE_PDF, &density));
    must(hypertile_options(&options));
    must(hypertile_options_set(options, "rejection", 0.002));
    must(hypertile_build(density, &min, &max, 1, options, &tiling));

    double log_mass, low, high;
    must(hypertile_stat(tiling, "log_mass", &log_mass));
    must(hypertile_stat(tiling, "log_mass_low", &low));
    must(hypertile_stat(tiling, "log_mass_high", &high));
    expect("formula: log of the integral", log_mass, log(a * a * a * sqrt(pi / 2)), high - low);
    expect_mean("formula: mean speed", tiling, 1, a * sqrt(8 / pi), a * a * (3 - 8 / pi));

    must(hypertile_free(tiling));
    must(hypertile_free(options));
    must(hypertile_free(density));
}

static int log_binormal(const double *points, size_t count, size_t dim, double *values, void *user) {
    const double rho = *(const double *)user;
    for (size_t i = 0; i < count; i++) {
        const double x = points[i * dim], y = points[i * dim + 1];
        values[i] = -(x * x - 2 * rho * x * y + y * y) / (2 * (1 - rho * rho));
    }
    return 0;
}

/* Two correlated normals: a log density in C, with its parameter behind the user pointer. */
static void callback(void) {
    double rho = 0.6;
    const double min[] = {-8, -8}, max[] = {8, 8};
    hypertile_handle density, tiling;
    must(hypertile_callback(log_binormal, &rho, HYPERTILE_LOGPDF, &density));
    must(hypertile_build(density, min, max, 2, 0, &tiling));
    expect_mean("callback: correlation", tiling, 2, rho, 1 + rho * rho);
    must(hypertile_free(tiling));
    must(hypertile_free(density));
}

/* A triangle with corners at 0, 1 and 4: a table on its own range. */
static void table(void) {
    const double x[] = {0, 1, 4}, values[] = {0, 1, 0};
    const size_t size = 3;
    hypertile_handle density, tiling;
    must(hypertile_table(x, &size, 1, values, size, HYPERTILE_LINEAR, &density));
    must(hypertile_build(density, NULL, NULL, 0, 0, &tiling));
    expect_mean("table: mean", tiling, 1, 5.0 / 3, 13.0 / 18);
    must(hypertile_free(tiling));
    must(hypertile_free(density));
}

int main(void) {
    formula();
    callback();
    table();
    return 0;
}
