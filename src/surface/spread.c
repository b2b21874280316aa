#include "surface/spread.h"

#include "base/parallel.h"
#include "search/ghosts.h"
#include "search/parting.h"
#include "surface/confine.h"
#include "surface/spread_kernels.h"

enum {
    THINNING_ROUNDS = 3, /* odd: see judge_pairs */
    GRAIN = 8192,
    FILL_GRAIN = 4 * GRAIN
};

/* In spacings: the room that a new point needs where the density is low. */
static const float ROOM_WHEN_SPARSE = 0.5F;
/* New points are few and far apart, so they are tiled as if at this many spacings. */
static const float NEWBORN_SPARSENESS = 4;

/* Where the density strays from 1 by more than the slack, each round corrects a share of the excess
 * at random. So stretched, squeezed and fresh surface all come to one density, which lets a seam
 * pair its points. Inside the slack, resting water keeps its points. */
static const float SLACKS[] = {[SPREAD_USUAL] = 0.035F, [SPREAD_FRESH] = 0, [SPREAD_UPSET] = 0.12F};
static const float DENSITY_GAIN = 0.7F;
/* Where the density is higher than 1 by this, pairs that are too near have thinned it already. */
static const float THINNED_EXCESS = 0.3F;

void spread_init(Spread *spread, float spacing)
{
    *spread = (Spread){.spacing = spacing, .newborn.width = POINT_COLUMNS};
}

void spread_free(Spread *spread)
{
    neighbours_free(&spread->neighbours);
    neighbours_free(&spread->newborn_neighbours);
    new_points_free(&spread->new_points);
    cloud_free(&spread->newborn);
    radix_sort_free(&spread->sort);
    radix_sort_free(&spread->births);
}

void spread_prepare(Spread *spread, Cloud *points, const Solids *solids)
{
    float reach = SPREAD_REACH * spread->spacing;
    cloud_index(points, cloud_tile_extent(spread->spacing), solids, reach);
    ghosts_copy_value(points, POINT_DENSITY);
    neighbours_find(&spread->neighbours, points, points, reach, false);
}

void spread_repel(Spread *spread, Cloud *points, int rounds, bool measure)
{
    const SpreadKernels *kernels = KERNELS_PICK(spread_kernels);
    Repulsion pass = {spread->spacing, spread->mode == SPREAD_UPSET ? SLACKS[SPREAD_UPSET] : 0};
    for (int round = 0; round < rounds; round++) {
        neighbours_run(&spread->neighbours,
                       measure && round + 1 == rounds ? kernels->repel_and_measure : kernels->repel,
                       &pass);
        cloud_swap(points, X, POINT_NEXT_POSITION, 3);
        cloud_swap(points, POINT_DENSITY, POINT_NEXT_DENSITY, 1);
        confine_to_own_side(points, CONFINE_CLEARANCE * spread->spacing);
        ghosts_mirror_positions(points);
        ghosts_copy_value(points, POINT_DENSITY);
    }
}

typedef struct {
    float *values;
    float value;
} Filling;

static void fill_run(void *context, size_t begin, size_t end)
{
    const Filling job = *(const Filling *)context;
#pragma omp simd
    for (size_t i = begin; i < end; i++) {
        job.values[i] = job.value;
    }
}

static void fill(const Cloud *cloud, size_t column, float value)
{
    parallel_for(cloud->count, FILL_GRAIN, fill_run, &(Filling){cloud->column[column], value});
}

/* Sets POINT_ALIVE. A point dies for an older one only if that one lives, which takes rounds to
 * settle; after an odd number of them no living pair is too near. */
static void judge_pairs(const Neighbours *neighbours, Cloud *points, float distance)
{
    Thinning thinning = {distance, true, points->count};
    fill(points, POINT_ALIVE, 1);
    for (int round = 0; round < THINNING_ROUNDS; round++) {
        neighbours_run(neighbours, KERNELS_PICK(spread_kernels)->thin, &thinning);
        cloud_swap(points, POINT_ALIVE, POINT_NEXT_ALIVE, 1);
        thinning.is_first = false;
    }
}

static void drop_dead(void *context, size_t begin, size_t end)
{
    Cloud *points = context;
    const float *alive = points->column[POINT_ALIVE];
    for (size_t i = begin; i < end; i++) {
        if (alive[i] == 0) {
            cloud_drop(points, i);
        }
    }
}

void spread_drop_pairs(Spread *spread, Cloud *points, float spacings)
{
    /* The points have moved since their gaps were measured. */
    fill(points, POINT_GAP, 0);
    judge_pairs(&spread->neighbours, points, spacings * spread->spacing);
    parallel_for(points->count, GRAIN, drop_dead, points);
}

void spread_thin_newborn(Spread *spread, Cloud *newborn, size_t width, float spacings)
{
    float distance = spacings * spread->spacing;
    cloud_sort(newborn, &spread->sort, width, sorting_grid(spread->spacing), PATCH_SIDE);
    cloud_index(newborn, cloud_tile_extent(NEWBORN_SPARSENESS * spread->spacing), NULL, 0);
    neighbours_find(&spread->newborn_neighbours, newborn, newborn, distance, false);
    fill(newborn, POINT_GAP, 0);
    judge_pairs(&spread->newborn_neighbours, newborn, distance);
    parallel_for(newborn->count, GRAIN, drop_dead, newborn);
    cloud_compact(newborn, &spread->sort, width);
}

/* Tries positions on two rings in the tangent plane, and adds the one with most room, if enough.
 * The inner ring passes through the holes of a slightly stretched lattice. */
static void probe_gap(const Spread *spread, const TileWork *work, size_t i, float room, float turn,
                      PointBatch *batch)
{
    /* In spacings: a quarter turn, on rings of radius 1 and 0.62 in turn. */
    static const float quarter[GAP_PROBES / 4][2] = {
        {1, 0}, {0.5728F, 0.2373F}, {0.7071F, 0.7071F}, {0.2373F, 0.5728F}};
    Vec3 position = columns_get(work->own, i), normal = columns_get(work->own + NX, i);
    Vec3 lean = fabsf(normal.z) < NEARLY_ALONG_AXIS ? (Vec3){turn, 0, 1} : (Vec3){1, turn, 0};
    Vec3 u = vec3_scale(vec3_unit(vec3_cross(normal, lean), lean), spread->spacing);
    Vec3 v = vec3_cross(normal, u);
    float x[3 * GAP_PROBES], squares[GAP_PROBES];
    float *probes[3] = {x, x + GAP_PROBES, x + 2 * (size_t)GAP_PROBES};
    for (size_t k = 0; k < GAP_PROBES / 4; k++) {
        Vec3 a = vec3_step(vec3_scale(u, quarter[k][0]), v, quarter[k][1]);
        Vec3 b = vec3_step(vec3_scale(v, quarter[k][0]), u, -quarter[k][1]);
        columns_set(probes, 4 * k, vec3_add(position, a));
        columns_set(probes, 4 * k + 1, vec3_add(position, b));
        columns_set(probes, 4 * k + 2, vec3_sub(position, a));
        columns_set(probes, 4 * k + 3, vec3_sub(position, b));
    }
    KERNELS_PICK(spread_kernels)->clearance(work, x, squares);
    size_t best = 0;
    for (size_t k = 1; k < GAP_PROBES; k++) {
        best = squares[k] > squares[best] ? k : best;
    }
    if (sqrtf(squares[best]) > room * spread->spacing &&
        parting_sees(spread->neighbours.targets, i, columns_get(probes, best))) {
        point_batch_add(batch, (NewPoint){columns_get(probes, best), normal, i});
    }
}

static void judge_density(void *context, size_t begin, size_t end)
{
    Spread *spread = context;
    PointBatch *batch = &spread->new_points.batches[begin / BATCH_TILES];
    float slack = SLACKS[spread->mode];
    for (size_t t = begin; t < end; t++) {
        TileWork work = neighbours_of_tile(&spread->neighbours, t);
        for (size_t i = work.first; i < work.end; i++) {
            float excess = work.own[POINT_CROWDING][i] - 1;
            float odds = DENSITY_GAIN * (fabsf(excess) - slack);
            bool at_rim = work.own[POINT_DENSITY][i] < SPREAD_RIM_DENSITY;
            if ((odds <= 0 && !at_rim) || work.own[POINT_ALIVE][i] == 0) {
                continue;
            }
            float chance = new_points_chance(columns_get(work.own, i), (uint64_t)spread->today);
            if (chance < odds && excess > 0) {
                work.own[POINT_ALIVE][i] = excess < THINNED_EXCESS ? 0.0F : 1.0F;
            } else if (chance < odds || at_rim) {
                probe_gap(spread, &work, i, chance < odds ? ROOM_WHEN_SPARSE : SPREAD_ROOM_AT_A_RIM,
                          chance - 0.5F, batch);
            }
        }
    }
}

typedef struct {
    const RadixSort *births; /* the new points, by the row of the one that found each */
    const float *alive;
    size_t old;
    uint32_t *starts; /* of each run in `order` */
    uint32_t *order;
} Merging;

static size_t births_before(const RadixSort *births, size_t row)
{
    size_t low = 0;
    for (size_t high = births->count; low < high;) {
        size_t middle = (low + high) / 2;
        if (births->keys[middle] < row) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}

static void count_merged(void *context, size_t begin, size_t end)
{
    const Merging job = *(const Merging *)context;
    uint32_t count = (uint32_t)(births_before(job.births, end) - births_before(job.births, begin));
#pragma omp simd reduction(+ : count)
    for (size_t i = begin; i < end; i++) {
        count += job.alive[i] > 0;
    }
    job.starts[begin / GRAIN] = count;
}

static void merge_run(void *context, size_t begin, size_t end)
{
    const Merging job = *(const Merging *)context;
    uint32_t *order = job.order + job.starts[begin / GRAIN];
    size_t k = births_before(job.births, begin), past = births_before(job.births, end);
    for (size_t i = begin; k <= past; k++) {
        for (size_t until = k < past ? job.births->keys[k] + 1 : end; i < until; i++) {
            if (job.alive[i] > 0) {
                *order++ = (uint32_t)i;
            }
        }
        if (k < past) {
            *order++ = (uint32_t)(job.old + job.births->order[k]);
        }
    }
}

/* Puts each new point just after the one that found its gap, which keeps them all in order. */
static void admit_newborn(Spread *spread, Cloud *points)
{
    const Cloud *newborn = &spread->newborn;
    RadixSort *births = &spread->births;
    radix_sort_prepare(births, newborn->count);
    for (size_t k = 0; k < newborn->count; k++) {
        births->keys[k] = newborn->tag[k];
        newborn->tag[k] = NEWBORN;
    }
    size_t old = points->count;
    radix_sort_run(births, 64 - (unsigned)__builtin_clzll(old + 1));
    cloud_append(points, newborn, POINT_LASTING_COLUMNS);
    radix_sort_prepare(&spread->sort, points->count + 1);
    Merging job = {births, points->column[POINT_ALIVE], old, spread->sort.spare_order,
                   spread->sort.order};
    parallel_for(old, GRAIN, count_merged, &job);
    size_t count = parallel_counts_to_starts(job.starts, parallel_runs(old, GRAIN));
    parallel_for(old, GRAIN, merge_run, &job);
    cloud_reorder(points, job.order, count, POINT_LASTING_COLUMNS);
}

size_t spread_resample(Spread *spread, Cloud *points, const SurfaceParticles *near_air)
{
    /* Where the points were not moved, those just inserted have had no chance to make room. */
    float spacings = spread->mode == SPREAD_UPSET ? ROOM_WHEN_SPARSE : SPREAD_TOO_NEAR;
    judge_pairs(&spread->neighbours, points, spacings * spread->spacing);
    new_points_open(&spread->new_points, parallel_runs(points->own_tiles, BATCH_TILES));
    parallel_for(points->own_tiles, BATCH_TILES, judge_density, spread);

    /* Several points may have probed one gap. */
    Cloud *newborn = &spread->newborn;
    new_points_collect(&spread->new_points, newborn, ++spread->today);
    spread_thin_newborn(spread, newborn, POINT_LASTING_COLUMNS, SPREAD_ROOM_AT_A_RIM);
    cloud_index(newborn, cloud_tile_extent(PATCH_SIDE / 2), NULL, 0);
    confine_newborn(newborn, near_air, &spread->newborn_neighbours);
    cloud_compact(newborn, &spread->sort, POINT_LASTING_COLUMNS);

    size_t before = points->count;
    admit_newborn(spread, points);
    size_t dead = before + newborn->count - points->count;
    return dead + newborn->count;
}
