/* Where most of a set of numbers lie, whatever a few strays do. */
#pragma once

#include <stddef.h>

typedef struct {
    float low, middle, high;
} Quantiles;

/* The median of finite numbers, and the ends of the interval that they would fill evenly, judged
 * without the outermost hundredth at each end. All are 0 if there are no numbers. */
Quantiles quantiles_find(const float *values, size_t count);
