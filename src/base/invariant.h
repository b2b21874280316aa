/* Conditions that hold unless the code is wrong. Only the sanitizer build checks them, but every
 * build compiles them. Bad input is never an invariant: it gets a Status. */
#pragma once

#include <stdio.h>
#include <stdlib.h>

#ifndef CHECKS_INVARIANTS
#define CHECKS_INVARIANTS 0
#endif

#define INVARIANT(condition)                                                                  \
    do {                                                                                      \
        if (CHECKS_INVARIANTS && !(condition)) {                                              \
            fprintf(stderr, "%s:%d: broken invariant: %s\n", __FILE__, __LINE__, #condition); \
            abort();                                                                          \
        }                                                                                     \
    } while (0)
