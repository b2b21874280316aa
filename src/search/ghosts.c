#include "search/ghosts.h"

#include "base/memory.h"
#include "base/parallel.h"
#include "search/parting.h"
#include "solids/barriers.h"

enum {
    TILE_GRAIN = 512,
    GHOST_GRAIN = 4096
};

/* A cosine. In a blunter crease, the ghosts in one face fill the solid well enough. */
static const float BLUNTEST_CREASE = 0.5F;
/* A cosine, beyond which a surface faces an obstacle and does not run up to it. */
static const float STEEPEST_LEAN = 0.85F;

typedef struct {
    Cloud *cloud;
    float reach;
    Plane wall;
    const Solids *solids;
    int face;
} Mirroring;

static Vec3 mirrored(Vec3 vector, Vec3 normal, float offset)
{
    return vec3_step(vector, normal, -2 * (vec3_dot(vector, normal) - offset));
}

/* Leaves each tile's ghosts in `mirrors`, from the tile's first point on. */
static void mirror_tiles_in_wall(void *context, size_t begin, size_t end)
{
    const Mirroring job = *(const Mirroring *)context;
    Cloud *cloud = job.cloud;
    for (size_t t = begin; t < end; t++) {
        const Tile tile = cloud->tree.tiles[t];
        float least = plane_least_distance(job.wall, tile.box);
        uint32_t count = 0;
        for (uint32_t k = 0; k < tile.count && least < job.reach; k++) {
            uint32_t point = tile.first + k;
            float distance = plane_distance(job.wall, columns_get(cloud->column, point));
            cloud->mirrors[tile.first + count] = (Ghost){point, job.wall};
            count += (distance > 0) & (distance < job.reach);
        }
        cloud->tile_marks[t] = (uint16_t)count;
    }
}

/* The same in one of each point's own faces. A ghost in the first has those of its parent. */
static void mirror_tiles_in_face(void *context, size_t begin, size_t end)
{
    const Mirroring *job = context;
    Cloud *cloud = job->cloud;
    for (size_t t = begin; t < end; t++) {
        const Tile tile = cloud->tree.tiles[t];
        uint32_t count = 0;
        for (uint32_t point = tile.first; point < tile.first + tile.count; point++) {
            const PointSides *sides =
                &cloud->sides[point < cloud->count ? point
                                                   : cloud->ghosts[point - cloud->count].parent];
            if (sides->has[job->face]) {
                cloud->mirrors[tile.first + count++] = (Ghost){point, sides->mirrors[job->face]};
            }
        }
        cloud->tile_marks[t] = (uint16_t)count;
    }
}

static void add_ghosts(Mirroring job, ParallelBody *mirror_tiles, float tile_extent)
{
    Cloud *cloud = job.cloud;
    size_t tiles = cloud->tree.tile_count, start = cloud->count + cloud->ghost_count;
    RESERVE(cloud->mirrors, cloud->mirror_capacity, start);
    RESERVE(cloud->tile_marks, cloud->tile_mark_capacity, tiles);
    parallel_for(tiles, 2 * (size_t)TILE_GRAIN, mirror_tiles, &job);
    size_t total = cloud->ghost_count;
    for (size_t t = 0; t < tiles; t++) {
        total += cloud->tile_marks[t];
    }
    RESERVE(cloud->ghosts, cloud->ghost_capacity, total);
    cloud_reserve(cloud, cloud->count + total);
    for (size_t t = 0; cloud->ghost_count < total; t++) {
        for (size_t k = 0; k < cloud->tile_marks[t]; k++) {
            Ghost ghost = cloud->mirrors[cloud->tree.tiles[t].first + k];
            Vec3 position = columns_get(cloud->column, ghost.parent);
            columns_set(cloud->column, cloud->count + cloud->ghost_count,
                        mirrored(position, ghost.mirror.normal, ghost.mirror.offset));
            cloud->ghosts[cloud->ghost_count++] = ghost;
        }
    }
    point_tree_add(&cloud->tree, cloud->column, start, cloud->count + total, tile_extent);
}

void ghosts_add_in_walls(Cloud *cloud, const Solids *solids, float reach, float tile_extent)
{
    size_t count = 0;
    const uint32_t *walls = solids_walls(solids, &count);
    for (size_t k = 0; k < count; k++) {
        Mirroring job = {cloud, reach, .solids = solids};
        solids_plane(solids, walls[k], &job.wall);
        add_ghosts(job, mirror_tiles_in_wall, tile_extent);
    }
}

/* A mirror bends a surface to meet it at a right angle, which would draw the liquid up an obstacle
 * that leans over it. There the mirror stands upright on the surface, where that comes to the face.
 */
static Plane mirror_for(const Cloud *cloud, size_t i, Plane face)
{
    Vec3 position = columns_get(cloud->column, i), normal = columns_get(cloud->column + NX, i);
    float leaning = -vec3_dot(face.normal, normal);
    leaning = float_max(leaning, 0) * (1 - smoothstep(leaning, STEEPEST_LEAN, 1));
    Vec3 upright = vec3_unit(vec3_step(face.normal, normal, leaning), face.normal);
    float distance = plane_distance(face, position) / vec3_dot(upright, face.normal);
    return (Plane){upright, vec3_dot(upright, position) - distance};
}

/* Marks each tile with a bit for each face that any of its points has, and a third if one is thin.
 */
static void find_sides(void *context, size_t begin, size_t end)
{
    const Mirroring *job = context;
    Cloud *cloud = job->cloud;
    for (size_t t = begin; t < end; t++) {
        const Tile tile = cloud->tree.tiles[t];
        PointSides *sides = memset(cloud->sides + tile.first, 0, tile.count * sizeof *sides);
        Barriers barriers;
        barriers_find(&barriers, job->solids, cloud->column, tile.first, first_bits(tile.count),
                      job->reach, 2);
        cloud->tile_marks[t] = 0;
        for (int face = 0; face < barriers.count; face++) {
            /* A ghost lies up to a reach behind its face, and is seen from as far again. */
            unsigned thin = barriers_thin(&barriers, face, job->solids, cloud->column, tile.first,
                                          2 * job->reach);
            cloud->tile_marks[t] |= (uint16_t)(1 << face | (thin ? PARTING_THIN : 0));
            for (unsigned left = barriers.has[face]; left; left &= left - 1) {
                size_t k = (size_t)__builtin_ctz(left);
                Plane plane = sides[k].planes[face] = barriers_plane(&barriers, face, k);
                sides[k].has[face] =
                    barriers.distance[k] > 0 &&
                    (face == 0 ||
                     vec3_dot(plane.normal, sides[k].planes[0].normal) < BLUNTEST_CREASE);
                sides[k].mirrors[face] =
                    cloud->is_surface ? mirror_for(cloud, tile.first + k, plane) : plane;
                sides[k].is_thin[face] = thin >> k & 1;
            }
        }
    }
}

void ghosts_add_in_obstacles(Cloud *cloud, const Solids *solids, float reach, float tile_extent)
{
    RESERVE(cloud->sides, cloud->side_capacity, cloud->count);
    RESERVE(cloud->tile_marks, cloud->tile_mark_capacity, cloud->own_tiles);
    Mirroring job = {cloud, reach, .solids = solids};
    parallel_for(cloud->own_tiles, TILE_GRAIN / 4, find_sides, &job);
    unsigned marks = 0;
    for (size_t t = 0; t < cloud->own_tiles; t++) {
        marks |= cloud->tile_marks[t];
    }
    cloud->is_parted = marks & PARTING_THIN;
    if (cloud->is_parted) {
        parting_cut_tiles(cloud, solids, true);
    }
    for (; job.face < 2 && marks >> job.face & 1; job.face++) {
        add_ghosts(job, mirror_tiles_in_face, tile_extent);
    }
}

typedef struct {
    const Cloud *cloud;
    size_t column;
    bool is_position;
} Following;

/* In a corner a ghost's parent is a ghost, which another run may not have reached. */
static Vec3 mirrored_value(const Following *job, const Ghost *ghost)
{
    const Cloud *cloud = job->cloud;
    Vec3 vector = ghost->parent < cloud->count
                      ? columns_get(cloud->column + job->column, ghost->parent)
                      : mirrored_value(job, &cloud->ghosts[ghost->parent - cloud->count]);
    return mirrored(vector, ghost->mirror.normal, job->is_position ? ghost->mirror.offset : 0);
}

static void mirror_run(void *context, size_t begin, size_t end)
{
    const Following *job = context;
    const Cloud *cloud = job->cloud;
    float *const *column = cloud->column + job->column;
    float *xyz[3] = {column[X], column[Y], column[Z]};
    for (size_t g = begin; g < end; g++) {
        const Ghost *ghost = &cloud->ghosts[g];
        size_t parent = ghost->parent;
        bool is_ready = parent < cloud->count || parent >= cloud->count + begin;
        Vec3 vector = is_ready ? columns_get(xyz, parent)
                               : mirrored_value(job, &cloud->ghosts[parent - cloud->count]);
        columns_set(
            xyz, cloud->count + g,
            mirrored(vector, ghost->mirror.normal, job->is_position ? ghost->mirror.offset : 0));
    }
}

static void copy_run(void *context, size_t begin, size_t end)
{
    const Following *job = context;
    const Ghost *ghosts = job->cloud->ghosts;
    const size_t count = job->cloud->count;
    float *values = job->cloud->column[job->column];
    for (size_t g = begin; g < end; g++) {
        size_t parent = ghosts[g].parent;
        while (parent >= count && parent < count + begin) {
            parent = ghosts[parent - count].parent;
        }
        values[count + g] = values[parent];
    }
}

void ghosts_mirror_positions(Cloud *cloud)
{
    parallel_for(cloud->ghost_count, GHOST_GRAIN, mirror_run, &(Following){cloud, X, true});
}

void ghosts_mirror_vector(Cloud *cloud, size_t column)
{
    parallel_for(cloud->ghost_count, GHOST_GRAIN, mirror_run, &(Following){cloud, column, false});
}

void ghosts_copy_value(Cloud *cloud, size_t column)
{
    parallel_for(cloud->ghost_count, 2 * (size_t)GHOST_GRAIN, copy_run,
                 &(Following){cloud, column, false});
}
