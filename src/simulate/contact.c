#include "simulate/contact.h"

enum {
    MOST_SLIDES = 4 /* a corner takes one along each of three faces */
};

/* More than the error of a mesh's distance. */
static const float DOUBT = 0.05F;
/* No cell has octants on both sides of a thicker wall. */
static const float THICKEST_PARTING = 1.9F;

/* Found by a ray back from `thickness` behind the face, if that is in the open. */
static float missing_thickness(const Solids *solids, Touch touch, Vec3 position, float thickness)
{
    Vec3 behind = vec3_step(position, touch.outward, -touch.distance - thickness), unused;
    if (solids_distance(solids, touch.which, behind, DOUBT, NULL) < DOUBT) {
        return 0;
    }
    return float_min(solids_cast(solids, touch.which, behind, touch.outward, thickness, &unused),
                     thickness);
}

static Touch touch_obstacle(const Solids *solids, uint32_t which, Vec3 position, float reach,
                            float thickness)
{
    const float most_growth = thickness / 2;
    Touch touch = {.which = which};
    touch.distance = solids_distance(solids, which, position, reach + most_growth, &touch.outward);
    if (thickness > 0 && touch.distance > -most_growth && touch.distance < reach + most_growth) {
        touch.distance -= missing_thickness(solids, touch, position, thickness) / 2;
    }
    return touch;
}

static Touch touch_wall(const Solids *solids, uint32_t which, Vec3 position)
{
    Plane plane;
    solids_plane(solids, which, &plane);
    return (Touch){plane_distance(plane, position), plane.normal, which};
}

static void walk_around(SolidWalk *walk, const Solids *solids, Vec3 position, float reach)
{
    solids_walk_start(walk, solids, box_grown((Box){position, position}, reach));
}

static Touch nearer_of(Touch known, Touch other)
{
    bool wins_tie = known.which != SOLID_NONE && other.which < known.which;
    return other.distance < known.distance || (other.distance == known.distance && wins_tie)
               ? other
               : known;
}

Touch contact_nearest(const Solids *solids, Vec3 position, float reach, float thickness)
{
    Touch nearest = {.distance = reach, .which = SOLID_NONE};
    size_t count = 0;
    for (const uint32_t *walls = solids_walls(solids, &count); count-- > 0;) {
        nearest = nearer_of(nearest, touch_wall(solids, walls[count], position));
    }
    SolidWalk walk;
    for (walk_around(&walk, solids, position, reach + thickness / 2); solids_walk_next(&walk);) {
        nearest =
            nearer_of(nearest, touch_obstacle(solids, walk.which, position, reach, thickness));
    }
    return nearest;
}

Touch contact_next(const Solids *solids, Vec3 position, float reach, float thickness,
                   uint32_t below)
{
    Touch next = {.distance = reach, .which = SOLID_NONE};
    size_t count = 0;
    const uint32_t *walls = solids_walls(solids, &count);
    while (count-- > 0 && next.which == SOLID_NONE) {
        Touch touch = walls[count] < below ? touch_wall(solids, walls[count], position) : next;
        next = touch.distance < reach ? touch : next;
    }
    SolidWalk walk;
    for (walk_around(&walk, solids, position, reach + thickness / 2); solids_walk_next(&walk);) {
        if (walk.which < below && (next.which == SOLID_NONE || walk.which > next.which)) {
            Touch touch = touch_obstacle(solids, walk.which, position, reach, thickness);
            next = touch.distance < reach ? touch : next;
        }
    }
    return next;
}

/* Where a position of the step's start is at its end, if it has moved with an obstacle. */
static Vec3 carried_by(const SolidStep *step, uint32_t which, Vec3 start)
{
    return step->midway && solids_moves(step->solids, which)
               ? vec3_step(start, solids_velocity(step->midway, which, start), step->duration)
               : start;
}

typedef struct {
    Vec3 end;
    float thickest;
    bool was_through; /* past the middle of some wall that is no thicker */
} Slide;

/* Brings the end back in front of the face that the way to it meets. False if it meets none. */
static bool slide_along(const Solids *solids, uint32_t which, Vec3 from, Slide *slide)
{
    Vec3 way = vec3_sub(slide->end, from), ray = vec3_unit(way, (Vec3){0, 1, 0}), outward;
    float entry = solids_cast(solids, which, from, ray, vec3_length(way), &outward);
    if (isinf(entry) || solids_distance(solids, which, from, DOUBT, NULL) < 0) {
        return false;
    }
    Vec3 contact = vec3_step(from, ray, entry);
    float depth = vec3_dot(vec3_sub(contact, slide->end), outward);
    Vec3 probe = vec3_step(contact, outward, -float_clamp(2 * depth, 2 * DOUBT, slide->thickest));
    slide->was_through |= solids_distance(solids, which, probe, DOUBT, NULL) >= 0;
    slide->end = vec3_step(slide->end, outward, depth + DOUBT);
    return true;
}

/* A way that only grazes one face may go through the next, so every slide is followed to its end.
 */
static Vec3 keep_side(const SolidStep *step, Vec3 start, Vec3 end, float thickest)
{
    Slide slide = {end, thickest, false};
    Vec3 from = start;
    bool has_slid = true;
    for (int slides = 0; has_slid && slides <= MOST_SLIDES; slides++) {
        float reach = vec3_length(vec3_sub(slide.end, start)) + step->travel + DOUBT;
        has_slid = false;
        SolidWalk walk;
        walk_around(&walk, step->solids, slide.end, reach);
        while (!has_slid && solids_walk_next(&walk)) {
            if (solids_distance(step->solids, walk.which, slide.end, reach, NULL) < reach) {
                from = carried_by(step, walk.which, start);
                has_slid = slide_along(step->solids, walk.which, from, &slide);
            }
        }
    }
    return !slide.was_through ? end : has_slid ? from : slide.end;
}

Vec3 contact_keep_side(const SolidStep *step, Vec3 start, Vec3 end)
{
    return keep_side(step, start, end, INFINITY);
}

static Vec3 in_the_open(const Solids *solids, Vec3 position)
{
    Touch touch = solids_touch(solids, position, CONTACT_GRID_THICKNESS);
    return touch.distance < DOUBT ? vec3_step(position, touch.outward, DOUBT - touch.distance)
                                  : position;
}

bool contact_parts(const Solids *solids, Vec3 a, Vec3 b)
{
    Vec3 end = in_the_open(solids, b);
    Vec3 kept =
        keep_side(&(SolidStep){.solids = solids}, in_the_open(solids, a), end, THICKEST_PARTING);
    return vec3_length(vec3_sub(kept, end)) > 0;
}
