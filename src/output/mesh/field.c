#include "output/mesh/field.h"

#include "base/memory.h"
#include "base/parallel.h"

/* In spacings: the Gaussian's deviation, and where it is cut off along each axis. */
static const float BLEND_WIDTH = 0.5F;
static const float BLEND_REACH = 2.5F;
/* The coarse sides weigh as much as one point 2 spacings away. */
static const float SIDE_WEIGHT = 2e-4F;
/* The share of an edge, at either end, that holds no vertex. */
static const float EDGE_MARGIN = 0.02F;

enum {
    GRAIN = 1024,
    COARSE = BLOCK_VOXELS / SIDE_VOXELS + 2 /* cells whose middles surround a block, each way */
};

/* A blend of tangent planes lies outside a curved surface, and smooths the shortest ripples. Each
 * plane is moved by what the blend misses its point by. */
static void find_lifts(void *context, size_t begin, size_t end)
{
    Field *field = context;
    const Ripples *points = field->points;
    float width = BLEND_WIDTH * points->spacing;
    IndexList near = {0};
    for (size_t i = begin; i < end; i++) {
        if (isnan(points->position[i].x)) {
            continue;
        }
        point_index_within(&points->index, points->position[i], 3 * width, &near);
        float level = 0;
        float total = SIDE_WEIGHT;
        for (size_t k = 0; k < near.count; k++) {
            Vec3 offset = vec3_sub(points->position[i], points->position[near.items[k]]);
            float weight = expf(vec3_dot(offset, offset) * (-0.5F / (width * width)));
            level += weight * vec3_dot(offset, points->normal[near.items[k]]);
            total += weight;
        }
        field->lift[i] = level / total;
    }
    free(near.items);
}

Field field_make(const Ripples *points, const Solids *solids, float voxel)
{
    Field field = {points, solids, sides_find(points, solids, voxel), voxel,
                   memory_zeroed(points->count, sizeof(float))};
    parallel_for(points->count, GRAIN, find_lifts, &field);
    return field;
}

void field_free(Field *field)
{
    sides_free(field->sides);
    free(field->lift);
    *field = (Field){0};
}

static Vec3 place_of(const Field *field, const FieldBlock *block, float x, float y, float z)
{
    Vec3 origin = {(float)block->origin[0], (float)block->origin[1], (float)block->origin[2]};
    return vec3_scale(vec3_add(origin, (Vec3){x, y, z}), field->voxel);
}

/* Interpolates along one axis. The distances have been multiplied by the trusts. */
static void refine_line(const Side *coarse, int coarse_step, Side *fine, int fine_step)
{
    for (ptrdiff_t node = 0; node < BLOCK_SIDE; node++) {
        ptrdiff_t shifted = node + SIDE_VOXELS / 2;
        Side a = coarse[shifted / SIDE_VOXELS * coarse_step];
        Side b = coarse[(shifted / SIDE_VOXELS + 1) * coarse_step];
        float share = (float)(shifted % SIDE_VOXELS) / SIDE_VOXELS;
        fine[node * fine_step] = (Side){(1 - share) * a.distance + share * b.distance,
                                        (1 - share) * a.trust + share * b.trust};
    }
}

static void start_from_sides(const Field *field, FieldBlock *block, float *weights)
{
    Side planes[COARSE][BLOCK_SIDE * BLOCK_SIDE];
    for (int z = 0; z < COARSE; z++) {
        Side rows[COARSE][BLOCK_SIDE];
        for (int y = 0; y < COARSE; y++) {
            Side row[COARSE];
            for (int x = 0; x < COARSE; x++) {
                const int32_t cell[3] = {block->origin[0] / SIDE_VOXELS + x - 1,
                                         block->origin[1] / SIDE_VOXELS + y - 1,
                                         block->origin[2] / SIDE_VOXELS + z - 1};
                row[x] = sides_at(field->sides, cell);
                row[x].distance *= row[x].trust;
            }
            refine_line(row, 1, rows[y], 1);
        }
        for (int x = 0; x < BLOCK_SIDE; x++) {
            refine_line((Side *)rows + x, BLOCK_SIDE, &planes[z][x], BLOCK_SIDE);
        }
    }
    for (int i = 0; i < BLOCK_SIDE * BLOCK_SIDE; i++) {
        Side column[BLOCK_SIDE];
        refine_line((Side *)planes + i, BLOCK_SIDE * BLOCK_SIDE, column, 1);
        for (int z = 0; z < BLOCK_SIDE; z++) {
            block->level[i + block_node(0, 0, z)] =
                SIDE_WEIGHT * column[z].distance / column[z].trust;
            weights[i + block_node(0, 0, z)] = SIDE_WEIGHT;
        }
    }
}

/* A point's Gaussian and its plane both split by axis. */
typedef struct {
    int begin, end;
    float weight[BLOCK_SIDE], rise[BLOCK_SIDE];
} Profile;

static Profile profile_along(const Field *field, int32_t origin, float position, float normal)
{
    float reach = BLEND_REACH * field->points->spacing / field->voxel;
    float width = BLEND_WIDTH * field->points->spacing;
    int begin = (int32_t)floorf(position / field->voxel - reach) + 1 - origin;
    int end = (int32_t)floorf(position / field->voxel + reach) + 1 - origin;
    Profile profile = {.begin = begin > 0 ? begin : 0, .end = end < BLOCK_SIDE ? end : BLOCK_SIDE};
    for (int node = profile.begin; node < profile.end; node++) {
        float offset = (float)(origin + node) * field->voxel - position;
        profile.weight[node] = expf(offset * offset * (-0.5F / (width * width)));
        profile.rise[node] = offset * normal;
    }
    return profile;
}

static void add_point(const Field *field, uint32_t point, FieldBlock *block, float *weights)
{
    Vec3 position = field->points->position[point];
    Vec3 normal = field->points->normal[point];
    Profile px = profile_along(field, block->origin[0], position.x, normal.x);
    Profile py = profile_along(field, block->origin[1], position.y, normal.y);
    Profile pz = profile_along(field, block->origin[2], position.z, normal.z);
    for (int z = pz.begin; z < pz.end; z++) {
        for (int y = py.begin; y < py.end; y++) {
            float weight = pz.weight[z] * py.weight[y];
            float rise = pz.rise[z] + py.rise[y] - field->lift[point];
            float *level_row = &block->level[block_node(0, y, z)];
            float *weight_row = &weights[block_node(0, y, z)];
#pragma omp simd
            for (int x = 0; x < BLOCK_VOXELS; x++) {
                level_row[x] += weight * px.weight[x] * (rise + px.rise[x]);
                weight_row[x] += weight * px.weight[x];
            }
            level_row[BLOCK_VOXELS] +=
                weight * px.weight[BLOCK_VOXELS] * (rise + px.rise[BLOCK_VOXELS]);
            weight_row[BLOCK_VOXELS] += weight * px.weight[BLOCK_VOXELS];
        }
    }
}

/* Dries the nodes that one solid holds, in the coarse cell that starts at node (x0, y0, z0). The
 * shortcuts go by the cell and not the block, so that blocks agree even on a faulty solid. */
static void cut_cell(const Field *field, FieldBlock *block, size_t solid, int x0, int y0, int z0)
{
    const float half = 0.5F * (SIDE_VOXELS - 1);
    float radius = (1.74F * half + 1) * field->voxel;
    Vec3 middle = place_of(field, block, (float)x0 + half, (float)y0 + half, (float)z0 + half);
    float clearance = solids_distance(field->solids, solid, middle, radius, NULL);
    if (clearance >= radius) {
        return;
    }
    block->near_solid = true;
    for (int z = z0; z < z0 + SIDE_VOXELS && z < BLOCK_SIDE; z++) {
        for (int y = y0; y < y0 + SIDE_VOXELS && y < BLOCK_SIDE; y++) {
            for (int x = x0; x < x0 + SIDE_VOXELS && x < BLOCK_SIDE; x++) {
                bool *wet = &block->wet[block_node(x, y, z)];
                Vec3 position = place_of(field, block, (float)x, (float)y, (float)z);
                *wet = *wet && clearance > -radius &&
                       solids_distance(field->solids, solid, position, field->voxel, NULL) > 0;
            }
        }
    }
}

void field_sample(const Field *field, FieldBlock *block, IndexList *scratch)
{
    float weights[BLOCK_NODES];
    start_from_sides(field, block, weights);
    Box box = {place_of(field, block, 0, 0, 0),
               place_of(field, block, BLOCK_VOXELS, BLOCK_VOXELS, BLOCK_VOXELS)};
    float reach = BLEND_REACH * field->points->spacing;
    box = (Box){vec3_step(box.min, (Vec3){1, 1, 1}, -reach),
                vec3_step(box.max, (Vec3){1, 1, 1}, reach)};
    point_index_around(&field->points->index, box, 0.1F * reach, scratch);
    for (size_t i = 0; i < scratch->count; i++) {
        add_point(field, scratch->items[i], block, weights);
    }
    for (int i = 0; i < BLOCK_NODES; i++) {
        block->level[i] /= weights[i];
        block->wet[i] = block->level[i] < 0;
    }
    block->near_solid = false;
    for (size_t solid = 0; solid < solids_count(field->solids); solid++) {
        for (int cell = 0; cell < 27; cell++) {
            cut_cell(field, block, solid, cell % 3 * SIDE_VOXELS, cell / 3 % 3 * SIDE_VOXELS,
                     cell / 9 * SIDE_VOXELS);
        }
    }
}

Vertex field_crossing(const Field *field, const FieldBlock *block, const int node[3], int axis)
{
    int next[3] = {node[0], node[1], node[2]};
    next[axis]++;
    const int *wet = block->wet[block_node(node[0], node[1], node[2])] ? node : next;
    const int *dry = wet == node ? next : node;
    Vec3 from = place_of(field, block, (float)wet[0], (float)wet[1], (float)wet[2]);
    Vec3 to = place_of(field, block, (float)dry[0], (float)dry[1], (float)dry[2]);
    float below = -block->level[block_node(wet[0], wet[1], wet[2])];
    float above = block->level[block_node(dry[0], dry[1], dry[2])];
    float share = above >= 0 ? below / (below + above) : 2;
    Vertex vertex = {.solid = ON_FREE_SURFACE};
    for (uint32_t solid = 0; block->near_solid && solid < solids_count(field->solids); solid++) {
        float inside = -solids_distance(field->solids, solid, to, field->voxel, NULL);
        if (inside >= 0) {
            float outside = solids_distance(field->solids, solid, from, 2 * field->voxel, NULL);
            if (outside / (outside + inside) < share) {
                share = outside / (outside + inside);
                vertex.solid = solid;
            }
        }
    }
    share = float_clamp(share, EDGE_MARGIN, 1 - EDGE_MARGIN);
    vertex.position = vec3_step(from, vec3_sub(to, from), share);
    return vertex;
}
