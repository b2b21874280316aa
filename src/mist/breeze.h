/* The air that mist is shed into and carried by, in cells and seconds. */
#pragma once

#include "whitewater/settings.h"

typedef struct {
    Vec3 wind;
    float tempo; /* the whitewater's, of which every rate and speed is a multiple */
    float dt;
    float life;   /* the longest that a puff lasts */
    float amount; /* multiplies the puffs' density */
    uint64_t seed;
} Breeze;

Breeze breeze_of(const WhitewaterSettings *settings, double cell_size, double fps);

enum {
    BREEZE_WAVES = 4
};

/* The wind at one frame, and eddies that neither gather the mist nor thin it. They drift with the
 * wind. Each component of their velocity is a sum of waves along the other two axes. */
typedef struct {
    Vec3 wind;
    float speed[BREEZE_WAVES], along_next[BREEZE_WAVES], along_last[BREEZE_WAVES];
    Quad phase[BREEZE_WAVES];
} Eddies;

Eddies breeze_eddies(const Breeze *breeze, int frame);
Vec3 eddies_velocity(const Eddies *eddies, Vec3 position);

/* Carries a puff for some seconds, while its velocity relaxes to `around`, the air's. */
void breeze_carry(const Breeze *breeze, Vec3 around, float seconds, Vec3 *position, Vec3 *velocity);

/* What is left after x time constants. It is close to exp(−x), and the same on every machine. */
static inline float breeze_decay(float x)
{
    return 1 / (1 + x * (1 + x * (0.5F + x / 6)));
}
