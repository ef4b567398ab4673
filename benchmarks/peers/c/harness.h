/* What the C peers share: arguments, uniform numbers and the two tasks.
 *
 * A peer defines set_up, tear_down and fill, and is run with NAME=VALUE
 * arguments. It answers one of two tasks on standard output:
 *
 *   seconds=S  a line with the seconds that a set-up and a point take;
 *   values=N   a line with the set-up's evaluations and bytes, then N coordinates
 *              as raw doubles.
 *
 * A peer that refuses says why on standard error and exits with status 1.
 */
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#ifdef __GLIBC__
#include <malloc.h>
#endif

enum { MAX_DIM = 8, MAX_LIST = 16 };

static void set_up(void);
static void tear_down(void);
static void fill(double *points, long count);

static char **arguments;
static int dim;
static long evaluations; /* of the density or its derivative */

static _Noreturn void fail(const char *why) {
    fprintf(stderr, "%s\n", why);
    exit(1);
}

/* Returns the value of an argument, or NULL. */
static const char *text(const char *name) {
    size_t length = strlen(name);
    for (char **a = arguments; *a; a++)
        if (strncmp(*a, name, length) == 0 && (*a)[length] == '=') return *a + length + 1;
    return NULL;
}

static double number(const char *name) { return text(name) ? atof(text(name)) : 0; }

/* Blackman and Vigna's xoshiro256++, which hypertile uses too. */
static uint64_t state[4] = {0x243f6a8885a308d3, 0x13198a2e03707344, 0xa4093822299f31d0, 0x082efa98ec4e6c89};

static inline uint64_t rotate(uint64_t x, int k) { return x << k | x >> (64 - k); }

static inline uint64_t next_word(void) {
    uint64_t word = rotate(state[0] + state[3], 23) + state[0], shifted = state[1] << 17;
    state[2] ^= state[0];
    state[3] ^= state[1];
    state[1] ^= state[2];
    state[0] ^= state[3];
    state[2] ^= shifted;
    state[3] = rotate(state[3], 45);
    return word;
}

/* Returns a number strictly between 0 and 1. */
static double uniform(void *unused) {
    (void)unused;
    return (double)(int64_t)(next_word() >> 11 | 1) * 0x1p-53;
}

static double read_clock(clockid_t clock) {
    struct timespec t;
    clock_gettime(clock, &t);
    return t.tv_sec + 1e-9 * t.tv_nsec;
}

static double now(void) { return read_clock(CLOCK_MONOTONIC); }

/* As in native.go, a stopwatch leaves out the time given to other processes. */
struct stopwatch {
    double cpu, wall;
};

static struct stopwatch start_watch(void) {
    double cpu = read_clock(CLOCK_PROCESS_CPUTIME_ID);
    return (struct stopwatch){cpu, now()};
}

static double elapsed(struct stopwatch watch) {
    double wall = now() - watch.wall;
#ifdef __linux__
    return fmin(wall, read_clock(CLOCK_PROCESS_CPUTIME_ID) - watch.cpu);
#else
    return wall;
#endif
}

/* Returns the bytes allocated, or 0 if the C library does not tell. */
static long heap_bytes(void) {
#if __GLIBC__ > 2 || __GLIBC_MINOR__ >= 33
    struct mallinfo2 heap = mallinfo2();
    return (long)(heap.uordblks + heap.hblkhd);
#else
    return 0;
#endif
}

static void time_task(double *buffer, long count, double seconds) {
    /* A new process is cold, which the Go side is not, so the best set-up counts. */
    double best = INFINITY, begin = now();
    for (;;) {
        struct stopwatch watch = start_watch();
        set_up();
        best = fmin(best, elapsed(watch));
        if (now() - begin > seconds / 8) break;
        tear_down();
    }
    long drawn = 0;
    struct stopwatch watch = start_watch();
    do {
        fill(buffer, count);
        __asm__ volatile("" : : "r"(buffer) : "memory"); /* keeps the stores */
        drawn += count;
    } while (now() - watch.wall < seconds);
    printf("%g %g\n", best, elapsed(watch) / drawn);
}

static void points_task(double *buffer, long count, long points) {
    long before = heap_bytes();
    set_up();
    long bytes = heap_bytes() - before;
    printf("%ld %ld\n", evaluations, bytes);
    for (; points > 0; points -= count) {
        if (count > points) count = points;
        fill(buffer, count);
        fwrite(buffer, sizeof(double) * dim, count, stdout);
    }
}

/* Does the task that the arguments name. */
static int serve(void) {
    long count = (long)number("buffer");
    double *buffer = calloc(count * dim, sizeof(double));
    if (!buffer) fail("out of memory");
    if (text("values"))
        points_task(buffer, count, (long)number("values") / dim);
    else
        time_task(buffer, count, number("seconds"));
    return fflush(stdout) != 0;
}

static void read_arguments(char **argv) {
    arguments = argv + 1;
    dim = (int)number("dim");
    if (dim < 1 || dim > MAX_DIM || number("buffer") < 1) fail("give dim=1..8 and buffer=POINTS");
}
