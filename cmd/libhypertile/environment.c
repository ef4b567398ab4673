//go:build unix

/* The floating-point environment. Bounds are computed with infinities, NaNs and
 * subnormals, so the caller's traps (gfortran -ffpe-trap), rounding mode and
 * flush to zero (-ffast-math) must be off on every thread that runs Go. */

#include "environment.h"

#if defined(__x86_64__)
#include <xmmintrin.h>

enum { SSE_DEFAULT = 0x1f80, SSE_FLAGS = 0x3f, X87_DEFAULT = 0x37f };

/* To save and set the whole environment costs several times as much as a single
 * draw, and most callers have never changed it. */
static int is_default(unsigned *sse) {
    unsigned short x87;
    __asm__ volatile("fnstcw %0" : "=m"(x87));
    *sse = _mm_getcsr();
    return (*sse & ~SSE_FLAGS) == SSE_DEFAULT && x87 == X87_DEFAULT;
}

static void restore_flags(unsigned sse) {
    if (_mm_getcsr() != sse) _mm_setcsr(sse);
}
#else
static int is_default(unsigned *sse) { return *sse = 0; }
static void restore_flags(unsigned sse) { (void)sse; }
#endif

void use_default_environment(struct environment *saved) {
    saved->was_default = is_default(&saved->sse);
    if (saved->was_default) return;
    fegetenv(&saved->whole);
    fesetenv(FE_DFL_ENV);
}

void restore_environment(const struct environment *saved) {
    if (saved->was_default)
        restore_flags(saved->sse);
    else
        fesetenv(&saved->whole);
}

/* A thread inherits the environment of the one that starts it, and Go starts its
 * first from a constructor, on the thread that loads the library. These two run
 * on either side of that: one by its priority, the other because Go's object
 * file is linked first. */
static struct environment loaders;

__attribute__((constructor(101))) static void before_go_starts(void) {
    use_default_environment(&loaders);
}

__attribute__((constructor)) static void after_go_starts(void) { restore_environment(&loaders); }
