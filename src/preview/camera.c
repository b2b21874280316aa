#include "preview/camera.h"

#include <stdlib.h>

/* The share of the picture that the subject may fill. */
static const float FILL = 0.94F;

static float radians(double degrees)
{
    return (float)(degrees * M_PI / 180);
}

Vec3 camera_up_axis(int up)
{
    float sign = up < 0 ? -1 : 1;
    if (abs(up) == 1) {
        return (Vec3){sign, 0, 0};
    }
    return abs(up) == 3 ? (Vec3){0, 0, sign} : (Vec3){0, sign, 0};
}

/* The picture's rightward direction at an azimuth of 0: x, unless x is up. */
static Vec3 first_right(Vec3 up)
{
    return up.x != 0 ? (Vec3){0, 1, 0} : (Vec3){1, 0, 0};
}

static Vec3 orbit_forward(const CameraOptions *options, Vec3 up)
{
    float azimuth = radians(options->azimuth);
    float elevation = radians(options->elevation);
    Vec3 right = first_right(up);
    Vec3 back = vec3_step(vec3_scale(vec3_cross(right, up), cosf(azimuth)), right, sinf(azimuth));
    return vec3_step(vec3_scale(back, -cosf(elevation)), up, -sinf(elevation));
}

/* How far the camera must back away from where it is to see the whole subject. */
static float distance_to_frame(const Camera *camera, Box subject)
{
    float reach_x = FILL * 0.5F * (float)camera->width / camera->focal;
    float reach_y = FILL * 0.5F * (float)camera->height / camera->focal;
    float distance = 1;
    for (int corner = 0; corner < 8; corner++) {
        Vec3 seen = camera_view(camera, (Vec3){corner & 1 ? subject.max.x : subject.min.x,
                                               corner & 2 ? subject.max.y : subject.min.y,
                                               corner & 4 ? subject.max.z : subject.min.z});
        float depth = float_max(fabsf(seen.x) / reach_x, fabsf(seen.y) / reach_y);
        distance = float_max(distance, depth - seen.z);
    }
    return distance;
}

Camera camera_aim(const CameraOptions *options, const Space *space, Vec3 up, Box subject, int width,
                  int height)
{
    Camera camera = {.width = width, .height = height, .forward = orbit_forward(options, up)};
    camera.focal = 0.5F * (float)height / tanf(radians(options->fov) / 2);
    Vec3 target = vec3_scale(vec3_add(subject.min, subject.max), 0.5F);
    if (options->target.given) {
        target = space_to_cells(space, options->target.at[0], options->target.at[1],
                                options->target.at[2]);
    }
    camera.eye = target;
    if (options->eye.given) {
        camera.eye =
            space_to_cells(space, options->eye.at[0], options->eye.at[1], options->eye.at[2]);
        camera.forward = vec3_unit(vec3_sub(target, camera.eye), camera.forward);
    }
    camera.right = vec3_unit(vec3_cross(camera.forward, up), first_right(up));
    camera.above = vec3_cross(camera.right, camera.forward);
    if (!options->eye.given) {
        camera.eye = vec3_step(target, camera.forward, -distance_to_frame(&camera, subject));
    }
    camera.focal *= (float)options->zoom;
    return camera;
}

Camera camera_of_lens(const Lens *lens, const Space *space, double zoom, int width, int height)
{
    Vec3 right = vec3_of(lens->right), above = vec3_of(lens->above), ahead = vec3_of(lens->forward);
    Vec3 middle = vec3_step(vec3_step(ahead, right, (float)(lens->low[0] + lens->high[0]) / 2),
                            above, (float)(lens->low[1] + lens->high[1]) / 2);
    Camera camera = {space_to_cells(space, lens->eye[0], lens->eye[1], lens->eye[2]),
                     vec3_unit(middle, ahead), .width = width, .height = height,
                     .focal = (float)(zoom * width / (lens->high[0] - lens->low[0]))};
    camera.right = vec3_unit(vec3_cross(camera.forward, above), right);
    camera.above = vec3_cross(camera.right, camera.forward);
    return camera;
}
