/* Pairs the points of two surfaces of one frame. */
#pragma once

#include <stdint.h>

#include "surface/frame.h"

#define UNMATCHED UINT32_MAX

typedef struct {
    /* For each earlier point: its partner among the later points, and the nearest of them. */
    uint32_t *partner, *nearest;
    size_t pairs;
} Matching;

/* Comes close to the least sum of squared distances, where a point left over counts as 1.6 spacings
 * away. Points that slide along such pairs do not run into each other. */
void match_points(Matching *matching, const SurfaceFrame *earlier, const SurfaceFrame *later,
                  float spacing);
void matching_free(Matching *matching);
