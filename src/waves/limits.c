#include "waves/limits.h"

#include "search/cloud.h"
#include "solids/clearance.h"

/* Spacings of a sheet that troughs on both sides must leave. */
static const float THINNEST_SHEET = 1.1F;
/* A mask of one half takes this share off the waves while they travel a wavelength. */
static const float MASK_DAMPING = 0.7F;

/* The highest wave that leaves a mesh of thin liquid whole. */
static float room_at(const Limits *limits, size_t i)
{
    const float least_room = 1e-6F;
    float thickness = 1 / limits->surface->thinness[i];
    return float_max(0.5F * (thickness - THINNEST_SHEET * limits->spacing), least_room);
}

float limits_source_share(const Limits *limits, size_t i)
{
    float share = limits->surface->thinness[i] > 0
                      ? float_min(room_at(limits, i) / limits->most_height, 1)
                      : 1;
    if (limits->sides.count > 0) {
        share *= open_sides_source_share(&limits->sides, columns_get(limits->surface->column, i));
    }
    return share;
}

static float share_kept(const Limits *limits, size_t i, float mask, float height)
{
    float damping = MASK_DAMPING * limits->wavelengths_a_frame;
    float kept = mask < 1 ? mask / (mask + damping * (1 - mask)) : 1;
    if (limits->surface->thinness[i] > 0) {
        /* A hard limit would leave flat tops. */
        float over = height / room_at(limits, i);
        kept /= sqrtf(sqrtf(1 + over * over * over * over));
    }
    if (limits->sides.count > 0) {
        kept *= open_sides_share_kept(&limits->sides, columns_get(limits->surface->column, i));
    }
    return kept;
}

void limits_apply(const Limits *limits, const Tile *tile, const float *mask, float *height,
                  float *rate)
{
    const SurfaceFrame *surface = limits->surface;
    Box box = box_empty();
    for (size_t i = tile->first; i < tile->first + tile->count; i++) {
        float kept = share_kept(limits, i, mask[i], height[i]);
        height[i] *= kept;
        rate[i] *= kept;
        box = box_with(box, surface_frame_fitted(surface, i));
    }
    if (!limits->solids || !clearance_is_short(box, limits->solids, limits->most_height)) {
        return;
    }
    /* Where the surface leans over a solid, a crest or a trough could reach into it. */
    Moves moves = {.count = tile->count};
    for (size_t k = 0, i = tile->first; k < tile->count; k++, i++) {
        Vec3 fitted = surface_frame_fitted(surface, i);
        rows_set(moves.from.xyz, k, fitted);
        rows_set(moves.to.xyz, k,
                 vec3_step(fitted, columns_get(surface->column + NX, i), height[i]));
    }
    for (unsigned left = clearance_find_tight(&moves, limits->solids, CLEARANCE_OF_WAVES); left;
         left &= left - 1) {
        size_t i = tile->first + (size_t)__builtin_ctz(left);
        Vec3 normal = columns_get(surface->column + NX, i);
        float limited = clearance_limit_height(surface_frame_fitted(surface, i), normal, height[i],
                                               limits->solids);
        /* Left as it was, the rate would grow while the point is held, and throw it up later. */
        rate[i] = limited == height[i] ? rate[i] : 0;
        height[i] = limited;
    }
}
