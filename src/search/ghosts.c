#include "search/ghosts.h"

#include "base/memory.h"
#include "base/parallel.h"

enum {
    TILE_GRAIN = 512,
    GHOST_GRAIN = 4096
};

typedef struct {
    Cloud *cloud;
    const Solids *solids;
    size_t which;
    float reach;
    Ghost wall;
} Mirroring;

static Vec3 mirrored(Vec3 vector, Vec3 normal, float offset)
{
    return vec3_step(vector, normal, -2 * (vec3_dot(vector, normal) - offset));
}

static bool find_mirror(const Mirroring *job, uint32_t point, Ghost *ghost)
{
    Vec3 position = columns_get(job->cloud->column, point), normal, unused;
    float distance = solids_distance(job->solids, job->which, position, job->reach, &normal);
    if (!(distance > 0 && distance < job->reach)) {
        return false;
    }
    *ghost = (Ghost){point, normal, vec3_dot(position, normal) - distance};
    /* An image that passed right through a thin solid would disturb the liquid behind it. */
    Vec3 image = vec3_step(position, normal, -2 * distance);
    return solids_distance(job->solids, job->which, image, job->reach, &unused) < 0;
}

/* Leaves each tile's ghosts in `mirrors`, from the tile's first point on. */
static void mirror_tiles(void *context, size_t begin, size_t end)
{
    const Mirroring *job = context;
    Cloud *cloud = job->cloud;
    for (size_t t = begin; t < end; t++) {
        const Tile *tile = &cloud->tree.tiles[t];
        Vec3 half = vec3_scale(vec3_sub(tile->box.max, tile->box.min), 0.5F), normal;
        Vec3 centre = vec3_add(tile->box.min, half);
        float reach = job->reach + vec3_length(half);
        uint32_t count = 0;
        if (solids_distance(job->solids, job->which, centre, reach, &normal) < reach) {
            for (uint32_t k = 0; k < tile->count; k++) {
                count += find_mirror(job, tile->first + k, &cloud->mirrors[tile->first + count]);
            }
        }
        cloud->tile_mirrors[t] = (uint8_t)count;
    }
}

/* The same for a wall, which is the usual solid and needs no queries. */
static void mirror_tiles_in_wall(void *context, size_t begin, size_t end)
{
    const Mirroring job = *(const Mirroring *)context;
    Cloud *cloud = job.cloud;
    Vec3 normal = job.wall.normal;
    Vec3 rising = vec3_max(normal, (Vec3){0, 0, 0}), falling = vec3_sub(normal, rising);
    for (size_t t = begin; t < end; t++) {
        const Tile tile = cloud->tree.tiles[t];
        float least = vec3_dot(rising, tile.box.min) + vec3_dot(falling, tile.box.max);
        uint32_t count = 0;
        for (uint32_t k = 0; k < tile.count && least - job.wall.offset < job.reach; k++) {
            uint32_t point = tile.first + k;
            float distance = vec3_dot(normal, columns_get(cloud->column, point)) - job.wall.offset;
            cloud->mirrors[tile.first + count] = (Ghost){point, normal, job.wall.offset};
            count += (distance > 0) & (distance < job.reach);
        }
        cloud->tile_mirrors[t] = (uint8_t)count;
    }
}

void ghosts_add(Cloud *cloud, const Solids *solids, size_t which, float reach)
{
    size_t tiles = cloud->tree.tile_count;
    RESERVE(cloud->mirrors, cloud->mirror_capacity, cloud->count + cloud->ghost_count);
    RESERVE(cloud->tile_mirrors, cloud->tile_mirror_capacity, tiles);
    Mirroring job = {.cloud = cloud, .solids = solids, .which = which, .reach = reach};
    bool is_wall = solids_plane(solids, which, &job.wall.normal, &job.wall.offset);
    parallel_for(tiles, is_wall ? 2 * TILE_GRAIN : TILE_GRAIN,
                 is_wall ? mirror_tiles_in_wall : mirror_tiles, &job);
    size_t total = cloud->ghost_count;
    for (size_t t = 0; t < tiles; t++) {
        total += cloud->tile_mirrors[t];
    }
    RESERVE(cloud->ghosts, cloud->ghost_capacity, total);
    cloud_reserve(cloud, cloud->count + total);
    for (size_t t = 0; cloud->ghost_count < total; t++) {
        for (size_t k = 0; k < cloud->tile_mirrors[t]; k++) {
            Ghost ghost = cloud->mirrors[cloud->tree.tiles[t].first + k];
            Vec3 position = columns_get(cloud->column, ghost.parent);
            columns_set(cloud->column, cloud->count + cloud->ghost_count,
                        mirrored(position, ghost.normal, ghost.offset));
            cloud->ghosts[cloud->ghost_count++] = ghost;
        }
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
    return mirrored(vector, ghost->normal, job->is_position ? ghost->offset : 0);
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
        columns_set(xyz, cloud->count + g,
                    mirrored(vector, ghost->normal, job->is_position ? ghost->offset : 0));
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
