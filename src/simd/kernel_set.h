/* Which build of the kernels runs. Every set gives the same bits: each lane of a vector holds one
 * point and adds up its neighbours in the same order, and no set fuses a multiply with an add. */
#pragma once

#include <stdbool.h>

#include "base/status.h"

typedef enum {
    KERNELS_SCALAR,
    KERNELS_FOUR, /* lanes, with SSE2 or NEON */
    KERNELS_AVX2,
    KERNELS_AVX512,
    KERNEL_SET_COUNT
} KernelSet;

/* The widest set that this processor runs, unless another was chosen. */
KernelSet kernel_set(void);
const char *kernel_set_name(KernelSet set);
bool kernel_set_is_supported(KernelSet set);

/* Chooses a set by name, before any thread uses one. NULL, "" and "auto" choose the widest. */
Status kernel_set_choose(const char *name);

/* A *_kernels.c file defines one table of functions for each set. These declare the tables, and
 * pick the current one. */
#if defined(__x86_64__)
#define KERNELS_DECLARE(Type, table) \
    extern const Type table##_scalar, table##_four, table##_avx2, table##_avx512
#define KERNELS_PICK(table)                                                                     \
    ((const __typeof__(table##_scalar) *const[]){&table##_scalar, &table##_four, &table##_avx2, \
                                                 &table##_avx512}[kernel_set()])
#elif defined(__aarch64__)
#define KERNELS_DECLARE(Type, table) extern const Type table##_scalar, table##_four
#define KERNELS_PICK(table) (kernel_set() == KERNELS_FOUR ? &table##_four : &table##_scalar)
#else
#define KERNELS_DECLARE(Type, table) extern const Type table##_scalar
#define KERNELS_PICK(table) (&table##_scalar)
#endif
