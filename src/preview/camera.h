/* A pinhole camera, in cells. */
#pragma once

#include <stdbool.h>

#include "geometry/lens.h"
#include "geometry/space.h"
#include "shot/export_settings.h"

typedef struct {
    Vec3 eye, forward, right, above;
    int width, height; /* samples */
    float focal;       /* samples */
} Camera;

/* The unit vector for a shot's input.up. */
Vec3 camera_up_axis(int up);
/* Where the options leave it open, the camera stands so that `subject` just fills the picture. */
Camera camera_aim(const CameraOptions *options, const Space *space, Vec3 up, Box subject, int width,
                  int height);
/* Through a lens, whose picture it takes in from side to side. It turns to the middle of a shifted
 * one. */
Camera camera_of_lens(const Lens *lens, const Space *space, double zoom, int width, int height);

/* The unit direction through the middle of a sample. Rows run down from the top. */
static inline Vec3 camera_ray(const Camera *camera, int column, int row)
{
    float across = ((float)column + 0.5F - 0.5F * (float)camera->width) / camera->focal;
    float down = ((float)row + 0.5F - 0.5F * (float)camera->height) / camera->focal;
    Vec3 ray = vec3_step(vec3_step(camera->forward, camera->right, across), camera->above, -down);
    return vec3_unit(ray, camera->forward);
}

/* A position as the camera sees it: rightward, upward and forward of the eye. */
static inline Vec3 camera_view(const Camera *camera, Vec3 position)
{
    Vec3 offset = vec3_sub(position, camera->eye);
    return (Vec3){vec3_dot(offset, camera->right), vec3_dot(offset, camera->above),
                  vec3_dot(offset, camera->forward)};
}
