/* One frame's particles in cells, each with its velocity. Start it as {0}.
 *
 * Where ids or rows link the frames, a velocity is the step from the frame before, so stored ones
 * need be neither there nor to scale. Most particles lie too deep to be asked for, so each is
 * worked out on demand, and only the last frame's positions are held. */
#pragma once

#include "base/bytes.h"
#include "base/id_map.h"
#include "surface/surface_particles.h"

/* Cells. A longer step is taken for an id or a row that passed to another particle. */
#define MOTION_LONGEST_STEP 12.0F

typedef struct {
    Vec3 position; /* NaN for a stray */
    Vec3 velocity; /* cells a second; NaN where it is unknown */
} Mover;

typedef struct {
    const Particles *frame;
    const ParticleSettings *input;
    size_t count;
    float fps;
    bool keeps_rows; /* each particle is in the row that it had */

    /* Of the frame before, if it is linked to this one. */
    float *last[3];
    size_t last_count, last_capacity;
    bool lists_ids; /* or else they count up from the first */
    uint64_t first_id, *ids;
    size_t id_capacity;
    IdMap rows;
} Motion;

/* Looks at the frame after the one that was kept. Both pointers must last while it is asked. */
void motion_take(Motion *motion, const Particles *frame, const ParticleSettings *input, double fps);
/* Is done with that frame, and keeps what the next needs of it. */
void motion_keep(Motion *motion);
void motion_free(Motion *motion);
/* These come between keeping a frame and taking the next. */
void motion_save(const Motion *motion, Bytes *bytes);
void motion_restore(Motion *motion, Identity identity, ByteReader *reader);

Mover motion_mover(const Motion *motion, size_t row);
/* Whether each id is one more than the last. Such ids need not be kept. */
bool motion_ids_count_up(const Particles *frame);
