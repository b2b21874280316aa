#include "export/wet_region.h"

#include <stdlib.h>

#include "geometry/axis.h"

enum {
    MEASURED_FRAMES = 17
};

/* Cells: a side of the domain that is further than this from the origin is open. */
static const float OPEN_SIDE = 1e4F;
/* The room around the liquid that was measured: cells, and shares of its longest side. Its free
 * surface does not tell how deep it is, nor a few frames how high it splashes. */
static const float LEAST_ROOM = 16, LEVEL_ROOM = 0.25F, UPRIGHT_ROOM = 1;
/* Cells: the room around a wall, and the step to which a measured side is rounded. */
static const float WALL_ROOM = 0.5F, STEP = 8;

/* Of the smooth surface, so that other waves leave the obstacles' vertices as they are. */
static Status measure_liquid(const ShotFrames *source, Box *bounds)
{
    FrameList frames = shot_frames_spread(source, MEASURED_FRAMES);
    PublishedFrame points = {0};
    Status status = STATUS_OK;
    *bounds = box_empty();
    for (size_t k = 0; k < frames.count && status == STATUS_OK; k++) {
        status = shot_frames_read(source, SET_SURFACE, frames.items[k], &points);
        for (size_t i = 0; i < points.count && status == STATUS_OK; i++) {
            Vec3 at = vec3_step(points.position[i], points.normal[i], -points.height[i]);
            *bounds = box_with(*bounds, space_to_cells(&source->shot->space, at.x, at.y, at.z));
        }
    }
    *bounds = boxes_meet(*bounds, *bounds) ? *bounds : (Box){0};
    published_frame_free(&points);
    frame_list_free(&frames);
    return status;
}

/* Upper sides are given as they are, and lower ones negated. */
static Vec3 close_sides(Vec3 walls, Vec3 liquid, Vec3 room)
{
    float sides[3];
    for (int axis = 0; axis < 3; axis++) {
        float wall = vec3_along(walls, axis);
        float measured = STEP * ceilf((vec3_along(liquid, axis) + vec3_along(room, axis)) / STEP);
        sides[axis] = wall > OPEN_SIDE ? float_min(wall, measured) : wall;
    }
    return (Vec3){sides[0], sides[1], sides[2]};
}

Status wet_region_find(const ShotFrames *source, Box *region)
{
    const Shot *shot = source->shot;
    const double *min = shot->domain.min, *max = shot->domain.max;
    *region = shot->domain.given
                  ? box_grown((Box){space_to_cells(&shot->space, min[0], min[1], min[2]),
                                    space_to_cells(&shot->space, max[0], max[1], max[2])},
                              WALL_ROOM)
                  : box_grown((Box){0}, INFINITY);
    Box near = box_grown((Box){0}, OPEN_SIDE), liquid;
    if (box_holds(near, region->min) && box_holds(near, region->max)) {
        return STATUS_OK;
    }
    TRY(measure_liquid(source, &liquid));
    Vec3 size = vec3_sub(liquid.max, liquid.min);
    float longest = vec3_along(size, vec3_main_axis(size));
    Vec3 room =
        vec3_step(vec3_along_axis(abs(shot->input.up) - 1, (UPRIGHT_ROOM - LEVEL_ROOM) * longest),
                  (Vec3){1, 1, 1}, LEAST_ROOM + LEVEL_ROOM * longest);
    region->max = close_sides(region->max, liquid.max, room);
    region->min =
        vec3_scale(close_sides(vec3_scale(region->min, -1), vec3_scale(liquid.min, -1), room), -1);
    return STATUS_OK;
}
