#include "surface/confine.h"

#include "base/parallel.h"
#include "search/search_kernels.h"
#include "solids/clearance.h"
#include "surface/band_kernels.h"

enum {
    TILE_GRAIN = 128,
    POINT_GRAIN = 8192
};

/* Points past these levels were buried, or left behind. */
static const float LOWEST_LEVEL = -0.25F, HIGHEST_LEVEL = 2.2F;
static const float LOWEST_NEWBORN_LEVEL = 0.1F, HIGHEST_NEWBORN_LEVEL = 1.4F;

typedef struct {
    TileKernel *measure;
    BandPass pass;
    const Air *air;
    float lowest, highest;
} Banding;

static void band_tile(const void *settings, const TileWork *work)
{
    const Banding *job = settings;
    job->measure(&job->pass, work);
    float *const *column = work->own;
    /* The surface particles end a few cells down, where the band would seem to find another
     * surface. */
    bool is_by_air = air_is_near(job->air, columns_get(column, work->first), 1);
    for (size_t i = work->first; i < work->end; i++) {
        Vec3 position = columns_get(column, i), gradient = columns_get(column + POINT_GRADIENT, i);
        float level = column[POINT_LEVEL][i], banded = float_clamp(level, 0, 1);
        float facing = vec3_dot(gradient, columns_get(column + NX, i));
        float slope = column[POINT_SLOPE][i];
        bool is_buried = column[POINT_LEVEL_AHEAD][i] < BAND_OPEN_LEVEL ||
                         air_faces_void(job->air, position, gradient);
        if (level < job->lowest || level > job->highest || facing < 0 || is_buried ||
            isnan(position.x) ||
            !(is_by_air || air_is_near(job->air, position, SURFACE_MASK_CELLS - 1))) {
            column[X][i] = NAN;
            continue;
        }
        if (banded != level) {
            Vec3 moved = vec3_step(position, gradient, (banded - level) * BAND_WIDTH);
            columns_set(column, i,
                        clearance_slide(position, moved, job->pass.solids, CONFINE_THIN_GAP));
            column[POINT_LEVEL][i] = level + (banded - level) * float_min(slope, 1);
        }
        column[POINT_SLOPE][i] = float_clamp(slope * facing, BAND_LEAST_SLOPE, 1);
    }
}

void confine_to_band(Cloud *points, const SurfaceParticles *near_air, Neighbours *scratch)
{
    Banding job = {KERNELS_PICK(band_kernels)->measure,
                   {.solids = near_air->solids},
                   &near_air->air,
                   LOWEST_LEVEL,
                   HIGHEST_LEVEL};
    neighbours_sweep(scratch, points, &near_air->cloud, BAND_REACH, band_tile, &job);
}

void confine_newborn(Cloud *points, const SurfaceParticles *near_air, Neighbours *scratch)
{
    Banding job = {KERNELS_PICK(band_kernels)->measure,
                   {.solids = near_air->solids},
                   &near_air->air,
                   LOWEST_NEWBORN_LEVEL,
                   HIGHEST_NEWBORN_LEVEL};
    neighbours_sweep(scratch, points, &near_air->cloud, BAND_REACH, band_tile, &job);
}

typedef struct {
    Cloud *points;
    float clearance;
} Siding;

static void side_run(void *context, size_t begin, size_t end)
{
    const Siding *job = context;
    for (size_t i = begin; i < end; i++) {
        const PointSides *sides = &job->points->sides[i];
        for (int face = 0; face < 2 && sides->has[face]; face++) {
            Vec3 position = columns_get(job->points->column, i);
            float front = plane_distance(sides->planes[face], position);
            if (sides->is_thin[face] && front < 0.5F * job->clearance) {
                columns_set(
                    job->points->column, i,
                    vec3_step(position, sides->planes[face].normal, job->clearance - front));
            }
        }
    }
}

void confine_to_own_side(Cloud *points, float clearance)
{
    parallel_for(points->is_parted ? points->count : 0, POINT_GRAIN, side_run,
                 &(Siding){points, clearance});
}

typedef struct {
    Cloud *points;
    const Solids *solids;
    float clearance, depth;
} Opening;

static void open_tiles(void *context, size_t begin, size_t end)
{
    const Opening *job = context;
    const SearchKernels *search = KERNELS_PICK(search_kernels);
    for (size_t t = begin; t < end; t++) {
        const Tile *tile = &job->points->tree.tiles[t];
        Box box = search->bound(job->points->column, tile->first, tile->count);
        if (!clearance_is_short(box, job->solids, job->clearance)) {
            continue;
        }
        for (size_t i = tile->first; i < tile->first + tile->count; i++) {
            Vec3 position = columns_get(job->points->column, i);
            if (clearance_restore(&position, job->solids, job->clearance, job->depth)) {
                columns_set(job->points->column, i, position);
            } else {
                cloud_drop(job->points, i);
            }
        }
    }
}

void confine_to_open(Cloud *points, const Solids *solids, float clearance, float depth)
{
    if (solids && solids_count(solids) > 0) {
        parallel_for(points->own_tiles, TILE_GRAIN, open_tiles,
                     &(Opening){points, solids, clearance, depth});
    }
}

typedef struct {
    Cloud *points;
    size_t from;
    const Solids *solids;
} Sliding;

static void slide_tiles(void *context, size_t begin, size_t end)
{
    const Sliding *job = context;
    float *const *column = job->points->column;
    for (const Tile *tile = job->points->tree.tiles + begin; begin < end; begin++, tile++) {
        const Moves moves = {places_of(column + job->from, tile->first, first_bits(tile->count)),
                             places_of(column, tile->first, first_bits(tile->count)), tile->count};
        for (unsigned left = clearance_find_tight(&moves, job->solids, CONFINE_THIN_GAP); left;
             left &= left - 1) {
            size_t k = (size_t)__builtin_ctz(left);
            columns_set(column, tile->first + k,
                        clearance_slide(rows_get(moves.from.xyz, k), rows_get(moves.to.xyz, k),
                                        job->solids, CONFINE_THIN_GAP));
        }
    }
}

void confine_moves(Cloud *points, size_t from, const Solids *solids)
{
    parallel_for(points->own_tiles, TILE_GRAIN, slide_tiles, &(Sliding){points, from, solids});
}
