#include "geometry/clearance.h"

bool clearance_is_short(Box box, const Solids *solids, float clearance)
{
    Vec3 half = vec3_scale(vec3_sub(box.max, box.min), 0.5F);
    float reach = clearance + vec3_length(half);
    return solids_nearest(solids, vec3_add(box.min, half), reach, NULL) < reach;
}

bool clearance_restore(Vec3 *place, const Solids *solids, float clearance, float depth)
{
    /* A corner takes a push from each of three walls. */
    for (int push = 0; push < 4; push++) {
        Vec3 normal;
        float distance = solids_nearest(solids, *place, clearance, &normal);
        if (distance >= 0.5F * clearance || distance < -depth) {
            return distance > 0;
        }
        *place = vec3_step(*place, normal, clearance - distance);
    }
    return false;
}

float clearance_limit_height(Vec3 place, Vec3 normal, float height, const Solids *solids)
{
    /* Cells: more than the rounding of a world position. */
    const float margin = 1e-3F;
    for (int attempt = 0; attempt < 12; attempt++) {
        if (solids_nearest(solids, vec3_step(place, normal, height), margin, NULL) >= margin) {
            return height;
        }
        height *= 0.7F;
    }
    return 0;
}
