#include "preview/splat_kernels.h"

#include <string.h>

#include "simd/lanes.h"

/* Samples. With wider splats, the normal hardly changes within a pixel. */
static const float SMOOTH_BALL = 16;

/* The samples of the tiles that a rectangle touches: a run in each row of tiles. */
typedef struct {
    size_t first, length, past_rows;
} Runs;

enum {
    ROW_SAMPLES = PANE_TILES * TILE_SAMPLES
};

static inline Runs runs_of(Rectangle whole, const Pane *pane)
{
    Rectangle part = rectangle_in(whole, pane);
    if (part.left >= part.right || part.top >= part.bottom) {
        return (Runs){0};
    }
    size_t left = (size_t)part.left / TILE_SIDE, top = (size_t)part.top / TILE_SIDE;
    size_t right = (size_t)(part.right - 1) / TILE_SIDE + 1,
           bottom = (size_t)(part.bottom - 1) / TILE_SIDE + 1;
    return (Runs){top * ROW_SAMPLES + left * TILE_SAMPLES, (right - left) * TILE_SAMPLES,
                  bottom * ROW_SAMPLES};
}

static inline void draw_disc(const Splat *splat, const Pane *pane)
{
    float *const *column = pane->column;
    const Lanes3 centre = lanes3_of(splat->centre), normal = lanes3_of(splat->normal);
    const float plane = vec3_dot(splat->centre, splat->normal),
                radius = DISC_RADIUS * splat->spacing;
    const Runs runs = runs_of(splat->disc, pane);
    for (size_t first = runs.first; first < runs.past_rows; first += ROW_SAMPLES) {
        for (size_t i = first; i < first + runs.length; i += LANES) {
            Lanes3 ray = lanes3_load(column + SAMPLE_RAY, i);
            Lanes depth = plane / lanes3_dot(ray, normal),
                  known = lanes_load(column[SAMPLE_DEPTH] + i);
            Lanes3 miss = lanes3_sub(centre, lanes3_scale(ray, depth));
            Mask hits = mask_and(mask_and(lanes_below(lanes3_dot(miss, miss), radius * radius),
                                          lanes_less(depth, known)),
                                 lanes_less(lanes_load(column[SAMPLE_ENTER] + i), depth));
            lanes_store(column[SAMPLE_DEPTH] + i, lanes_pick(hits, depth, known), LANES);
            lanes3_store(column + SAMPLE_FACING, i,
                         lanes3_pick(hits, normal, lanes3_load(column + SAMPLE_FACING, i)), LANES);
        }
    }
}

/* `each` is how many samples of a tile are blended: all, or the first of each pixel. */
static inline __attribute__((always_inline)) void blend(const Splat *splat, bool is_painted,
                                                        size_t each, const Pane *pane)
{
    float *const *column = pane->column;
    const Lanes3 centre = lanes3_of(splat->centre), normal = lanes3_of(splat->normal),
                 paint = lanes3_of(splat->paint);
    const float inverse = 1 / (BLEND_RADIUS * BLEND_RADIUS * splat->spacing * splat->spacing);
    const Runs runs = runs_of(splat->ball, pane);
    for (size_t first = runs.first; first < runs.past_rows; first += ROW_SAMPLES) {
        for (size_t i = first; i < first + runs.length;
             i += (i + LANES) % each == 0 ? LANES + TILE_SAMPLES - each : LANES) {
            Lanes3 miss = lanes3_sub(centre, lanes3_scale(lanes3_load(column + SAMPLE_RAY, i),
                                                          lanes_load(column[SAMPLE_DEPTH] + i)));
            Lanes nearness = 1.0F - lanes3_dot(miss, miss) * inverse;
            /* The far side of a thin sheet is within reach too. */
            Mask counts = mask_and(
                lanes_above(nearness, 0),
                lanes_above(lanes3_dot(normal, lanes3_load(column + SAMPLE_FACING, i)), 0));
            Lanes weight = lanes_keep(counts, nearness * nearness * nearness);
            lanes_store(column[SAMPLE_WEIGHT] + i, lanes_load(column[SAMPLE_WEIGHT] + i) + weight,
                        LANES);
            lanes3_store(column + SAMPLE_NORMAL, i,
                         lanes3_step(lanes3_load(column + SAMPLE_NORMAL, i), normal, weight),
                         LANES);
            if (is_painted) {
                lanes3_store(column + SAMPLE_PAINT, i,
                             lanes3_step(lanes3_load(column + SAMPLE_PAINT, i), paint, weight),
                             LANES);
            }
        }
    }
}

/* Gives each pixel's blend to its other samples. One on another surface has its own disc's normal.
 */
static void share_blends(const Pane *pane, float spacing)
{
    float *const *column = pane->column;
    for (size_t tile = 0; tile < PANE_SAMPLES; tile += TILE_SAMPLES) {
        for (size_t first = tile; first < tile + TILE_PIXELS; first += LANES) {
            Lanes depth = lanes_load(column[SAMPLE_DEPTH] + first);
            Lanes3 normal = lanes3_load(column + SAMPLE_NORMAL, first);
            for (size_t i = first + TILE_PIXELS; i < tile + TILE_SAMPLES; i += TILE_PIXELS) {
                Lanes3 facing = lanes3_load(column + SAMPLE_FACING, i);
                Mask is_alike = mask_and(
                    lanes_below(lanes_abs(lanes_load(column[SAMPLE_DEPTH] + i) - depth), spacing),
                    lanes_above(lanes3_dot(facing, normal), 0));
                lanes_store(column[SAMPLE_WEIGHT] + i, lanes3_dot(facing, facing), LANES);
                lanes3_store(column + SAMPLE_NORMAL, i, lanes3_pick(is_alike, normal, facing),
                             LANES);
            }
        }
    }
}

static void draw(const Splat *splats, const uint32_t *listed, size_t count, bool is_painted,
                 const Pane *pane)
{
    const Pane own = *pane;
    for (size_t c = SAMPLE_FACING; c < SAMPLE_PAINT + (is_painted ? 3 : 0); c++) {
        if (count > 0 || c == SAMPLE_WEIGHT) {
            memset(own.column[c], 0, PANE_SAMPLES * sizeof(float));
        }
    }
    float spacing = 0, samples = 0;
    for (size_t n = 0; n < count; n++) {
        draw_disc(&splats[listed[n]], &own);
        spacing += splats[listed[n]].spacing;
        samples += (float)(splats[listed[n]].ball.right - splats[listed[n]].ball.left);
    }
    bool is_smooth = !is_painted && samples > SMOOTH_BALL * (float)count;
    for (size_t n = 0; n < count; n++) {
        if (is_painted) {
            blend(&splats[listed[n]], true, TILE_SAMPLES, &own);
        } else if (is_smooth) {
            blend(&splats[listed[n]], false, TILE_PIXELS, &own);
        } else {
            blend(&splats[listed[n]], false, TILE_SAMPLES, &own);
        }
    }
    if (is_smooth) {
        share_blends(&own, spacing / (float)count);
    }
}

const SplatKernels KERNEL_TABLE(splat_kernels) = {draw};
