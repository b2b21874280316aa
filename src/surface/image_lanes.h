/* How a point beside obstacles sees the particles, for *_kernels.c files alone.
 *
 * It counts those in front of its barriers, and each of them again from its own mirror image in the
 * first two. That fills the solid with the liquid of this side alone, however thin the solid is. */
#pragma once

#include "search/neighbours.h"
#include "simd/lanes.h"
#include "solids/barriers.h"

typedef struct {
    int planes, images;
    Lanes3 normal[MOST_BARRIERS];
    Lanes offset[MOST_BARRIERS];
    Lanes share[4]; /* of each image; the first is the point itself */
} View;

static inline Barriers barriers_of_tile(const Solids *solids, const TileWork *work, float reach)
{
    Barriers barriers;
    barriers_find(&barriers, solids, work->own, work->first, first_bits(work->end - work->first),
                  reach, MOST_BARRIERS);
    return barriers;
}

/* Of the lanes from `k` on, within a tile. */
static inline View view_of(const Barriers *barriers, size_t k)
{
    View view;
    view.planes = barriers->count;
    view.images = barriers->count > 1 ? 4 : barriers->count + 1;
    for (int p = 0; p < MOST_BARRIERS; p++) {
        const float(*normal)[TILE_POINTS] = barriers->normal[p];
        view.normal[p] = p < view.planes
                             ? (Lanes3){lanes_load(normal[0] + k), lanes_load(normal[1] + k),
                                        lanes_load(normal[2] + k)}
                             : lanes3_zero();
        view.offset[p] = p < view.planes ? lanes_load(barriers->offset[p] + k) : lanes_all(-1);
    }
    view.share[0] = lanes_all(1);
    view.share[1] =
        lanes_keep(lanes_above(lanes3_dot(view.normal[0], view.normal[0]), 0.5F), lanes_all(1));
    /* In a blunt crease the first image has filled most of the solid already. */
    view.share[2] = view.share[3] =
        lanes_keep(lanes_above(lanes3_dot(view.normal[1], view.normal[1]), 0.5F),
                   1.0F - lanes_positive(lanes3_dot(view.normal[0], view.normal[1])));
    return view;
}

/* The same for finding the surface. An obstacle that leans over level liquid stands mostly where
 * the air would be, and a whole image would draw the liquid up it. */
static inline View view_for_surface(const Barriers *barriers, size_t k)
{
    const float least_share = 0.2F;
    View view = view_of(barriers, k);
    if (view.planes > 0) {
        Lanes share =
            lanes_clamp(1.0F + lanes3_dot(view.normal[0], lanes3_of(barriers->up)), least_share, 1);
        view.share[1] = view.share[1] * share;
        view.share[3] = view.share[3] * share;
    }
    return view;
}

static inline Lanes view_front(const View *view, int plane, Lanes3 position)
{
    return lanes3_dot(view->normal[plane], position) - view->offset[plane];
}

/* `weight` for a source in sight, and 0 for another. */
static inline Lanes view_weight(const View *view, Lanes3 source, Lanes weight)
{
    if (view->planes == 0) {
        return weight;
    }
    Lanes front = view_front(view, 0, source);
    if (view->planes > 1) {
        front =
            lanes_min(front, lanes_min(view_front(view, 1, source), view_front(view, 2, source)));
    }
    return lanes_keep(lanes_above(front, 0), weight);
}

static inline Lanes3 view_image(const View *view, int image, Lanes3 position)
{
    for (int p = 0; p < 2; p++) {
        if (image >> p & 1) {
            position =
                lanes3_step(position, view->normal[p], -2.0F * view_front(view, p, position));
        }
    }
    return position;
}

/* A direction as an image has it, or with `is_back`, from there as the point has it. */
static inline Lanes3 view_turn(const View *view, int image, Lanes3 direction, bool is_back)
{
    for (int step = 0; step < 2; step++) {
        int p = is_back ? 1 - step : step;
        if (image >> p & 1) {
            direction = lanes3_step(direction, view->normal[p],
                                    -2.0F * lanes3_dot(view->normal[p], direction));
        }
    }
    return direction;
}
