#include "simd/kernel_set.h"

#include <strings.h>

#if defined(__aarch64__)
#define FOUR_NAME "neon"
#else
#define FOUR_NAME "sse2"
#endif

static KernelSet chosen = KERNEL_SET_COUNT;

bool kernel_set_is_supported(KernelSet set)
{
#if defined(__x86_64__)
    if (set == KERNELS_AVX512) {
        return __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512vl") &&
               __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512bw") &&
               __builtin_cpu_supports("bmi2");
    }
    if (set == KERNELS_AVX2) {
        return __builtin_cpu_supports("avx2");
    }
#endif
#if defined(__x86_64__) || defined(__aarch64__)
    return set <= KERNELS_FOUR;
#else
    return set == KERNELS_SCALAR;
#endif
}

KernelSet kernel_set(void)
{
    if (chosen != KERNEL_SET_COUNT) {
        return chosen;
    }
    KernelSet widest = KERNELS_AVX512;
    while (!kernel_set_is_supported(widest)) {
        widest--;
    }
    return widest;
}

const char *kernel_set_name(KernelSet set)
{
    static const char *const names[KERNEL_SET_COUNT] = {"scalar", FOUR_NAME, "avx2", "avx512"};
    return names[set];
}

Status kernel_set_choose(const char *name)
{
    if (!name || !*name || strcasecmp(name, "auto") == 0) {
        chosen = KERNEL_SET_COUNT;
        return STATUS_OK;
    }
    for (KernelSet set = KERNELS_SCALAR; set < KERNEL_SET_COUNT; set++) {
        if (strcasecmp(name, kernel_set_name(set)) != 0) {
            continue;
        }
        if (!kernel_set_is_supported(set)) {
            return status_usage("this processor cannot run the %s kernels", name);
        }
        chosen = set;
        return STATUS_OK;
    }
    return status_usage(
        "no kernels are named \"%s\": use scalar, " FOUR_NAME ", avx2, avx512 or auto", name);
}
