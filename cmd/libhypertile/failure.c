//go:build unix

/* Each thread's latest failure. It hangs on a pthread key, because a Go
 * library's thread-local variables come out of the few hundred bytes that the
 * loader keeps for dlopen. */

#include <errno.h>
#include <pthread.h>
#include <string.h>

#include "bridge.h"

struct failure {
    int os_error;
    size_t dim, row;
    double point[HYPERTILE_MAX_COLUMNS];
    char message[];
};

static pthread_key_t key;
static int have_key;

__attribute__((constructor)) static void make_key(void) {
    have_key = pthread_key_create(&key, free) == 0;
}

static struct failure *latest(void) { return have_key ? pthread_getspecific(key) : NULL; }

void record_failure(const char *message, int os_error, const double *point, size_t dim, size_t row) {
    struct failure *old = latest();
    struct failure *failure = malloc(sizeof *failure + strlen(message) + 1);
    if (dim > HYPERTILE_MAX_COLUMNS) dim = 0;
    if (failure) {
        failure->os_error = os_error;
        failure->dim = dim;
        failure->row = row;
        for (size_t k = 0; k < dim; k++) failure->point[k] = point[k];
        strcpy(failure->message, message);
    }
    /* Short of memory, the status alone must do. */
    free(have_key && pthread_setspecific(key, failure) == 0 ? old : failure);
}

int recorded_os_error(void) {
    const struct failure *failure = latest();
    return failure && failure->os_error ? failure->os_error : EIO;
}

const char *hypertile_last_error(void) {
    const struct failure *failure = latest();
    return failure ? failure->message : "";
}

size_t hypertile_last_error_point(double point[HYPERTILE_MAX_DIM]) {
    return hypertile_last_error_coordinates(point, HYPERTILE_MAX_DIM);
}

size_t hypertile_last_error_coordinates(double *point, size_t capacity) {
    const struct failure *failure = latest();
    if (!failure || !point || failure->dim > capacity) return 0;
    memcpy(point, failure->point, failure->dim * sizeof *point);
    return failure->dim;
}

size_t hypertile_last_error_row(void) {
    const struct failure *failure = latest();
    return failure ? failure->row : 0;
}
