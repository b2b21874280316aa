#include "preview/scenery.h"

void scenery_light(Scenery *scenery, const Camera *camera)
{
    Vec3 up = scenery->up;
    Vec3 ahead = vec3_cross(up, camera->right);
    scenery->sun = vec3_unit(vec3_step(vec3_step(up, camera->right, -0.9F), ahead, -0.15F), up);
    scenery->glint = vec3_unit(vec3_step(vec3_step(ahead, camera->right, -0.6F), up, 1.2F), up);
}

float scenery_meet_obstacle(const Scenery *scenery, size_t which, Vec3 from, Vec3 ray, float along,
                            float end, bool starts_near, Vec3 *normal)
{
    Vec3 start = vec3_step(from, ray, along);
    if (starts_near && solids_distance(scenery->solids, which, start, 1, NULL) <= 0) {
        return along;
    }
    return along + solids_cast(scenery->solids, which, start, ray, end - along, normal);
}

static bool may_show(Box box, const Camera *camera, Rectangle samples)
{
    float left = (float)samples.left - 0.5F * (float)camera->width;
    float top = (float)samples.top - 0.5F * (float)camera->height;
    float right = left + (float)(samples.right - samples.left);
    float bottom = top + (float)(samples.bottom - samples.top);
    unsigned beyond = 15;
    for (int corner = 0; corner < 8; corner++) {
        Vec3 seen = camera_view(camera, (Vec3){corner & 1 ? box.max.x : box.min.x,
                                               corner & 2 ? box.max.y : box.min.y,
                                               corner & 4 ? box.max.z : box.min.z});
        float across = seen.x * camera->focal, down = -seen.y * camera->focal;
        beyond &= (unsigned)((across < left * seen.z) | (across > right * seen.z) << 1 |
                             (down < top * seen.z) << 2 | (down > bottom * seen.z) << 3);
    }
    return beyond == 0;
}

bool scenery_shows_tank(const Scenery *scenery, const Camera *camera, Rectangle samples)
{
    return scenery->has_tank && may_show(scenery->tank, camera, samples);
}

bool scenery_shows_obstacle(const Scenery *scenery, const Camera *camera, Rectangle samples)
{
    for (size_t i = 0; scenery->has_obstacles && i < solids_count(scenery->solids); i++) {
        if (!solids_surrounds(scenery->solids, i) &&
            may_show(solids_bounds(scenery->solids, i), camera, samples)) {
            return true;
        }
    }
    return false;
}
