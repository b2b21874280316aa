/* Sorts positions along the Morton curve, so that runs of them are close together. */
#pragma once

#include "base/radix_sort.h"

/* Leaves the order in `sort`, and returns how many positions it holds: those whose x is NaN are
 * left out. The curve runs over cubes of side `grid`. It is aligned so that positions in one cube
 * of side `block`, counted from the origin, are consecutive; `block` is `grid` times a power of
 * two. */
size_t spatial_order(RadixSort *sort, float *const *xyz, size_t count, float grid, float block);
