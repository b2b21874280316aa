#include "retime/between.h"

#include "base/memory.h"

/* Cells: how far from a solid a particle stops. */
static const float GAP = 0.01F;

/* The share of the way that is free of solids. A wall holds only what starts in front of it. */
static float free_share(const Solids *solids, Vec3 from, Vec3 to)
{
    float length = vec3_length(vec3_sub(to, from)), reach = length;
    Touch met = solids_has_obstacles(solids) ? solids_first_met(solids, from, to)
                                             : (Touch){.which = SOLID_NONE};
    reach = met.which == SOLID_NONE ? reach : met.distance - GAP;
    size_t count = 0;
    const uint32_t *walls = solids_walls(solids, &count);
    for (size_t k = 0; k < count; k++) {
        Plane wall;
        solids_plane(solids, walls[k], &wall);
        float start = plane_distance(wall, from), end = plane_distance(wall, to);
        if (start >= 0 && end < 0) {
            reach = float_min(reach, length * start / (start - end) - GAP);
        }
    }
    return reach < length ? float_max(reach, 0) / length : 1;
}

static Vec3 stopped(const Solids *solids, const Space *space, Vec3 known, Vec3 guessed)
{
    float share = free_share(solids, space_to_cells(space, known.x, known.y, known.z),
                             space_to_cells(space, guessed.x, guessed.y, guessed.z));
    return share < 1 ? vec3_step(known, vec3_sub(guessed, known), share) : guessed;
}

void between_particles(const Between *between, const Solids *solids,
                       const PublishedFrame frames[FRAMES_AROUND], PublishedFrame *points)
{
    const ColumnList *columns = between->columns;
    const float share = (float)between->share;
    Paths paths = paths_find(frames, columns, between->fps);
    uint32_t *rows = memory_alloc(paths.count, sizeof *rows);
    for (uint32_t i = 0; i < paths.count; i++) {
        rows[i] = i;
    }
    paths_sample(&paths, rows, paths.count, share, points);
    const Column *density = columns_find(columns, "density");
    const Column *fading = density ? density : columns_find(columns, "radius");
    const Column *age = columns_find(columns, "age");
    Vec3 *position = paths_vectors(points, columns, "position");
    const Vec3 *known[] = {paths_vectors(&paths.ends[0], columns, "position"),
                           paths_vectors(&paths.ends[1], columns, "position")};
    for (size_t i = 0; i < paths.count; i++) {
        if (paths.life[i] == LIFE_LASTS) {
            continue;
        }
        bool is_new = paths.life[i] == LIFE_BEGINS;
        float weight = is_new ? share : 1 - share;
        position[i] = stopped(solids, between->space, known[is_new][i], position[i]);
        /* It is the area that fades evenly, so the whole is as white as at either frame. */
        if (fading) {
            ((float *)published_values(points, fading))[i] *= density ? weight : sqrtf(weight);
        }
        if (age) {
            float *seconds = (float *)published_values(points, age) + i;
            *seconds = float_max(*seconds + (share - (float)is_new) / (float)between->fps, 0);
        }
    }
    free(rows);
    paths_free(&paths);
}
