/* How a point beside obstacles sees the particles, for *_kernels.c files alone.
 *
 * It counts those in front of its barriers, and each of them again from its own mirror image in the
 * first two. That fills the solid with the liquid of this side alone, however thin the solid is. */
#pragma once

#include "search/neighbours.h"
#include "simd/lanes.h"
#include "solids/barriers.h"

/* Cells squared: beyond the reach of every kernel. */
#define VIEW_UNSEEN 1e4F

typedef struct {
    int planes;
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

/* Of the lanes from `k` on, within a tile. With no planes, only the first share is set. */
static inline void view_take(View *view, const Barriers *barriers, size_t k)
{
    view->planes = barriers->count;
    view->share[0] = lanes_all(1);
    if (view->planes == 0) {
        return;
    }
    for (int p = 0; p < MOST_BARRIERS; p++) {
        view->normal[p] = lanes3_load_rows(barriers->normal[p][0], TILE_POINTS, k);
        view->offset[p] = lanes_load(barriers->offset[p] + k);
    }
    view->share[1] =
        lanes_keep(lanes_above(lanes3_dot(view->normal[0], view->normal[0]), 0.5F), lanes_all(1));
    /* In a blunt crease the first image has filled most of the solid already. */
    view->share[2] = view->share[3] =
        lanes_keep(lanes_above(lanes3_dot(view->normal[1], view->normal[1]), 0.5F),
                   1.0F - lanes_positive(lanes3_dot(view->normal[0], view->normal[1])));
}

/* The same for finding the surface. An obstacle that leans over level liquid stands mostly where
 * the air would be, and a whole image would draw the liquid up it. */
static inline void view_take_for_surface(View *view, const Barriers *barriers, size_t k)
{
    const float least_share = 0.2F;
    view_take(view, barriers, k);
    if (view->planes > 0) {
        Lanes share = lanes_clamp(1.0F + lanes3_dot(view->normal[0], lanes3_of(barriers->up)),
                                  least_share, 1);
        view->share[1] = view->share[1] * share;
        view->share[3] = view->share[3] * share;
    }
}

static inline Lanes view_front(const View *view, int plane, Lanes3 position)
{
    return lanes3_dot(view->normal[plane], position) - view->offset[plane];
}

/* How far a source lies in front of the first two planes, and whether it is in sight. */
typedef struct {
    Lanes front[2];
    Mask is_seen;
} Seen;

/* `planes` is the view's. As a constant, it leaves no branch in a kernel's loop. */
static inline __attribute__((always_inline)) Seen view_see(const View *view, int planes,
                                                           Lanes3 source)
{
    Seen seen = {{lanes_all(1), lanes_all(1)}, lanes_above(lanes_all(1), 0)};
    if (planes > 0) {
        Lanes least = seen.front[0] = view_front(view, 0, source);
        if (planes > 1) {
            least = lanes_min(least, seen.front[1] = view_front(view, 1, source));
        }
        if (planes > 2) {
            least = lanes_min(least, view_front(view, 2, source));
        }
        seen.is_seen = lanes_above(least, 0);
    }
    return seen;
}

/* `weight` for a source in sight, and 0 for another. */
static inline __attribute__((always_inline)) Lanes view_weight(const View *view, int planes,
                                                               Lanes3 source, Lanes weight)
{
    return planes > 0 ? lanes_keep(view_see(view, planes, source).is_seen, weight) : weight;
}

/* Calls `function` with the view's count of planes, as a constant, and then the other arguments. */
#define VIEW_CALL(view, function, ...)                      \
    ((view)->planes == 0   ? function(0, view, __VA_ARGS__) \
     : (view)->planes == 1 ? function(1, view, __VA_ARGS__) \
     : (view)->planes == 2 ? function(2, view, __VA_ARGS__) \
                           : function(3, view, __VA_ARGS__))

static inline int view_images(int planes)
{
    return planes > 1 ? 4 : planes + 1;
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

/* Mirroring a position adds 4 a b to its squared distance from a source, where the two lie a and b
 * in front of the plane. These are the 4 a of each image after the first. */
typedef struct {
    Lanes of[3];
} Lifts;

static inline __attribute__((always_inline)) Lifts view_lifts(const View *view, int planes,
                                                              Lanes3 position)
{
    Lifts lifts = {{lanes_zero(), lanes_zero(), lanes_zero()}};
    if (planes > 0) {
        lifts.of[0] = 4.0F * view_front(view, 0, position);
    }
    if (planes > 1) {
        lifts.of[1] = 4.0F * view_front(view, 1, position);
        lifts.of[2] = 4.0F * view_front(view, 1, view_image(view, 1, position));
    }
    return lifts;
}

/* The squared distances from each image to a source, given that from the position itself. They are
 * VIEW_UNSEEN or so for a source out of sight. */
static inline __attribute__((always_inline)) void
view_squares(int planes, const Lifts *lifts, Seen seen, Lanes square, Lanes squares[4])
{
    squares[0] = planes > 0 ? lanes_pick(seen.is_seen, square, lanes_all(VIEW_UNSEEN)) : square;
    squares[1] = squares[0] + lifts->of[0] * seen.front[0];
    squares[2] = squares[0] + lifts->of[1] * seen.front[1];
    squares[3] = squares[1] + lifts->of[2] * seen.front[1];
}
