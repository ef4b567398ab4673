/* GSL's ziggurat, one call a coordinate. See harness.h. */
#include <gsl/gsl_randist.h>

#include "harness.h"

static gsl_rng *source;

static void keep_seed(void *unused, unsigned long seed) { (void)unused, (void)seed; }

/* The ziggurat uses 32 bits a try. */
static unsigned long next_32(void *unused) {
    (void)unused;
    return next_word() >> 32;
}

static const gsl_rng_type xoshiro = {"xoshiro256++", 0xffffffff, 0, 1, keep_seed, next_32, uniform};

static void set_up(void) { source = gsl_rng_alloc(&xoshiro); }

static void tear_down(void) { gsl_rng_free(source); }

static void fill(double *points, long count) {
    for (double *end = points + count * dim; points < end; points++)
        *points = gsl_ran_gaussian_ziggurat(source, 1);
}

int main(int argc, char **argv) {
    read_arguments(argv);
    return serve();
}
