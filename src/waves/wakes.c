#include "waves/wakes.h"

#include "solids/solid_lattice.h"
#include "waves/open_sides.h"

/* Cells from a solid: the pressure is full up to the first, and ends at the second. Its edge makes
 * the waves, and must lie in the free stream; nearer in, the slack water behind a rock traps them.
 */
static const float FULL_REACH = 1.5F, REACH = 2.5F;
/* Cells: the pressure where the liquid meets a solid head on at the waves' speed. It grows as the
 * square of the speed below that, and in proportion above, up to so many times that speed. */
static const float BOW_HEAD = 0.25F, FASTEST = 3;
/* No steady wave keeps pace with a slower solid, so oscillators of up to this many cells stand in,
 * within the second distance of it. */
static const float SLOW_DRIVE = 0.4F, SLOW_REACH = 1.2F;
/* The surface lies over a solid, and has no waterline, where their normals agree this well. */
static const float LEANING = 0.5F, LYING = 0.9F;

static void add_at_point(const Wakes *wakes, size_t i, const SolidSample *solid)
{
    const SurfaceFrame *surface = wakes->surface;
    const Vec3 outward = solid->outward;
    const float distance = solid->distance;
    Vec3 flow = {surface->vx[i], surface->vy[i], surface->vz[i]};
    flow = vec3_step(flow, solid->velocity, -wakes->fps);
    flow = vec3_scale(flow, 1 / float_max(wakes->wave_speed, vec3_length(flow) / FASTEST));
    float speed = vec3_length(flow), leaving = vec3_dot(flow, outward);
    float facing = vec3_dot(outward, (Vec3){surface->nx[i], surface->ny[i], surface->nz[i]});
    float share = wakes->strength * (1 - smoothstep(facing, LEANING, LYING));
    wakes->head[i] += share * (1 - smoothstep(distance, FULL_REACH, REACH)) * BOW_HEAD * leaving *
                      2 * speed / (1 + speed);
    share *= (1 - smoothstep(distance, 0, SLOW_REACH)) * (1 - smoothstep(speed, 0.5F, 1));
    wakes->drive[i] = float_max(wakes->drive[i], share * SLOW_DRIVE * fabsf(leaving));
}

static void add_solid(const Wakes *wakes, SolidLattice *lattice, size_t solid, const Tile *tile)
{
    for (size_t i = tile->first; i < tile->first + tile->count; i++) {
        SolidSample sample;
        if (solid_lattice_sample(lattice, solid, columns_get(wakes->surface->column, i), &sample)) {
            add_at_point(wakes, i, &sample);
        }
    }
}

void wakes_add(const Wakes *wakes, const Tile *tiles, size_t count)
{
    SolidLattice lattice = {.solids = wakes->solids, .reach = REACH};
    size_t wall_count = 0;
    const uint32_t *walls = solids_walls(wakes->solids, &wall_count);
    for (const Tile *tile = tiles; tile < tiles + count; tile++) {
        /* A stream runs in and out through the domain's walls, so still ones shed nothing. */
        for (size_t k = 0; k < wall_count; k++) {
            if (solids_moves(wakes->solids, walls[k]) &&
                !(wakes->has_open_sides && open_sides_include(wakes->solids, walls[k]))) {
                add_solid(wakes, &lattice, walls[k], tile);
            }
        }
        SolidWalk walk;
        solids_walk_start(&walk, wakes->solids, box_grown(tile->box, REACH));
        while (solids_walk_next(&walk)) {
            add_solid(wakes, &lattice, walk.which, tile);
        }
    }
}
