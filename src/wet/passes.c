#include "wet/passes.h"

#include <stdatomic.h>

#include "base/parallel.h"
#include "solids/clearance.h"
#include "wet/levels.h"

enum {
    GRAIN = 256,
    /* Of two passes, a later one wins unless it touches less by 1 in this many for each frame. */
    TOUCH_WEIGHT = 25
};

enum {
    BEFORE,
    AFTER
};

/* Frames: a little over a half, so that the paths from two frames overlap. */
static const float SPAN = 0.6F;
/* Cells a frame. The levels follow slower liquid well enough, and faster is a solver's mistake. */
static const float SLOWEST = 0.3F, FASTEST = 100;
/* Cells: a point touches in full within the first, and not at all beyond the second. */
static const float POINT_CORE = 0.45F, POINT_REACH = 0.85F;
/* Cells: the gap that a path keeps from the solids, and the deepest that it may start in one. */
static const float CLEARANCE = 0.08F, DEEPEST = 0.3F;
/* A drop that lands spreads to this many times its radius. A spot that is smaller than the least,
 * which is sure to hold a vertex, is made that wide and fainter. Its edge is soft, in cells. */
static const float SPREAD = 4, LEAST_SPOT = 0.25F, SPOT_EDGE = 0.2F;
/* Cells: a drop lands if it comes this near, beyond its radius. */
static const float LANDING_GAP = 0.1F;
/* Cells: the patch of vertices whose velocity a point is judged by. */
static const float PATCH_WIDTH = 0.5F;

typedef struct {
    _Atomic uint32_t first, last;
} Moments;

/* For the vertices of the solids that stand still, or for those of the others. */
typedef struct {
    const PosedSkins *skins;
    const Solids *solids;
    const MovingLiquid *liquid;
    Moments *moments[2]; /* for each vertex, before the frame and after it */
    Cloud vertices;      /* with their velocities in place of normals */
    float fastest;
} Sweep;

/* A point of the surface, or a drop. */
typedef struct {
    Vec3 position, velocity;
    Vec3 normal;  /* of a point */
    float radius; /* of a drop, or else 0 */
} Mover;

static float spot_of(const Mover *drop)
{
    return float_max(SPREAD * drop->radius, LEAST_SPOT);
}

static float reach_of(const Mover *mover)
{
    return mover->radius > 0 ? spot_of(mover) + SPOT_EDGE : POINT_REACH;
}

/* `offset` runs from the mover to the vertex. Nothing touches a solid from behind. */
static float touch_of(const Mover *mover, Vec3 offset, Vec3 normal, bool is_sheet)
{
    float height = -vec3_dot(offset, normal), distance = vec3_length(offset);
    if (height < 0 && !is_sheet) {
        return 0;
    }
    if (mover->radius > 0) {
        float spot = spot_of(mover), gap = fabsf(height) - mover->radius;
        return sqrtf(SPREAD * mover->radius / spot) *
               (1 - smoothstep(distance, spot, spot + SPOT_EDGE)) *
               (1 - smoothstep(gap, LANDING_GAP, 2 * LANDING_GAP));
    }
    float facing = float_min(vec3_dot(mover->normal, normal) * copysignf(1, height), 0);
    return float_min(level_touch(vec3_dot(mover->normal, offset) + SOLVER_GAP * facing),
                     1 - smoothstep(distance, POINT_CORE, POINT_REACH));
}

static void keep_greater(_Atomic uint32_t *kept, uint32_t value)
{
    uint32_t known = atomic_load_explicit(kept, memory_order_relaxed);
    while (known < value && !atomic_compare_exchange_weak(kept, &known, value)) {
    }
}

static void note_pass(Moments *moments, float touch, float time)
{
    uint32_t level = (uint32_t)(255 * touch + 0.5F), tick = (uint32_t)(255 * time + 0.5F);
    if (level > 0) {
        uint32_t both = level << 8 | tick;
        keep_greater(&moments->first, (TOUCH_WEIGHT * level + 255 - tick) << 16 | both);
        keep_greater(&moments->last, (TOUCH_WEIGHT * level + tick) << 16 | both);
    }
}

/* It gets to `end` after `span` frames, which are negative for where it has come from. */
static void sweep_path(const Sweep *sweep, const Mover *mover, Vec3 end, float span,
                       IndexList *near)
{
    const Cloud *vertices = &sweep->vertices;
    const Vec3 start = mover->position, path = vec3_sub(end, start);
    const float inverse = 1 / float_max(vec3_dot(path, path), 1e-12F), reach = reach_of(mover);
    near->count = 0;
    point_tree_find(&vertices->tree, vertices->column, box_with((Box){start, start}, end), reach,
                    near);
    for (size_t k = 0; k < near->count; k++) {
        Vec3 offset = vec3_sub(columns_get(vertices->column, near->items[k]), start);
        float share = float_clamp(vec3_dot(offset, path) * inverse, 0, 1);
        offset = vec3_step(offset, path, -share);
        if (vec3_dot(offset, offset) < reach * reach) {
            size_t i = vertices->tag[near->items[k]];
            note_pass(&sweep->moments[span < 0 ? BEFORE : AFTER][i],
                      touch_of(mover, offset, sweep->skins->normal[i],
                               sweep->skins->traits[i] & SKIN_IS_SHEET),
                      share * span + (span < 0 ? 1.0F : 0.0F));
        }
    }
}

static void sweep_point(const Sweep *sweep, Mover point, IndexList *near)
{
    if (vec3_length(point.velocity) < SLOWEST ||
        !clearance_restore(&point.position, sweep->solids, CLEARANCE, DEEPEST)) {
        return;
    }
    for (int side = BEFORE; side <= AFTER; side++) {
        float span = side == BEFORE ? -SPAN : SPAN;
        Vec3 end = vec3_step(point.position, point.velocity, span);
        sweep_path(sweep, &point, clearance_slide(point.position, end, sweep->solids, CLEARANCE),
                   span, near);
    }
}

static void sweep_drop(const Sweep *sweep, Mover drop, IndexList *near)
{
    Vec3 end = vec3_add(drop.position, drop.velocity);
    float length = float_max(vec3_length(drop.velocity), 1e-6F);
    Touch met = solids_first_met(sweep->solids, drop.position, end);
    size_t count = 0;
    const uint32_t *walls = solids_walls(sweep->solids, &count);
    for (size_t k = 0; k < count; k++) {
        Plane wall;
        solids_plane(sweep->solids, walls[k], &wall);
        float from = plane_distance(wall, drop.position), to = plane_distance(wall, end);
        if (from >= 0 && to < 0 && length * from / (from - to) < met.distance) {
            met = (Touch){length * from / (from - to), wall.normal, walls[k]};
        }
    }
    float span = met.which == SOLID_NONE ? 1 : float_min(met.distance / length, 1);
    end = vec3_step(drop.position, drop.velocity, span);
    sweep_path(sweep, &drop, met.which == SOLID_NONE ? end : vec3_step(end, met.outward, CLEARANCE),
               span, near);
}

/* The points come first, and then the drops. */
static Mover mover_of(const MovingLiquid *liquid, size_t i)
{
    const Cloud *points = &liquid->points->cloud;
    if (i >= points->count) {
        const FlyingDrop *drop = &liquid->drops[i - points->count];
        return (Mover){drop->position, drop->velocity, .radius = drop->radius};
    }
    return (Mover){columns_get(points->column, i),
                   vec3_scale(liquid->velocity[points->tag[i]], liquid->speed_scale),
                   columns_get(points->column + NX, i), 0};
}

/* Of the vertices that are nearest to a position, given that there are some within `reach`. */
static Vec3 solid_velocity_near(const Sweep *sweep, Vec3 position, float reach, Blends *blends)
{
    if (sweep->fastest == 0) {
        return (Vec3){0};
    }
    blends_resize(blends, 1, 3);
    columns_set(blends->column, 0, position);
    blends_find(blends, &(BlendRule){&sweep->vertices, PATCH_WIDTH, POINT_REACH, 2 * reach,
                                     .values = sweep->vertices.column + NX, .value_count = 3});
    return columns_get(blends->column + BLEND_VALUES, 0);
}

static void sweep_run(void *context, size_t begin, size_t end)
{
    const Sweep *sweep = context;
    IndexList near = {0};
    Blends blends = {0};
    for (size_t i = begin; i < end; i++) {
        Mover mover = mover_of(sweep->liquid, i);
        float speed = vec3_length(mover.velocity) + sweep->fastest;
        float reach = reach_of(&mover) + (mover.radius > 0 ? 1 : SPAN) * speed;
        if (!(speed < FASTEST) || (mover.radius == 0 && speed < SLOWEST) ||
            !blends_any_near(&sweep->vertices, mover.position, reach)) {
            continue;
        }
        mover.velocity =
            vec3_sub(mover.velocity, solid_velocity_near(sweep, mover.position, reach, &blends));
        (mover.radius > 0 ? sweep_drop : sweep_point)(sweep, mover, &near);
    }
    blends_free(&blends);
    free(near.items);
}

static void gather_vertices(Sweep *sweep, const bool *is_open, size_t count, bool moves)
{
    const PosedSkins *skins = sweep->skins;
    Cloud *cloud = &sweep->vertices;
    *cloud = (Cloud){.width = NZ + 1};
    cloud_resize(cloud, count);
    sweep->fastest = 0;
    for (size_t i = 0; i < count; i++) {
        columns_set(cloud->column, i, skins->position[i]);
        columns_set(cloud->column + NX, i, skins->velocity[i]);
        float speed = vec3_length(skins->velocity[i]);
        if (is_open[i] && (bool)(skins->traits[i] & SKIN_MOVES) == moves && speed < FASTEST / 2) {
            sweep->fastest = float_max(sweep->fastest, speed);
        } else {
            cloud_drop(cloud, i);
        }
    }
    blends_index_cloud(cloud, cloud->width, SKIN_LONGEST_EDGE);
}

/* Frees the moments. */
static PassList list_passes(Moments *moments, size_t count)
{
    PassList list = {0};
    for (size_t i = 0; i < count; i++) {
        list.count += moments[i].last != 0;
    }
    Pass *next = list.items = memory_alloc(list.count, sizeof *list.items);
    for (uint32_t i = 0; i < count; i++) {
        if (moments[i].last != 0) {
            *next++ = (Pass){i, moments[i].first, moments[i].last};
        }
    }
    free(moments);
    return list;
}

void passes_find(const PosedSkins *skins, const bool *is_open, size_t count, const Solids *solids,
                 const MovingLiquid *liquid, PassList *before, PassList *after)
{
    Sweep sweep = {
        skins, solids, liquid,
        .moments = {memory_zeroed(count, sizeof(Moments)), memory_zeroed(count, sizeof(Moments))}};
    for (int moves = 0; moves <= solids_any_moves(solids); moves++) {
        gather_vertices(&sweep, is_open, count, moves);
        size_t movers = liquid->points->cloud.count + liquid->drop_count;
        parallel_for(sweep.vertices.count > 0 ? movers : 0, GRAIN, sweep_run, &sweep);
        cloud_free(&sweep.vertices);
    }
    *before = list_passes(sweep.moments[BEFORE], count);
    *after = list_passes(sweep.moments[AFTER], count);
}
