#include "solids/solid_faces.h"

#include <string.h>

#include "base/disjoint_sets.h"
#include "base/id_map.h"
#include "base/random.h"
#include "solids/primitive_faces.h"

enum {
    MOST_VOTERS = 32 /* triangles of a piece that are asked which of their sides is solid */
};

/* Cells, and as a share of a coordinate: a step that rounding does not lose. */
static const float SIDE_STEP = 0.01F, RELATIVE_STEP = 1e-6F;
/* A sheet that faces down by less than this, such as a pipe, is left as its file has it. */
static const float SHEET_SLACK = 0.1F;

static void turn_over(Triangle *triangle)
{
    *triangle = (Triangle){{triangle->corner[0], triangle->corner[2], triangle->corner[1]}};
}

/* 1 if the mesh's inside is behind the triangle, -1 if it is in front, and 0 if both or neither. */
static float vote_of(const MeshTree *tree, Triangle triangle)
{
    Vec3 middle = {0};
    for (int k = 0; k < 3; k++) {
        middle = vec3_step(middle, tree->vertices[triangle.corner[k]], 1.0F / 3);
    }
    Vec3 step = vec3_scale(vec3_unit(triangle_area_vector(tree->vertices, triangle), (Vec3){0}),
                           float_max(SIDE_STEP, RELATIVE_STEP * vec3_length(middle)));
    return (float)(mesh_tree_holds(tree, vec3_sub(middle, step)) -
                   mesh_tree_holds(tree, vec3_add(middle, step)));
}

/* The pieces within which mending has made all triangles face alike. */
static uint32_t *find_pieces(const SolidFaces *faces)
{
    uint32_t *welded = mesh_weld(faces->vertices, faces->vertex_count);
    uint32_t *across = mesh_edges_across(welded, faces->triangles, faces->triangle_count);
    uint32_t *pieces = disjoint_sets_make(faces->triangle_count);
    for (uint32_t edge = 0; edge < 3 * faces->triangle_count; edge++) {
        if (across[edge] != NO_EDGE) {
            disjoint_sets_join(pieces, edge / 3, across[edge] / 3);
        }
    }
    free(across);
    free(welded);
    return pieces;
}

static void face_outward(SolidFaces *faces, const SolidMesh *mesh)
{
    struct {
        uint32_t size, seen;
        double votes;
    } *tallies = memory_zeroed(faces->triangle_count, sizeof *tallies);
    uint32_t *pieces = find_pieces(faces);
    for (uint32_t t = 0; t < faces->triangle_count; t++) {
        pieces[t] = disjoint_sets_lowest(pieces, t);
        tallies[pieces[t]].size++;
    }
    for (size_t t = 0; t < faces->triangle_count; t++) {
        uint32_t piece = pieces[t];
        if (faces->is_sheet[t]) {
            Vec3 area = triangle_area_vector(faces->vertices, faces->triangles[t]);
            tallies[piece].votes +=
                vec3_dot(area, mesh->recipe.sheets.up) + SHEET_SLACK * vec3_length(area);
        } else if (tallies[piece].seen++ % (tallies[piece].size / MOST_VOTERS + 1) == 0) {
            tallies[piece].votes += vote_of(&mesh->posed->tree, faces->triangles[t]);
        }
    }
    for (size_t t = 0; t < faces->triangle_count; t++) {
        if (tallies[pieces[t]].votes < 0) {
            turn_over(&faces->triangles[t]);
        }
    }
    free(pieces);
    free(tallies);
}

/* The same in any order. */
static uint64_t key_of(const uint32_t corners[3])
{
    return random_hash(corners[0] + UINT64_C(1)) + random_hash(corners[1] + UINT64_C(1)) +
           random_hash(corners[2] + UINT64_C(1));
}

/* False unless the file has that triangle, with a UV at each corner. */
static bool find_uvs(const TriangleMesh *file, size_t row, Triangle triangle, CornerUvs *uvs)
{
    unsigned found = 0;
    for (size_t k = 0; k < 9 && row != ID_MAP_ABSENT; k++) {
        const float *uv = file->uvs + 6 * row + 2 * (k % 3);
        if (file->corners[3 * row + k % 3] == triangle.corner[k / 3] && isfinite(uv[0] + uv[1])) {
            memcpy(uvs->at[k / 3], uv, sizeof uvs->at[0]);
            found |= 1U << k / 3;
        }
    }
    return found == 7;
}

/* Mending has reordered and turned the triangles, but has left their vertices' numbers. */
static Status take_uvs(void *context, const TriangleMesh *file)
{
    SolidFaces *faces = context;
    if (!file->uvs) {
        return STATUS_OK;
    }
    uint64_t *keys = memory_alloc(file->triangle_count, sizeof *keys);
    for (size_t t = 0; t < file->triangle_count; t++) {
        keys[t] = key_of(file->corners + 3 * t);
    }
    IdMap rows = {0};
    id_map_build(&rows, keys, file->triangle_count);
    faces->uvs = memory_alloc(faces->triangle_count, sizeof *faces->uvs);
    bool any = false;
    for (size_t t = 0; t < faces->triangle_count; t++) {
        Triangle triangle = faces->triangles[t];
        if (find_uvs(file, id_map_find(&rows, key_of(triangle.corner)), triangle, &faces->uvs[t])) {
            any = true;
        } else {
            faces->uvs[t] = (CornerUvs){{{NAN, NAN}, {NAN, NAN}, {NAN, NAN}}};
        }
    }
    if (!any) {
        free(faces->uvs);
        faces->uvs = NULL;
    }
    id_map_free(&rows);
    free(keys);
    return STATUS_OK;
}

static SolidFaces faces_of_mesh(const SolidMesh *mesh)
{
    const MeshTree *tree = &mesh->posed->tree;
    size_t count = tree->triangle_count;
    if (count == 0) {
        return (SolidFaces){0};
    }
    SolidFaces faces = {memory_copy(tree->vertices, tree->vertex_count, sizeof(Vec3)),
                        memory_copy(tree->triangles, count, sizeof(Triangle)),
                        memory_alloc(count, sizeof(bool)), .vertex_count = tree->vertex_count,
                        .triangle_count = count};
    for (size_t t = 0; t < count; t++) {
        faces.is_sheet[t] = tree->inside.is_sheet ? tree->inside.is_sheet[t] : !tree->inside.exists;
    }
    face_outward(&faces, mesh);
    return faces;
}

Status solid_faces_make(const Solid *solid, const Space *space, SolidFaces *faces)
{
    const SolidMesh *mesh = solid->mesh;
    *faces = mesh ? faces_of_mesh(mesh) : primitive_faces_make(solid, space);
    for (size_t t = 0; t < faces->triangle_count && solid->inverted; t++) {
        turn_over(&faces->triangles[t]);
    }
    if (!mesh) {
        faces->is_sheet = memory_zeroed(faces->triangle_count, sizeof(bool));
        return STATUS_OK;
    }
    const MeshSource *source = solid->obstacle->source;
    return source->read_with_uvs && faces->triangle_count > 0
               ? source->read_with_uvs(&mesh->part, mesh->frame, take_uvs, faces)
               : STATUS_OK;
}

void solid_faces_free(SolidFaces *faces)
{
    free(faces->vertices);
    free(faces->triangles);
    free(faces->is_sheet);
    free(faces->uvs);
    *faces = (SolidFaces){0};
}
