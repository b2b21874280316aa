/* Sorts positions so that runs of them are close together. */
#pragma once

#include "base/radix_sort.h"

/* Leaves the order in `sort`, and returns how many positions it holds: those whose x is NaN are
 * left out. It follows the Morton curve over cubes of side `grid`. It is aligned so that positions
 * in one cube of side `block`, counted from the origin, are consecutive; `block` is `grid` times a
 * power of two. */
size_t spatial_order(RadixSort *sort, float *const *xyz, size_t count, float grid, float block);

/* The same for points about `spacing` apart on a surface, whose normals follow their positions.
 * The order runs to and fro in strips along the surface, so that any 16 points in a row are about a
 * square. Such tiles are fuller than the curve's, and have a fifth fewer neighbours a point. */
size_t spatial_order_in_strips(RadixSort *sort, float *const *columns, size_t count, float spacing);
