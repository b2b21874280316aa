#include "solids/solid_lattice.h"

#include <string.h>

/* No corner is further than this from a position in its cell. */
static const float CELL_DIAGONAL = 1.74F;

static const SolidSample *at_corner(SolidLattice *lattice, size_t solid, const int corner[3])
{
    unsigned slot =
        ((unsigned)corner[0] & 7) | ((unsigned)corner[1] & 7) << 3 | ((unsigned)corner[2] & 7) << 6;
    slot = (slot + 219 * (unsigned)solid) % LATTICE_SLOTS;
    SolidSample *sample = &lattice->slots[slot].sample;
    if (lattice->slots[slot].solid == solid + 1 &&
        memcmp(lattice->slots[slot].corner, corner, sizeof(int[3])) == 0) {
        return sample;
    }
    lattice->slots[slot].solid = solid + 1;
    memcpy(lattice->slots[slot].corner, corner, sizeof(int[3]));
    Vec3 position = {(float)corner[0], (float)corner[1], (float)corner[2]};
    float reach = lattice->reach + CELL_DIAGONAL;
    *sample = (SolidSample){0};
    sample->distance = solids_distance(lattice->solids, solid, position, reach, &sample->outward);
    if (sample->distance < reach && solids_moves(lattice->solids, solid)) {
        sample->velocity = solids_velocity(lattice->solids, solid, position);
    }
    return sample;
}

static bool read_cell(SolidLattice *lattice, size_t solid)
{
    const Vec3 low = lattice->low;
    for (int k = 0; k < 8; k++) {
        int corner[3] = {(int)low.x + (k & 1), (int)low.y + (k >> 1 & 1), (int)low.z + (k >> 2)};
        const SolidSample *there = at_corner(lattice, solid, corner);
        if (!(there->distance < lattice->reach + CELL_DIAGONAL)) {
            return false;
        }
        lattice->corners[k][0] =
            (Quad){there->outward.x, there->outward.y, there->outward.z, there->distance};
        lattice->corners[k][1] = quad_of(there->velocity);
    }
    return true;
}

bool solid_lattice_sample(SolidLattice *lattice, size_t solid, Vec3 position, SolidSample *sample)
{
    Vec3 low = {(float)float_floor(position.x), (float)float_floor(position.y),
                (float)float_floor(position.z)};
    Vec3 apart = vec3_sub(low, lattice->low);
    if (lattice->solid != solid + 1 || vec3_dot(apart, apart) > 0) {
        lattice->low = low;
        lattice->solid = solid + 1;
        lattice->is_near = read_cell(lattice, solid);
    }
    if (!lattice->is_near) {
        return false;
    }
    Vec3 past = vec3_sub(position, low);
    Quad field = {0}, velocity = {0};
#pragma GCC unroll 8
    for (int k = 0; k < 8; k++) {
        float weight = (k & 1 ? past.x : 1 - past.x) * (k & 2 ? past.y : 1 - past.y) *
                       (k & 4 ? past.z : 1 - past.z);
        field += lattice->corners[k][0] * weight;
        velocity += lattice->corners[k][1] * weight;
    }
    *sample = (SolidSample){field[3], quad_vector(field), quad_vector(velocity)};
    return sample->distance < lattice->reach;
}
