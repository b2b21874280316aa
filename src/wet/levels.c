#include "wet/levels.h"

#include "base/parallel.h"
#include "mesher/contour.h"

enum {
    VERTEX_GRAIN = 4096,
    BLOCK_GRAIN = 8,
    MOST_SPREADS = 24 /* edges by which a level is handed on into a crevice */
};

/* Voxels: how far a probe stands off, and the least room that it needs. With a voxel of room, the
 * nodes around it are on its own side of a thin wall. */
static const float STAND_OFF = 1.4F, LEAST_ROOM = 0.95F;
/* Spacings: up to this far from the points, the field is a distance. Beyond, the level rises this
 * many times as fast as the distance to them, until it is that. */
static const float MEASURED_GAP = 2, GAP_RISE = 3;

/* Vertex i has the probes 2 i and 2 i + 1, of which the second is behind a sheet. */
typedef struct {
    const PosedSkins *skins;
    const Field *field;
    float *outside; /* for each vertex, how far it is beyond the walls */
    Vec3 *position;
    uint64_t *block; /* its key, or 0 if there is no such probe */
    float *level;
    uint32_t *order, *starts; /* the probes by block, and where each block's begin */
} Probes;

static Vec3 normal_of(const PosedSkins *skins, size_t probe)
{
    return vec3_scale(skins->normal[probe / 2], probe % 2 ? -1 : 1);
}

/* Returns how far it was beyond the walls. */
static float move_within_walls(const Solids *solids, Vec3 *position)
{
    size_t count = 0;
    const uint32_t *walls = solids_walls(solids, &count);
    const Vec3 given = *position;
    float outside = -INFINITY;
    for (size_t k = 0; k < count; k++) {
        Plane wall;
        solids_plane(solids, walls[k], &wall);
        outside = float_max(outside, -plane_distance(wall, given));
        *position =
            vec3_step(*position, wall.normal, float_max(-plane_distance(wall, *position), 0));
    }
    return outside;
}

/* If the nearest face is the vertex's own, no other lies between the two. */
static bool has_room(const Probes *probes, size_t probe)
{
    float voxel = probes->field->voxel;
    Touch touch = solids_touch(probes->field->solids, probes->position[probe], STAND_OFF * voxel);
    return touch.which == SOLID_NONE ||
           (touch.distance >= LEAST_ROOM * voxel &&
            touch.which == probes->skins->solid[probe / 2] &&
            vec3_dot(touch.outward, normal_of(probes->skins, probe)) > 0);
}

static void place_probe(const Probes *probes, size_t probe)
{
    const Solids *solids = probes->field->solids;
    const float voxel = probes->field->voxel;
    Vec3 vertex = probes->skins->position[probe / 2], normal = normal_of(probes->skins, probe);
    Vec3 past_gap = vec3_step(vertex, normal, SOLVER_GAP), on_solid = vertex;
    float outside =
        float_min(move_within_walls(solids, &past_gap), move_within_walls(solids, &on_solid));
    probes->outside[probe / 2] = float_min(probes->outside[probe / 2], outside);
    probes->position[probe] = vec3_step(vertex, normal, STAND_OFF * voxel);
    move_within_walls(solids, &probes->position[probe]);
    if (outside < LEVEL_DRY && has_room(probes, probe)) {
        probes->block[probe] = contour_key_at(vec3_scale(probes->position[probe], 1 / voxel));
    }
}

static void place_run(void *context, size_t begin, size_t end)
{
    const Probes *probes = context;
    for (size_t i = begin; i < end; i++) {
        probes->outside[i] = LEVEL_FAR;
        if (probes->skins->traits[i] & SKIN_SHOWS) {
            place_probe(probes, 2 * i);
        }
        if (probes->skins->traits[i] & SKIN_IS_SHEET) {
            place_probe(probes, 2 * i + 1);
        }
    }
}

/* Returns the number of blocks. */
static size_t group_by_block(Probes *probes)
{
    size_t count = 2 * probes->skins->count;
    BlockIndex index = {0};
    block_index_clear(&index);
    for (size_t probe = 0; probe < count; probe++) {
        uint64_t key = probes->block[probe];
        if (key) {
            block_index_claim(&index, key);
        }
    }
    size_t blocks = index.count;
    uint32_t *starts = probes->starts = memory_zeroed(blocks + 2, sizeof *starts);
    for (size_t probe = 0; probe < count; probe++) {
        if (probes->block[probe]) {
            starts[block_index_find(&index, probes->block[probe]) + 1]++;
        }
    }
    probes->order = memory_alloc(parallel_counts_to_starts(starts, blocks + 1), sizeof(uint32_t));
    for (uint32_t probe = 0; probe < count; probe++) {
        if (probes->block[probe]) {
            probes->order[starts[block_index_find(&index, probes->block[probe]) + 1]++] = probe;
        }
    }
    block_index_free(&index);
    return blocks;
}

/* Interpolates among the nodes. `slope` gets the change over a voxel along each axis. */
static float read_nodes(const FieldBlock *nodes, Vec3 voxels, Vec3 *slope)
{
    static const int STRIDES[3] = {1, BLOCK_SIDE, BLOCK_ROWS};
    const float *first = nodes->level;
    float shares[3][2], level = 0;
    for (int axis = 0; axis < 3; axis++) {
        float within = vec3_along(voxels, axis) - (float)nodes->origin[axis];
        int low = (int)float_clamp(within, 0, BLOCK_VOXELS - 1);
        first += (ptrdiff_t)low * STRIDES[axis];
        shares[axis][1] = within - (float)low;
        shares[axis][0] = 1 - shares[axis][1];
    }
    for (int corner = 0; corner < 8; corner++) {
        int x = corner & 1, y = corner >> 1 & 1, z = corner >> 2;
        float value = first[x + y * STRIDES[1] + z * STRIDES[2]];
        level += value * shares[0][x] * shares[1][y] * shares[2][z];
        *slope = vec3_step(*slope,
                           (Vec3){(float)(2 * x - 1) * shares[1][y] * shares[2][z],
                                  (float)(2 * y - 1) * shares[0][x] * shares[2][z],
                                  (float)(2 * z - 1) * shares[0][x] * shares[1][y]},
                           value);
    }
    return level;
}

/* `gap` is to the nearest point, which far from the points tells more than the field does. The
 * level is carried back to the vertex where the liquid is shallower than the probe is high, and on
 * across the solver's gap where the liquid faces the solid. */
static float level_of(const Probes *probes, size_t probe, const FieldBlock *nodes, bool has_level,
                      float gap)
{
    const float voxel = probes->field->voxel, stand_off = STAND_OFF * voxel;
    const float measured = MEASURED_GAP * probes->field->points->spacing;
    Vec3 slope = {0};
    float level = has_level
                      ? read_nodes(nodes, vec3_scale(probes->position[probe], 1 / voxel), &slope)
                      : copysignf(measured, (float)nodes->sides.all);
    level = copysignf(float_max(fabsf(level), float_min(GAP_RISE * (gap - measured), gap)), level);
    float rise = float_clamp(vec3_dot(slope, normal_of(probes->skins, probe)) / voxel, -1, 1);
    level -= rise > 0 ? rise * stand_off : -rise * float_max(SOLVER_GAP - stand_off, 0);
    return float_clamp(level, -LEVEL_FAR, LEVEL_FAR);
}

static void read_run(void *context, size_t begin, size_t end)
{
    const Probes *probes = context;
    const Field *field = probes->field;
    const float spacing = field->points->spacing, reach = LEVEL_FAR + MEASURED_GAP * spacing;
    FieldBlock nodes = {0};
    Blends blends = {0};
    for (size_t block = begin; block < end; block++) {
        const uint32_t *listed = probes->order + probes->starts[block];
        int32_t origin[3];
        contour_origin_of(probes->block[listed[0]], origin);
        BlockObstacles obstacles = {0};
        nodes.obstacles = &obstacles;
        field_place_block(field, origin, &nodes);
        bool has_level = field_sample(field, &nodes) && !nodes.is_deep;
        block_obstacles_free(&obstacles);
        blends_resize(&blends, probes->starts[block + 1] - probes->starts[block], 0);
        for (size_t k = 0; k < blends.count; k++) {
            columns_set(blends.column, k, probes->position[listed[k]]);
        }
        blends_find(&blends, &(BlendRule){&field->points->cloud, spacing, reach, reach,
                                          .sights = field->sights});
        for (size_t k = 0; k < blends.count; k++) {
            probes->level[listed[k]] = level_of(probes, listed[k], &nodes, has_level,
                                                float_min(blends.column[BLEND_GAP][k], reach));
        }
    }
    blends_free(&blends);
    field_block_free(&nodes);
}

/* Lists the triangles that have a corner with no level, which is NaN. Returns how many. */
static size_t keep_unknown(Triangle *to, const Triangle *from, size_t count, const float *levels)
{
    size_t kept = 0;
    for (size_t t = 0; t < count; t++) {
        const uint32_t *corner = from[t].corner;
        to[kept] = from[t];
        kept += isnan(levels[corner[0]] + levels[corner[1]] + levels[corner[2]]) != 0;
    }
    return kept;
}

/* In each round, a vertex with no level takes the mean of those around it that have one. Those
 * beyond the walls, which are infinite, have no say. */
static void spread_levels(const PosedSkins *skins, float *levels)
{
    Triangle *left = memory_alloc(skins->triangle_count, sizeof *left);
    size_t count = keep_unknown(left, skins->triangles, skins->triangle_count, levels);
    float(*sums)[2] = memory_zeroed(skins->count, sizeof *sums);
    bool has_spread = true;
    for (int round = 0; round < MOST_SPREADS && has_spread; round++) {
        has_spread = false;
        for (size_t k = 0; k < 9 * count; k++) {
            uint32_t to = left[k / 9].corner[k % 3], from = left[k / 9].corner[k / 3 % 3];
            if (isnan(levels[to]) && isfinite(levels[from])) {
                sums[to][0] += levels[from];
                sums[to][1]++;
                has_spread = true;
            }
        }
        for (size_t k = 0; k < 3 * count; k++) {
            uint32_t i = left[k / 3].corner[k % 3];
            levels[i] = sums[i][1] > 0 ? sums[i][0] / sums[i][1] : levels[i];
        }
        count = keep_unknown(left, left, count, levels);
    }
    free(sums);
    free(left);
}

/* Lowers the levels to those in front of the faces, or with a `side` of 1 behind the sheets. */
static void add_side(const Probes *probes, size_t side, float *levels)
{
    const PosedSkins *skins = probes->skins;
    float *own = memory_alloc(skins->count, sizeof *own);
    for (size_t i = 0; i < skins->count; i++) {
        bool is_wanted =
            probes->outside[i] < LEVEL_DRY && (side == 0 || skins->traits[i] & SKIN_IS_SHEET);
        own[i] = is_wanted ? NAN : INFINITY;
        own[i] = probes->block[2 * i + side] ? probes->level[2 * i + side] : own[i];
    }
    spread_levels(skins, own);
    for (size_t i = 0; i < skins->count; i++) {
        /* On a wall, a vertex is as deep as the liquid beside it. */
        bool is_beyond = probes->outside[i] > LEVEL_WET && probes->outside[i] > own[i];
        levels[i] = fminf(levels[i], is_beyond ? probes->outside[i] : own[i]);
    }
    free(own);
}

void levels_find(const PosedSkins *skins, const Field *field, float *levels, bool *is_open)
{
    Probes probes = {skins,
                     field,
                     .outside = memory_alloc(skins->count, sizeof(float)),
                     .position = memory_alloc(2 * skins->count, sizeof(Vec3)),
                     .block = memory_zeroed(2 * skins->count, sizeof(uint64_t)),
                     .level = memory_alloc(2 * skins->count, sizeof(float))};
    parallel_for(skins->count, VERTEX_GRAIN, place_run, &probes);
    parallel_for(group_by_block(&probes), BLOCK_GRAIN, read_run, &probes);
    bool has_sheets = false;
    for (size_t i = 0; i < skins->count; i++) {
        is_open[i] = probes.block[2 * i] || probes.block[2 * i + 1];
        has_sheets |= skins->traits[i] & SKIN_IS_SHEET;
        levels[i] = LEVEL_FAR;
    }
    for (size_t side = 0; side <= has_sheets; side++) {
        add_side(&probes, side, levels);
    }
    free(probes.outside);
    free(probes.position);
    free(probes.block);
    free(probes.level);
    free(probes.order);
    free(probes.starts);
}
