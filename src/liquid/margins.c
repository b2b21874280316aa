#include "liquid/margins.h"

#include "base/parallel.h"
#include "solids/clearance.h"

enum {
    GRAIN = 4096
};

/* The layer that is stretched is this many margins deep, and at least this many cells. Otherwise it
 * ends within a distance field's reach, beyond which each particle would search the triangles. */
static const float LAYER_MARGINS = 3, LEAST_LAYER = 2.5F, FURTHEST = 0.98F * FIELD_REACH;
/* Cells: more than the error of a distance field, so that no particle passes through a sheet. */
static const float LEAST_GAP = 0.05F;
/* Cosines: faces that agree better than the first are one, and below the second they face each
 * other. */
static const float SAME_FACE = 0.95F, FACING = -0.5F;

typedef struct {
    Particles *particles;
    const Space *space;
    const Solids *solids;
    float reach; /* cells, from an obstacle to the end of the widest margin's layer */
} Closing;

typedef struct {
    float margin, room; /* the second is from the margin's edge */
    Vec3 outward;
} Nearest;

static float layer_of(float margin)
{
    return float_max(float_min(LAYER_MARGINS * margin, FURTHEST - margin), LEAST_LAYER);
}

static void offer(const Closing *job, size_t solid, Vec3 position, Nearest *nearest)
{
    Nearest own = {.margin = solids_margin(job->solids, solid)};
    float reach = own.margin + layer_of(own.margin);
    float distance = solids_distance(job->solids, solid, position, reach, &own.outward);
    own.room = distance - own.margin;
    *nearest = distance < reach && own.room < nearest->room ? own : *nearest;
}

static Nearest find_nearest(const Closing *job, Vec3 position)
{
    Nearest nearest = {.room = job->reach};
    SolidWalk walk;
    solids_walk_start(&walk, job->solids, box_grown((Box){position, position}, job->reach));
    while (solids_walk_next(&walk)) {
        if (solids_margin(job->solids, walk.which) > 0) {
            offer(job, walk.which, position, &nearest);
        }
    }
    size_t count = 0;
    for (const uint32_t *walls = solids_walls(job->solids, &count); count-- > 0;) {
        if (solids_margin(job->solids, walls[count]) > 0) {
            offer(job, walls[count], position, &nearest);
        }
    }
    return nearest;
}

static float step_towards(Nearest face)
{
    float share = float_clamp(1 - face.room / layer_of(face.margin), 0, 1);
    return float_min(share * face.margin, float_max(face.room + face.margin - LEAST_GAP, 0));
}

/* In a crease it also moves along the nearest face towards the other, which is found from further
 * out. Otherwise a wedge of air would be left there. */
static Vec3 move_of(const Closing *job, Vec3 position)
{
    Nearest first = find_nearest(job, position);
    float step = step_towards(first), out = layer_of(first.margin) - first.room;
    Vec3 move = vec3_scale(first.outward, -step);
    if (!(step > 0)) {
        return move;
    }
    Nearest second = find_nearest(job, vec3_step(position, first.outward, out));
    float agreement = vec3_dot(first.outward, second.outward);
    second.room -= out * agreement;
    float left = step_towards(second) - step * agreement;
    if (second.margin == 0 || agreement > SAME_FACE || agreement < FACING || left <= 0) {
        return move;
    }
    move = vec3_step(move, vec3_step(second.outward, first.outward, -agreement),
                     -left / (1 - agreement * agreement));
    return vec3_sub(clearance_slide(position, vec3_add(position, move), job->solids, LEAST_GAP),
                    position);
}

static void close_run(void *context, size_t begin, size_t end)
{
    const Closing *job = context;
    float *x = job->particles->x, *y = job->particles->y, *z = job->particles->z;
    for (size_t i = begin; i < end; i++) {
        Vec3 position = space_to_cells(job->space, x[i], y[i], z[i]);
        if (isfinite(vec3_dot(position, position))) {
            Vec3 move = vec3_scale(move_of(job, position), (float)job->space->cell_size);
            x[i] += move.x;
            y[i] += move.y;
            z[i] += move.z;
        }
    }
}

void margins_close(Particles *particles, const Space *space, const Solids *solids)
{
    float widest = 0;
    for (size_t solid = 0; solid < solids_count(solids); solid++) {
        widest = float_max(solids_margin(solids, solid), widest);
    }
    if (widest > 0) {
        parallel_for(particles->count, GRAIN, close_run,
                     &(Closing){particles, space, solids, widest + layer_of(widest)});
    }
}
