/* Loads the library, whose path is the argument, under each floating-point
 * environment in a process of its own. Workers must give the same points in all. */
#define _GNU_SOURCE

#include <dlfcn.h>
#include <fenv.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include <hypertile.h>

enum { N = 500000 };
enum { USUAL, TRAPPING, ROUNDING_UP, ENVIRONMENTS };

#define CALL(name) (__extension__(__typeof__(&hypertile_##name)) dlsym(library, "hypertile_" #name))

static int draw(const char *path, int environment, double *points) {
    if (environment == TRAPPING) feenableexcept(FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW);
    if (environment == ROUNDING_UP) fesetround(FE_UPWARD);
    const int traps = fegetexcept(), rounding = fegetround();
    void *library = dlopen(path, RTLD_NOW);
    if (!library) return fprintf(stderr, "%s\n", dlerror());
    if (fegetexcept() != traps || fegetround() != rounding)
        return fprintf(stderr, "loading changed the caller's environment\n");

    const double min[] = {0, 0}, max[] = {3, 3};
    hypertile_handle density, options, tiling, sampler;
    if (CALL(formula)("x>y ? log(x-y+1)*sqrt(x-y) : 0", "x,y", NULL, NULL, 0, HYPERTILE_PDF, &density) ||
        CALL(options)(&options) || CALL(options_set)(options, "workers", 2) ||
        CALL(build)(density, min, max, 2, options, &tiling) ||
        CALL(sampler)(tiling, 1, 0, options, &sampler) || CALL(fill)(sampler, points, N, 2))
        return fprintf(stderr, "%s\n", CALL(last_error)());
    return 0;
}

int main(int count, char **arguments) {
    if (count != 2) return 2;
    double(*points)[2 * N] = mmap(NULL, ENVIRONMENTS * sizeof *points, PROT_READ | PROT_WRITE,
                                  MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    int failed = 0;
    for (int e = 0; e < ENVIRONMENTS; e++) {
        int status = -1;
        if (fork() == 0) _exit(draw(arguments[1], e, points[e]) != 0);
        wait(&status);
        if (status != 0 || memcmp(points[e], points[USUAL], sizeof *points) != 0) {
            fprintf(stderr, "environment %d: %s\n", e, status ? "drawing failed" : "the points differ");
            failed++;
        }
    }
    printf("loading: %d passed, %d failed\n", ENVIRONMENTS - failed, failed);
    return failed != 0;
}
