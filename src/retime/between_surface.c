#include "retime/between.h"

#include "base/memory.h"
#include "retime/short_lives.h"
#include "waves/between.h"

static void find_heights(const Between *between, const WaveSettings *waves, const Paths *paths,
                         const uint32_t *rows, PublishedFrame *points)
{
    size_t count = points->count;
    Vec3 *cells = memory_alloc(count, sizeof *cells);
    float *before = memory_alloc(count, sizeof *before),
          *after = memory_alloc(count, sizeof *after);
    for (size_t i = 0; i < count; i++) {
        Vec3 at = points->position[i];
        cells[i] = space_to_cells(between->space, at.x, at.y, at.z);
        before[i] = paths->ends[0].height[rows[i]];
        after[i] = paths->ends[1].height[rows[i]];
    }
    waves_between(waves, between->spacing, between->fps,
                  &(WaveEnds){count, cells, points->normal, before, after}, between->share,
                  points->height);
    float highest = (float)(waves->max_height * between->space->cell_size);
    for (size_t i = 0; i < count; i++) {
        points->height[i] = float_clamp(points->height[i], -highest, highest);
    }
    free(after);
    free(before);
    free(cells);
}

void between_surface(const Between *between, const WaveSettings *waves,
                     PublishedFrame frames[FRAMES_AROUND], PublishedFrame *points, float **fade)
{
    for (PublishedFrame *frame = frames; frame < frames + FRAMES_AROUND; frame++) {
        for (size_t i = 0; i < frame->count; i++) {
            frame->position[i] = vec3_step(frame->position[i], frame->normal[i], -frame->height[i]);
        }
    }
    Paths paths = paths_find(frames, between->columns, between->fps);
    Presence *presence = short_lives_resolve(&paths, between);
    uint32_t *rows = memory_alloc(paths.count, sizeof *rows);
    size_t count = 0;
    for (uint32_t i = 0; i < paths.count; i++) {
        rows[count] = i;
        count += presence[i].fade > 0;
    }
    paths_sample(&paths, rows, count, (float)between->share, points);
    for (size_t i = 0; i < count; i++) {
        const PublishedFrame *known = &paths.ends[paths.life[rows[i]] == LIFE_BEGINS];
        points->normal[i] = vec3_unit(points->normal[i], known->normal[rows[i]]);
    }
    find_heights(between, waves, &paths, rows, points);
    *fade = memory_alloc(count, sizeof **fade);
    for (size_t i = 0; i < count; i++) {
        const Presence *own = &presence[rows[i]];
        (*fade)[i] = own->fade;
        points->height[i] *= own->scale;
        points->position[i] = vec3_step(vec3_step(points->position[i], own->middle, 1 - own->scale),
                                        points->normal[i], points->height[i]);
    }
    free(rows);
    free(presence);
    paths_free(&paths);
}
