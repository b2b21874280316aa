/* The solids as the mesher reads them: flat walls by their planes, which is much quicker. */
#pragma once

#include "base/memory.h"
#include "solids/solids.h"

typedef struct {
    bool is_flat; /* otherwise the rest is unset */
    Vec3 normal;
    float offset;
} Wall;

/* One for each solid. The caller frees them. */
static inline Wall *walls_of(const Solids *solids)
{
    Wall *walls = memory_alloc(solids_count(solids), sizeof *walls);
    for (size_t i = 0; i < solids_count(solids); i++) {
        walls[i].is_flat = solids_plane(solids, i, &walls[i].normal, &walls[i].offset);
    }
    return walls;
}

static inline float wall_distance(const Wall *wall, Vec3 position)
{
    return vec3_dot(wall->normal, position) - wall->offset;
}

/* As solids_nearest. */
static inline float walls_nearest(const Wall *walls, const Solids *solids, Vec3 position,
                                  float reach)
{
    for (size_t i = 0, count = solids_count(solids); i < count; i++) {
        reach = float_min(walls[i].is_flat ? wall_distance(&walls[i], position)
                                           : solids_distance(solids, i, position, reach, NULL),
                          reach);
    }
    return reach;
}
