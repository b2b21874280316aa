#include "wet/skin.h"

#include "base/disjoint_sets.h"
#include "base/random.h"
#include "wet/bisect.h"

static uint32_t *weld_in_all_shapes(const SkinRule *rule, size_t count)
{
    uint64_t *keys = memory_zeroed(count, sizeof *keys);
    for (size_t s = 0; s < rule->shape_count; s++) {
        uint32_t *welded = mesh_weld(rule->shapes[s], count);
        for (size_t i = 0; i < count; i++) {
            keys[i] = random_hash(keys[i] + 1) ^ welded[i];
        }
        free(welded);
    }
    return mesh_first_alike(keys, count);
}

static Vec3 face_normal(const Vec3 *shape, Triangle triangle)
{
    return vec3_unit(triangle_area_vector(shape, triangle), (Vec3){0});
}

/* Each edge of a face with no area is one. */
static bool is_crease(const SolidFaces *faces, uint32_t edge, uint32_t other)
{
    return vec3_dot(face_normal(faces->vertices, faces->triangles[edge / 3]),
                    face_normal(faces->vertices, faces->triangles[other / 3])) < MESH_CREASE;
}

static bool have_same_uv(const SolidFaces *faces, uint32_t a, uint32_t b)
{
    if (!faces->uvs) {
        return true;
    }
    const float *first = faces->uvs[a / 3].at[a % 3], *second = faces->uvs[b / 3].at[b % 3];
    return (first[0] == second[0] && first[1] == second[1]) ||
           (isnan(first[0]) && isnan(second[0]));
}

static uint32_t next_corner(uint32_t corner)
{
    return corner - corner % 3 + (corner + 1) % 3;
}

/* Across each smooth edge, the corners at either end share a normal. If they share a UV too, they
 * are one vertex. Edge e starts at corner e. */
static void join_corners(const Skin *skin, const SkinRule *rule, uint32_t *alike)
{
    const SolidFaces *faces = &skin->faces;
    uint32_t *welded = weld_in_all_shapes(rule, faces->vertex_count);
    uint32_t *across = mesh_edges_across(welded, faces->triangles, faces->triangle_count);
    for (uint32_t edge = 0; edge < 3 * faces->triangle_count; edge++) {
        if (across[edge] == NO_EDGE || is_crease(faces, edge, across[edge])) {
            continue;
        }
        uint32_t other = next_corner(across[edge]);
        if (welded[faces->triangles[edge / 3].corner[edge % 3]] ==
            welded[faces->triangles[other / 3].corner[other % 3]]) {
            disjoint_sets_join(skin->fans, edge, other);
            if (have_same_uv(faces, edge, other)) {
                disjoint_sets_join(alike, edge, other);
            }
        }
    }
    free(across);
    free(welded);
}

/* The fewest that it can come to, from the area that is plainly within the region. */
static double least_triangles(const SolidFaces *faces, const SkinRule *rule)
{
    const double largest = sqrt(3) / 4 * SKIN_LONGEST_EDGE * SKIN_LONGEST_EDGE;
    double count = 0;
    for (size_t t = 0; t < faces->triangle_count; t++) {
        bool is_within = true;
        for (int k = 0; k < 3; k++) {
            Vec3 own = faces->vertices[faces->triangles[t].corner[k]];
            is_within &=
                box_holds(rule->region.box, position_to_cells(&rule->region.placement, own));
        }
        double area = 0.5 * vec3_length(triangle_area_vector(faces->vertices, faces->triangles[t]));
        count += is_within ? fmax(area / largest, 1) : 1;
    }
    return count;
}

bool skin_make(Skin *skin, SolidFaces faces, const SkinRule *rule)
{
    size_t corners = 3 * faces.triangle_count;
    *skin = (Skin){.faces = faces};
    if (faces.triangle_count == 0 || least_triangles(&faces, rule) > (double)rule->most_triangles) {
        return faces.triangle_count == 0;
    }
    skin->fans = disjoint_sets_make(corners);
    uint32_t *alike = disjoint_sets_make(corners);
    uint32_t *vertices = memory_alloc(corners, sizeof *vertices);
    join_corners(skin, rule, alike);
    size_t capacity = 0;
    for (uint32_t corner = 0; corner < corners; corner++) {
        skin->fans[corner] = disjoint_sets_lowest(skin->fans, corner);
        uint32_t first = disjoint_sets_lowest(alike, corner);
        vertices[corner] = first == corner ? (uint32_t)skin->count : vertices[first];
        if (first == corner) {
            RESERVE(skin->places, capacity, skin->count + 1);
            skin->places[skin->count] = (SkinPlace){.face = corner / 3};
            skin->places[skin->count++].weights[corner % 3] = 1;
        }
    }
    free(alike);
    bool fits = bisect_faces(skin, vertices, rule);
    free(vertices);
    return fits;
}

void skin_free(Skin *skin)
{
    solid_faces_free(&skin->faces);
    free(skin->fans);
    free(skin->places);
    free(skin->triangles);
    *skin = (Skin){0};
}

Vec3 *skin_corner_normals(const Skin *skin, const Vec3 *shape)
{
    size_t corners = 3 * skin->faces.triangle_count;
    Vec3 *normals = memory_zeroed(corners, sizeof *normals);
    for (size_t corner = 0; corner < corners; corner++) {
        Triangle face = skin->faces.triangles[corner / 3];
        Vec3 at = shape[face.corner[corner % 3]];
        Vec3 *sum = &normals[skin->fans[corner]];
        *sum = vec3_step(*sum, face_normal(shape, face),
                         mesh_angle_between(vec3_sub(shape[face.corner[(corner + 1) % 3]], at),
                                            vec3_sub(shape[face.corner[(corner + 2) % 3]], at)));
    }
    /* A fan's sum is at its first corner. */
    for (size_t corner = corners; corner-- > 0;) {
        normals[corner] = vec3_unit(normals[skin->fans[corner]], (Vec3){0, 1, 0});
    }
    return normals;
}
