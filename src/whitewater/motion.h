/* One frame's particles in cells, each with its velocity. Start it as {0}.
 *
 * Where ids or rows link the frames, a velocity is the step from the frame before, so stored ones
 * need be neither there nor to scale. */
#pragma once

#include "base/bytes.h"
#include "base/id_map.h"
#include "surface/surface_particles.h"

typedef struct {
    Vec3 position; /* NaN for a stray */
    Vec3 velocity; /* cells a second; NaN where it is unknown */
} Mover;

typedef struct {
    Mover *items, *last;
    size_t count, last_count, capacity, last_capacity;
    uint64_t *ids; /* of `items` */
    size_t id_capacity;
    IdMap rows;
} Motion;

static inline Mover motion_mover(const Motion *motion, size_t row)
{
    return motion->items[row];
}

/* Takes the frame after the last. */
void motion_take(Motion *motion, const Particles *frame, const ParticleSettings *input, double fps);
void motion_free(Motion *motion);
void motion_save(const Motion *motion, bool has_ids, Bytes *bytes);
void motion_restore(Motion *motion, bool has_ids, ByteReader *reader);
