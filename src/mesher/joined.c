#include "mesher/joined.h"

#include <string.h>

#include "base/parallel.h"
#include "mesher/flat_walls.h"

enum {
    GRAIN = 64
};

typedef struct {
    const Contour *contour;
    Joined joined;
    size_t *first_walls;
    FlatWall *walls; /* whose corners are vertices */
} Joining;

/* An edge that has a slot is crossed, so the boundary was followed into its owner. */
static void number_slots(const Joining *joining, size_t block, uint32_t *numbers)
{
    const BlockMesh *blocks = joining->contour->blocks, *mesh = &blocks[block];
    const size_t *firsts = joining->joined.first_vertices;
    for (size_t slot = 0; slot < mesh->vertex_count; slot++) {
        numbers[slot] = (uint32_t)(firsts[block] + slot);
    }
    uint32_t above[8];
    contour_blocks_above(joining->contour, block, above);
    for (size_t slot = mesh->vertex_count; slot < mesh->slot_count; slot++) {
        uint32_t owner = above[block_mesh_owner(mesh, slot)];
        numbers[slot] = (uint32_t)firsts[owner] + block_mesh_find(mesh, slot, &blocks[owner]);
    }
}

static void join_run(void *context, size_t begin, size_t end)
{
    const Joining *joining = context;
    uint32_t *numbers = memory_alloc(NO_SLOT + 1, sizeof *numbers);
    numbers[NO_SLOT] = (uint32_t)joining->joined.block_vertices;
    for (size_t i = begin; i < end; i++) {
        const BlockMesh *mesh = &joining->contour->blocks[i];
        if (mesh->slot_count == 0) {
            continue;
        }
        number_slots(joining, i, numbers);
        if (mesh->vertex_count > 0) {
            memcpy(joining->joined.footing + joining->joined.first_vertices[i], mesh->footing,
                   mesh->vertex_count);
        }
        uint32_t(*triangles)[3] = joining->joined.triangles + joining->joined.first_triangles[i];
        for (size_t t = 0; t < mesh->triangle_count; t++) {
#pragma GCC unroll 3
            for (size_t k = 0; k < 3; k++) {
                triangles[t][k] = numbers[mesh->triangles[t][k]];
            }
        }
        for (size_t w = 0; w < mesh->wall_count; w++) {
            FlatWall *wall = &joining->walls[joining->first_walls[i] + w];
            *wall = mesh->walls[w];
            for (size_t v = 0; v < BLOCK_SIDE; v++) {
                for (size_t u = 0; u < BLOCK_SIDE; u++) {
                    wall->corners[v][u] = numbers[wall->corners[v][u]];
                }
            }
        }
    }
    free(numbers);
}

Joined joined_make(const Contour *contour, bool merges)
{
    size_t count = contour->block_count, wall_count = 0;
    Joining joining = {contour,
                       {.first_vertices = memory_alloc(count, sizeof(size_t)),
                        .first_triangles = memory_alloc(count, sizeof(size_t))},
                       memory_alloc(count, sizeof(size_t)),
                       NULL};
    Joined *joined = &joining.joined;
    for (size_t i = 0; i < count; i++) {
        joined->first_vertices[i] = joined->vertex_count;
        joined->first_triangles[i] = joined->triangle_count;
        joining.first_walls[i] = wall_count;
        joined->vertex_count += contour->blocks[i].vertex_count;
        joined->triangle_count += contour->blocks[i].triangle_count;
        wall_count += contour->blocks[i].wall_count;
    }
    joined->block_vertices = joined->vertex_count;
    joined->footing = memory_alloc(joined->vertex_count, sizeof *joined->footing);
    joined->triangles = memory_alloc(joined->triangle_count + wall_count * FLAT_WALL_TRIANGLES,
                                     sizeof *joined->triangles);
    joining.walls = memory_alloc(wall_count, sizeof *joining.walls);
    parallel_for(count, GRAIN, join_run, &joining);
    flat_walls_add(contour, joining.walls, wall_count, merges, joined);
    free(joining.walls);
    free(joining.first_walls);
    return *joined;
}

void joined_free(Joined *joined)
{
    free(joined->first_vertices);
    free(joined->first_triangles);
    free(joined->added);
    free(joined->footing);
    free(joined->triangles);
    *joined = (Joined){0};
}

Vec3 joined_position(const Joined *joined, const Contour *contour, size_t vertex)
{
    if (vertex >= joined->block_vertices) {
        return joined->added[vertex - joined->block_vertices].position;
    }
    size_t block = 0;
    for (size_t count = contour->block_count; count > 1; count -= count / 2) {
        block += joined->first_vertices[block + count / 2] <= vertex ? count / 2 : 0;
    }
    return contour->blocks[block].vertices[vertex - joined->first_vertices[block]].position;
}
