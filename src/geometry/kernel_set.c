#include "geometry/kernel_set.h"

#include <strings.h>

static KernelSet chosen = KERNEL_SET_COUNT;

bool kernel_set_is_supported(KernelSet set)
{
#if defined(__x86_64__)
    if (set == KERNELS_AVX512) {
        return __builtin_cpu_supports("avx512f");
    }
    if (set == KERNELS_AVX2) {
        return __builtin_cpu_supports("avx2");
    }
#endif
    return set == KERNELS_SCALAR;
}

KernelSet kernel_set(void)
{
    if (chosen != KERNEL_SET_COUNT) {
        return chosen;
    }
    if (kernel_set_is_supported(KERNELS_AVX512)) {
        return KERNELS_AVX512;
    }
    return kernel_set_is_supported(KERNELS_AVX2) ? KERNELS_AVX2 : KERNELS_SCALAR;
}

const char *kernel_set_name(KernelSet set)
{
    static const char *const names[KERNEL_SET_COUNT] = {"scalar", "avx2", "avx512"};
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
    return status_usage("no kernels are named \"%s\": use scalar, avx2, avx512 or auto", name);
}
