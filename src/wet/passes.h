/* When fast liquid and spray pass the skins' vertices between two frames. The levels at whole
 * frames miss what comes and goes between them, which would leave stripes.
 *
 * Each point of the surface is carried on and back by its velocity, as the solid sees it, for just
 * over half a frame. Spray and droplets fly on for a whole frame, or until they land. */
#pragma once

#include "mesher/ripples.h"
#include "wet/posed_skins.h"

/* Each of `first` and `last` holds how fully the vertex is touched and when, in such a way that the
 * greater of two is the one to keep. */
typedef struct {
    uint32_t vertex, first, last;
} Pass;

/* In rising order of vertex. Free `items`. */
typedef struct {
    Pass *items;
    size_t count;
} PassList;

/* From 0 to 1. */
static inline float pass_touch(uint32_t moment)
{
    return (float)(moment >> 8 & 255) / 255;
}

/* The share of the way from one frame to the next. */
static inline float pass_time(uint32_t moment)
{
    return (float)(moment & 255) / 255;
}

/* In cells, and cells a frame. */
typedef struct {
    Vec3 position, velocity;
    float radius;
} FlyingDrop;

/* One frame's. */
typedef struct {
    const Ripples *points;
    const Vec3 *velocity; /* by the points' tags */
    float speed_scale;    /* takes that to cells a frame */
    const FlyingDrop *drops;
    size_t drop_count;
} MovingLiquid;

/* For the first `count` vertices, of which only the open ones (levels.h) are passed. `before` is
 * since the last frame, and `after` until the next. */
void passes_find(const PosedSkins *skins, const bool *is_open, size_t count, const Solids *solids,
                 const MovingLiquid *liquid, PassList *before, PassList *after);
