/* Sets aside a thread's floating-point environment while Go runs. It is not installed. */
#ifndef HYPERTILE_ENVIRONMENT_H
#define HYPERTILE_ENVIRONMENT_H

#include <fenv.h>

struct environment {
    int was_default; /* and then only sse, with its exception flags, is kept */
    unsigned sse;
    fenv_t whole;
};

#pragma GCC visibility push(hidden)
void use_default_environment(struct environment *saved);
void restore_environment(const struct environment *saved);
#pragma GCC visibility pop

#endif
