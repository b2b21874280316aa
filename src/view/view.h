/* What a camera sees of a shot, and how finely, in cells.
 *
 * Water shows more than lies in the picture: it mirrors what is above it, and bends the rays that
 * enter it. So a place counts as seen if any of an upright stretch through it is in the picture. */
#pragma once

#include "geometry/lens.h"
#include "geometry/space.h"

enum {
    VIEW_SIDES = 4
};

typedef struct {
    const Space *space;
    Vec3 eye, up;
    /* They face inward: the picture's own sides, and those of the margin around it. */
    Plane inner[VIEW_SIDES], outer[VIEW_SIDES];
    float detail; /* the width of the smallest thing that is to be kept, at a distance of 1 */
} View;

/* `margin` is a share of the picture on each side, and `detail` is in pixels. `space` must outlive
 * the result. */
View view_make(const Lens *lens, const Space *space, int up, double margin, double detail);

/* Whether some of the stretch from a place to `rise` above it is in front of all the sides. */
bool view_sees(const View *view, const Plane sides[VIEW_SIDES], Vec3 place, float rise);
/* The same as a share: 1 in the picture, falling to 0 across the outer half of the margin. */
float view_share(const View *view, Vec3 place, float rise);
/* A bit for each side of the margin that the whole stretch is behind. */
unsigned view_outside(const View *view, Vec3 place, float rise);
/* A place, moved by up to `reach` across each side of the picture that it is behind. */
Vec3 view_towards(const View *view, Vec3 place, float reach);

static inline Vec3 view_cells(const View *view, Vec3 world)
{
    return space_to_cells(view->space, world.x, world.y, world.z);
}

static inline float view_detail_at(const View *view, Vec3 place)
{
    return view->detail * vec3_length(vec3_sub(place, view->eye));
}
