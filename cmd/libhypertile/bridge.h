/* What the library's C and Go files share. It is not installed. */
#ifndef HYPERTILE_BRIDGE_H
#define HYPERTILE_BRIDGE_H

#include <stdlib.h>

#include "hypertile.h"

/* Go has no const, but cgo keeps these names in the prototypes that it writes. */
typedef const char const_char;
typedef const double const_double;
typedef const int const_int;
typedef const size_t const_size_t;

#pragma GCC visibility push(hidden)

/* Each thread remembers its latest failure. */
void record_failure(const char *message, int os_error, const double *point, size_t dim, size_t row);
int recorded_os_error(void);

/* Go cannot call through a C pointer. The user's pointer travels as an integer,
 * since it may be no address at all, which Go's runtime does not forgive. */
int call_density(hypertile_density_fn function, const double *points, size_t count, size_t dim,
                 double *values, uintptr_t user);
void call_point(hypertile_point_fn function, const double *points, size_t count, size_t dim,
                double *values, uintptr_t user);
void call_1d(hypertile_1d_fn function, const double *points, size_t count, double *values,
             uintptr_t user);
int call_progress(hypertile_progress_fn progress, double done, uintptr_t user);

#pragma GCC visibility pop

#endif
