#include "retime/paths.h"

#include <string.h>

#include "base/id_map.h"
#include "base/memory.h"

static const uint64_t *ids_of(const PublishedFrame *frame, const ColumnList *columns)
{
    return published_values(frame, columns_find(columns, "id"));
}

/* For each path, its row in each frame, or ID_MAP_ABSENT. Returns their count. */
static size_t match_rows(const PublishedFrame *frames, const ColumnList *columns,
                         uint32_t (*rows)[FRAMES_AROUND])
{
    IdMap maps[FRAMES_AROUND] = {0};
    for (int f = 0; f < FRAMES_AROUND; f++) {
        id_map_build(&maps[f], ids_of(&frames[f], columns), frames[f].count);
    }
    size_t count = 0;
    for (int own = FRAME_FROM; own <= FRAME_TO; own++) {
        const uint64_t *ids = ids_of(&frames[own], columns);
        for (uint32_t i = 0; i < frames[own].count; i++) {
            if (own == FRAME_TO && id_map_find(&maps[FRAME_FROM], ids[i]) != ID_MAP_ABSENT) {
                continue;
            }
            for (int f = 0; f < FRAMES_AROUND; f++) {
                rows[count][f] = f == own ? i : id_map_find(&maps[f], ids[i]);
            }
            count++;
        }
    }
    for (int f = 0; f < FRAMES_AROUND; f++) {
        id_map_free(&maps[f]);
    }
    return count;
}

static void gather_end(Paths *paths, int end, const PublishedFrame *frames,
                       uint32_t (*rows)[FRAMES_AROUND])
{
    published_frame_resize(&paths->ends[end], paths->columns, paths->count);
    const int own = FRAME_FROM + end, other = FRAME_TO - end;
    for (size_t c = 0; c < paths->columns->count; c++) {
        const Column *column = paths->columns->items[c];
        size_t size = (size_t)column->type * column->width;
        char *to = published_values(&paths->ends[end], column);
        for (size_t i = 0; i < paths->count; i++) {
            int f = rows[i][own] != ID_MAP_ABSENT ? own : other;
            memcpy(to + i * size, (char *)published_values(&frames[f], column) + rows[i][f] * size,
                   size);
        }
    }
}

/* A point that has just stopped must not swing on. Four times the step keeps the curve monotone,
 * and the other bend lets a parabola turn round. */
static Vec3 limited(Vec3 bend, Vec3 step, Vec3 other)
{
    float most = 4 * vec3_length(step) + 2 * vec3_length(other), length = vec3_length(bend);
    return length > most ? vec3_scale(bend, most / length) : bend;
}

static void find_curves(Paths *paths, const PublishedFrame *frames, uint32_t (*rows)[FRAMES_AROUND],
                        float dt)
{
    const ColumnList *columns = paths->columns;
    const Vec3 *before = paths_vectors(&frames[FRAME_BEFORE], columns, "position");
    const Vec3 *after = paths_vectors(&frames[FRAME_AFTER], columns, "position");
    Vec3 *from = paths_vectors(&paths->ends[0], columns, "position");
    Vec3 *to = paths_vectors(&paths->ends[1], columns, "position");
    const Vec3 *leaving = paths_vectors(&paths->ends[0], columns, "velocity");
    const Vec3 *arriving = paths_vectors(&paths->ends[1], columns, "velocity");
    for (size_t i = 0; i < paths->count; i++) {
        const uint32_t *row = rows[i];
        paths->life[i] = row[FRAME_TO] == ID_MAP_ABSENT     ? LIFE_ENDS
                         : row[FRAME_FROM] == ID_MAP_ABSENT ? LIFE_BEGINS
                                                            : LIFE_LASTS;
        if (paths->life[i] != LIFE_LASTS) {
            to[i] = paths->life[i] == LIFE_ENDS ? vec3_step(from[i], leaving[i], dt) : to[i];
            from[i] = paths->life[i] == LIFE_BEGINS ? vec3_step(to[i], arriving[i], -dt) : from[i];
            continue;
        }
        bool has_before = row[FRAME_BEFORE] != ID_MAP_ABSENT;
        bool has_after = row[FRAME_AFTER] != ID_MAP_ABSENT;
        Vec3 step = vec3_sub(to[i], from[i]);
        Vec3 first = has_before ? vec3_sub(step, vec3_sub(from[i], before[row[FRAME_BEFORE]]))
                                : vec3_scale(vec3_sub(arriving[i], leaving[i]), dt);
        Vec3 second = has_after ? vec3_sub(vec3_sub(after[row[FRAME_AFTER]], to[i]), step) : first;
        first = has_before ? first : second;
        paths->bends[0][i] = limited(first, step, second);
        paths->bends[1][i] = limited(second, step, first);
    }
}

Paths paths_find(const PublishedFrame frames[FRAMES_AROUND], const ColumnList *columns, double fps)
{
    uint32_t(*rows)[FRAMES_AROUND] =
        memory_alloc(frames[FRAME_FROM].count + frames[FRAME_TO].count, sizeof *rows);
    Paths paths = {columns, .count = match_rows(frames, columns, rows)};
    paths.life = memory_alloc(paths.count, sizeof *paths.life);
    for (int end = 0; end < 2; end++) {
        gather_end(&paths, end, frames, rows);
        paths.bends[end] = memory_zeroed(paths.count, sizeof(Vec3));
    }
    find_curves(&paths, frames, rows, (float)(1 / fps));
    free(rows);
    return paths;
}

void paths_free(Paths *paths)
{
    for (int end = 0; end < 2; end++) {
        published_frame_free(&paths->ends[end]);
        free(paths->bends[end]);
    }
    free(paths->life);
}

static void sample_column(const Paths *paths, const Column *column, const uint32_t *rows,
                          float share, PublishedFrame *points)
{
    size_t width = column->width, size = (size_t)column->type * width;
    void *values = published_values(points, column);
    if (column->type != COLUMN_FLOAT) {
        const char *nearer = published_values(&paths->ends[share >= 0.5F], column);
        for (size_t i = 0; i < points->count; i++) {
            memcpy((char *)values + i * size, nearer + rows[i] * size, size);
        }
        return;
    }
    const float *from = published_values(&paths->ends[0], column);
    const float *to = published_values(&paths->ends[1], column);
    for (size_t i = 0; i < points->count; i++) {
        for (size_t k = 0, at = rows[i] * width; k < width; k++, at++) {
            ((float *)values)[i * width + k] = from[at] + share * (to[at] - from[at]);
        }
    }
}

void paths_sample(const Paths *paths, const uint32_t *rows, size_t count, float share,
                  PublishedFrame *points)
{
    published_frame_resize(points, paths->columns, count);
    for (size_t c = 0; c < paths->columns->count; c++) {
        sample_column(paths, paths->columns->items[c], rows, share, points);
    }
    Vec3 *position = paths_vectors(points, paths->columns, "position");
    float bow = -0.5F * share * (1 - share);
    for (size_t i = 0; i < count; i++) {
        Vec3 bend = vec3_step(vec3_scale(paths->bends[0][rows[i]], 1 - share),
                              paths->bends[1][rows[i]], share);
        position[i] = vec3_step(position[i], bend, bow);
    }
}
