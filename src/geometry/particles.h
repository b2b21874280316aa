/* One frame of coarse particles, by column, in world units. Start it as {0}; reading into it again
 * reuses its memory. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct {
    char *name;
    int width;     /* components a particle, 1 to 4 */
    float *values; /* count × width */
} ParticleAttribute;

typedef struct {
    size_t count, capacity;
    float *x, *y, *z;    /* NaN and far values are passed on as they are */
    float *vx, *vy, *vz; /* as stored; set only if has_velocity */
    uint64_t *id;        /* set only if has_id */
    uint32_t *origin;    /* the row in the frame before; set only by flow_match_frame */
    bool has_velocity, has_id;
    ParticleAttribute *attributes; /* those that were asked for, in that order */
    size_t attribute_count;
} Particles;

/* Sets the count and the flags, and makes room in the columns that they call for. */
void particles_resize(Particles *particles, size_t count, bool has_velocity, bool has_id);
/* Makes the attributes those with these names. Their values are then for the caller to set. */
void particles_name_attributes(Particles *particles, const char *const *names, size_t count);
void particles_free(Particles *particles);

/* What links a particle in one frame to itself in the next. */
typedef enum {
    IDENTITY_AUTO,
    IDENTITY_ID,
    IDENTITY_ROW,
    IDENTITY_NONE,     /* velocities carry the surface */
    IDENTITY_POSITION, /* each step is found by matching the frames, and stands as the velocity */
} Identity;

/* Whether the cache itself says which particle is which. */
static inline bool identity_links(Identity identity)
{
    return identity == IDENTITY_ID || identity == IDENTITY_ROW;
}
