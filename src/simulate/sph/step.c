#include "simulate/sph/step.h"

enum {
    MOST_ROUNDS = 4
};

/* Cells: a particle's radius. A lattice that starts on a wall just touches it. */
static const float RADIUS = 0.25F;

/* Along a solid, liquid slips, and what is rigid sticks. */
bool sph_collide(const SphStep *step, size_t i, Vec3 *move)
{
    Vec3 start = columns_get(step->cloud.column, i);
    bool collides = false;
    /* In a crevice, leaving one solid enters another. The domain's walls come last, and win. */
    for (int round = 0, pushes = 1; round < MOST_ROUNDS && pushes > 0; round++) {
        pushes = 0;
        for (size_t solid = solids_count(step->solids); solid-- > 0;) {
            Vec3 end = vec3_add(start, *move), normal;
            float depth = RADIUS - solids_distance(step->solids, solid, end, RADIUS, &normal);
            if (!(depth > (collides ? 1e-4F : 0))) {
                continue;
            }
            Vec3 slip =
                vec3_step(*move, solids_velocity(step->solids, solid, end), -step->duration);
            slip = vec3_step(slip, normal, -vec3_dot(slip, normal));
            *move = vec3_step(vec3_step(*move, normal, depth), slip,
                              collides ? 0 : (1 - step->motions[i].rigidity) * step->slip - 1);
            collides = true;
            pushes++;
        }
    }
    return collides;
}
