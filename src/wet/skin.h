/* A skin is one solid's surface, cut finely enough to carry wet marks where liquid can come. Each
 * vertex stays on one place of the solid's material, so a skin serves every frame at which the
 * solid has the same faces. Positions are in cells, about the solid's own origin. */
#pragma once

#include "solids/solid_faces.h"

/* Cells: the longest edge where liquid can come, which is the diagonal of a square of a third. */
#define SKIN_LONGEST_EDGE 0.475F

enum {
    SKIN_MOST_SHAPES = 9
};

/* Where liquid can come: within `box`, once `placement` has moved the solid's own coordinates. */
typedef struct {
    Placement placement;
    Box box;
} SkinRegion;

typedef struct {
    uint32_t face;
    double weights[3]; /* of its corners; sums of powers of two, so that faces agree on an edge */
} SkinPlace;

/* Vertices are doubled along creases and the seams of the UVs, with the same bits in their
 * positions. */
typedef struct {
    SolidFaces faces;
    uint32_t *fans; /* for each corner of the faces, the first of those that share its normal */
    SkinPlace *places;
    Triangle *triangles;
    size_t count, triangle_count;
} Skin;

typedef struct {
    SkinRegion region;
    /* The faces' vertices at a few frames. Edges are short enough in all of these, and vertices are
     * joined only if they never part. */
    const Vec3 *shapes[SKIN_MOST_SHAPES];
    size_t shape_count;
    size_t most_triangles;
} SkinRule;

/* Takes the faces over. False if it would pass the most triangles; it needs freeing all the same.
 */
bool skin_make(Skin *skin, SolidFaces faces, const SkinRule *rule);
void skin_free(Skin *skin);

/* Three for each face, given where the faces' vertices are. The caller frees the result. */
Vec3 *skin_corner_normals(const Skin *skin, const Vec3 *shape);

static inline Vec3 skin_blend(const double weights[3], Vec3 a, Vec3 b, Vec3 c)
{
    return (Vec3){(float)(weights[0] * a.x + weights[1] * b.x + weights[2] * c.x),
                  (float)(weights[0] * a.y + weights[1] * b.y + weights[2] * c.y),
                  (float)(weights[0] * a.z + weights[1] * b.z + weights[2] * c.z)};
}

/* From a value at each of the faces' vertices. */
static inline Vec3 skin_value_at(const Skin *skin, const SkinPlace *place, const Vec3 *values)
{
    const uint32_t *corner = skin->faces.triangles[place->face].corner;
    return skin_blend(place->weights, values[corner[0]], values[corner[1]], values[corner[2]]);
}
