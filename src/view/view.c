#include "view/view.h"

#include <stdlib.h>

/* Cells that any margin has as well, for what is near the eye or moves while the shutter is open.
 */
static const float LEAST_MARGIN = 0.75F;

enum {
    HALVINGS = 8
};

static void set_sides(const Lens *lens, Vec3 eye, double margin, float gap, Plane *sides)
{
    for (int k = 0; k < VIEW_SIDES; k++) {
        int axis = k / 2;
        double sign = k % 2 ? -1 : 1, edge = k % 2 ? lens->high[axis] : lens->low[axis];
        edge -= sign * margin * (lens->high[axis] - lens->low[axis]);
        Vec3 across = vec3_of(axis ? lens->above : lens->right);
        Vec3 normal = vec3_scale(vec3_step(across, vec3_of(lens->forward), (float)-edge),
                                 (float)(sign / hypot(1, edge)));
        sides[k] = (Plane){normal, vec3_dot(normal, eye) - gap};
    }
}

View view_make(const Lens *lens, const Space *space, int up, double margin, double detail)
{
    double axis[3] = {0};
    axis[abs(up) - 1] = up > 0 ? 1 : -1;
    View view = {space, space_to_cells(space, lens->eye[0], lens->eye[1], lens->eye[2]),
                 vec3_of(axis),
                 .detail = (float)(detail * (lens->high[0] - lens->low[0]) / lens->width)};
    set_sides(lens, view.eye, margin / 2, LEAST_MARGIN / 2, view.inner);
    set_sides(lens, view.eye, margin, LEAST_MARGIN, view.outer);
    return view;
}

bool view_sees(const View *view, const Plane sides[VIEW_SIDES], Vec3 place, float rise)
{
    float from = 0, to = 1;
    for (int k = 0; k < VIEW_SIDES; k++) {
        float start = plane_distance(sides[k], place);
        float end = start + rise * vec3_dot(sides[k].normal, view->up);
        if (!(start >= 0 || end >= 0)) {
            return false;
        }
        from = start < 0 ? float_max(from, start / (start - end)) : from;
        to = end < 0 ? float_min(to, start / (start - end)) : to;
    }
    return from <= to;
}

float view_share(const View *view, Vec3 place, float rise)
{
    if (!view_sees(view, view->outer, place, rise)) {
        return 0;
    }
    if (view_sees(view, view->inner, place, rise)) {
        return 1;
    }
    float seen = 0, unseen = 1;
    for (int round = 0; round < HALVINGS; round++) {
        float share = (seen + unseen) / 2;
        Plane sides[VIEW_SIDES];
        for (int k = 0; k < VIEW_SIDES; k++) {
            Plane a = view->outer[k], b = view->inner[k];
            sides[k] = (Plane){vec3_step(a.normal, vec3_sub(b.normal, a.normal), share),
                               a.offset + share * (b.offset - a.offset)};
        }
        *(view_sees(view, sides, place, rise) ? &seen : &unseen) = share;
    }
    return (seen + unseen) / 2;
}

unsigned view_outside(const View *view, Vec3 place, float rise)
{
    unsigned outside = 0;
    for (unsigned k = 0; k < VIEW_SIDES; k++) {
        float start = plane_distance(view->outer[k], place);
        float end = start + rise * vec3_dot(view->outer[k].normal, view->up);
        outside |= (unsigned)(start < 0 && end < 0) << k;
    }
    return outside;
}

Vec3 view_towards(const View *view, Vec3 place, float reach)
{
    for (int k = 0; k < VIEW_SIDES; k++) {
        float behind = -plane_distance(view->inner[k], place);
        place = vec3_step(place, view->inner[k].normal, float_clamp(behind, 0, reach));
    }
    return place;
}
