#include "whitewater/ploughing.h"

/* Cells from the obstacle: within which air is trapped, and where the oncoming flow is taken. */
static const float REACH = 1.3F, AHEAD = 2.5F;
/* In units of the tempo: the level speed into the obstacle at which that starts, and is full. */
static const float SPEED_LIMITS[2] = {0.1F, 0.8F};
/* The most potential that it gives. */
static const float FULLEST = 0.7F;
/* A face is under the water, and ploughs nothing, from this cosine with the vertical. */
static const float FLATTEST = 0.9F;
/* Spray leaves the obstacle at between these shares of that speed, and rises at this slope. */
static const float THROWN[2] = {0.3F, 1.5F}, THROWN_RISE = 0.8F;

typedef struct {
    float potential;
    float speed; /* cells a second, into the obstacle */
    Vec3 away;   /* level, and of unit length */
} Ploughing;

static Ploughing ploughing_at(const WhiteScene *scene, Vec3 position)
{
    Touch touch = solids_touch(scene->solids, position, REACH);
    if (touch.which == SOLID_NONE || touch.distance < -0.5F) {
        return (Ploughing){0};
    }
    float rise = vec3_dot(touch.outward, scene->up);
    Vec3 away = vec3_unit(vec3_step(touch.outward, scene->up, -rise), scene->up);
    Vec3 ahead = vec3_step(position, away, AHEAD - touch.distance);
    Liquid oncoming = grid_liquid(scene->grid, grid_place(scene->grid, ahead), ahead);
    Vec3 own = vec3_scale(solids_velocity(scene->solids, touch.which, position), 1 / scene->dt);
    float speed = vec3_dot(vec3_sub(own, oncoming.velocity), away);
    float potential = FULLEST * smoothstep(speed / scene->tempo, SPEED_LIMITS[0], SPEED_LIMITS[1]) *
                      (1 - smoothstep(touch.distance, 0.5F * REACH, REACH)) *
                      (1 - smoothstep(fabsf(rise), 0.8F * FLATTEST, FLATTEST));
    return (Ploughing){potential, speed, away};
}

Vec3 ploughing_throw(const WhiteScene *scene, Vec3 position, float chance)
{
    Ploughing at = ploughing_at(scene, position);
    Vec3 way = vec3_step(at.away, scene->up, THROWN_RISE);
    return vec3_scale(
        way, at.potential > 0 ? at.speed * (THROWN[0] + (THROWN[1] - THROWN[0]) * chance) : 0);
}

void ploughing_add(const WhiteScene *scene, size_t block, float trapped[BLOCK_CELLS])
{
    const GridBlock *own = &scene->grid->blocks[block];
    for (int cell = 0; cell < BLOCK_CELLS && own->solids.has_obstacle; cell++) {
        int node = grid_cell_node(cell);
        float fill = grid_blend(own->flow + node, (Vec3){0.5F, 0.5F, 0.5F}).value[3];
        float at_surface = smoothstep(fill, 0.2F, 0.5F) * (1 - smoothstep(fill, 0.7F, 0.9F));
        if (at_surface > 0 && own->solids.clearance[node] < GRID_SOLID_REACH) {
            Vec3 middle = grid_cell_middle(grid_bin(scene->grid, block), cell);
            trapped[cell] =
                float_max(trapped[cell], at_surface * ploughing_at(scene, middle).potential);
        }
    }
}
