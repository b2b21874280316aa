/* Reads an Alembic archive in every way that the program does, and aborts if a result is unsound.
 */
#pragma once

#include <math.h>

#include "files/abc_objects.h"
#include "files/abc_scene.h"

enum {
    WHOLE_ARCHIVE_OBJECTS = 2000 /* instances may make more of a small file than is quick to read */
};

/* Before, on, between and after the samples of the seeds. */
static const double WHOLE_ARCHIVE_TIMES[] = {0, 1 / 24.0, 1.5 / 24, 2.5 / 24, 9};

static inline void check_rows(Status status, AbcArray *array, size_t count)
{
    if (status == STATUS_OK && array->rows > 0) {
        Strip last = abc_array_column(array, array->width - 1);
        (void)strip_number(&last, array->rows - 1);
        if (array->rows != count) {
            abort();
        }
    }
    free(array->data);
}

static inline void read_all_points(const AbcPoints *points, double time)
{
    size_t count = 0;
    AbcArray array = {0};
    (void)abc_points_rate(points);
    if (abc_points_count(points, time, &count) != STATUS_OK) {
        return;
    }
    check_rows(abc_points_positions(points, time, &array), &array, count);
    check_rows(abc_points_velocities(points, points->velocities, time, &array), &array, count);
    check_rows(abc_points_values(points, points->ids, time, &array), &array, count);
    check_rows(abc_points_values(points, points->widths, time, &array), &array, count);
    for (size_t i = 0; i < points->attributes.count; i++) {
        check_rows(abc_points_values(points, &points->attributes.items[i], time, &array), &array,
                   count);
    }
}

static inline void read_all_of_part(const AbcScene *scene, const AbcPart *part, double time)
{
    TriangleMesh mesh;
    Affine motion;
    bool is_hidden = false;
    uint64_t hash = 0;
    (void)abc_part_hash(scene, part, time, &hash);
    (void)abc_part_hash_motion(part, time, &hash);
    if (part->change == MESH_RIGID &&
        abc_part_move(scene, part, time, &motion, &is_hidden) == STATUS_OK &&
        !affine_is_finite(&motion)) {
        abort();
    }
    if (abc_part_read(scene, part, time, &AFFINE_IDENTITY, true, &mesh) != STATUS_OK) {
        return;
    }
    for (size_t i = 0; i < 3 * mesh.triangle_count; i++) {
        if (mesh.corners[i] >= mesh.vertex_count ||
            !isfinite(mesh.positions[3 * mesh.corners[i]])) {
            abort();
        }
    }
    triangle_mesh_free(&mesh);
}

/* Returns whether it opens. */
static inline Status read_whole_archive(const char *path)
{
    const size_t times = sizeof WHOLE_ARCHIVE_TIMES / sizeof *WHOLE_ARCHIVE_TIMES;
    AbcArchive *archive = NULL;
    TRY(abc_open(&archive, path));
    AbcChoice choice = {0};
    AbcScene scene = {0};
    bool is_small = archive->object_count <= WHOLE_ARCHIVE_OBJECTS;
    (void)abc_choose(archive, is_small ? NULL : "/none", ABC_POINTS, &choice);
    for (size_t i = 0; i < choice.count; i++) {
        AbcPoints points;
        bool opens = abc_points_open(&points, archive, choice.items[i]) == STATUS_OK;
        for (size_t k = 0; opens && k < times; k++) {
            read_all_points(&points, WHOLE_ARCHIVE_TIMES[k]);
        }
        abc_points_free(&points);
    }
    bool has_meshes = is_small && abc_scene_open(&scene, path, NULL) == STATUS_OK;
    for (size_t i = 0; has_meshes && i < scene.part_count * times; i++) {
        read_all_of_part(&scene, &scene.parts[i / times], WHOLE_ARCHIVE_TIMES[i % times]);
    }
    abc_scene_free(&scene);
    free(choice.items);
    abc_close(archive);
    return STATUS_OK;
}
