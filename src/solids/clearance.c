#include "solids/clearance.h"

enum {
    MOST_PUSHES = 4, /* a corner takes one from each of three walls */
    MOST_LOWERINGS = 12
};

/* A point with this share of its clearance is left where it is. */
static const float ENOUGH_CLEARANCE = 0.5F;
/* What each lowering leaves of a wave's height. */
static const float LOWERING = 0.7F;

bool clearance_is_short(Box box, const Solids *solids, float clearance)
{
    Vec3 half = vec3_scale(vec3_sub(box.max, box.min), 0.5F);
    float reach = clearance + vec3_length(half);
    return solids_nearest(solids, vec3_add(box.min, half), reach, NULL) < reach;
}

bool clearance_restore(Vec3 *position, const Solids *solids, float clearance, float depth)
{
    for (int push = 0; push < MOST_PUSHES; push++) {
        Vec3 normal;
        float distance = solids_nearest(solids, *position, clearance, &normal);
        if (distance >= ENOUGH_CLEARANCE * clearance || distance < -depth) {
            return distance > 0;
        }
        *position = vec3_step(*position, normal, clearance - distance);
    }
    return false;
}

float clearance_limit_height(Vec3 position, Vec3 normal, float height, const Solids *solids)
{
    /* Cells: more than the rounding of a world position. */
    const float margin = 1e-3F;
    for (int attempt = 0; attempt < MOST_LOWERINGS; attempt++) {
        if (solids_nearest(solids, vec3_step(position, normal, height), margin, NULL) >= margin) {
            return height;
        }
        height *= LOWERING;
    }
    return 0;
}
