#include "mist/breeze.h"

#include "base/memory.h"
#include "base/random.h"

/* In units of the tempo: the longest life, and the rate at which a puff takes up the air's speed.
 */
static const float LIFE = 20, DRAG = 0.9F;

static const struct {
    double size;     /* cells */
    double turnover; /* its changes in the time 1 / tempo */
    float speed;     /* cells in that time */
} EDDIES[] = {{13.7, 0.023, 0.11F}, {5.3, 0.051, 0.08F}};

Breeze breeze_of(const WhitewaterSettings *settings, double cell_size, double fps)
{
    float tempo = whitewater_tempo(settings, cell_size);
    return (Breeze){.wind = whitewater_wind(settings, cell_size),
                    .tempo = tempo,
                    .dt = (float)(1 / fps),
                    .life = float_min((float)settings->life, LIFE / tempo),
                    .amount = (float)settings->mist,
                    .seed = random_hash(~(uint64_t)settings->seed)};
}

/* Two parabolas that pass for a sine of so many turns. */
static inline Quad wave(Quad turns)
{
    typedef int32_t Whole __attribute__((vector_size(sizeof(Quad))));
    const float rounder = 0x1.8p23F;
    Quad t = 2 * (turns - (turns + rounder - rounder));
    return -4 * t * (1 - (Quad)((Whole)t & INT32_MAX));
}

Eddies breeze_eddies(const Breeze *breeze, int frame)
{
    /* Of each wave: its turns along the two other axes, in time, and from one axis to the next. */
    static const double TURNS[2][4] = {{0.9, 0.4, 1, 0.31}, {-0.5, 1.1, -0.7, 0.57}};
    const double time = frame * (double)breeze->dt;
    Eddies eddies = {.wind = breeze->wind};
    for (size_t k = 0; k < BREEZE_WAVES; k++) {
        const double *turns = TURNS[k % 2], size = EDDIES[k / 2].size;
        eddies.along_next[k] = (float)(turns[0] / size);
        eddies.along_last[k] = (float)(turns[1] / size);
        eddies.speed[k] = EDDIES[k / 2].speed * breeze->tempo;
        for (int axis = 0; axis < 3; axis++) {
            double drift = (turns[0] * vec3_along(breeze->wind, (axis + 1) % 3) +
                            turns[1] * vec3_along(breeze->wind, (axis + 2) % 3)) /
                           size;
            double phase = (turns[2] * EDDIES[k / 2].turnover * breeze->tempo - drift) * time +
                           turns[3] * axis;
            eddies.phase[k][axis] = (float)(phase - floor(phase));
        }
    }
    return eddies;
}

/* No component depends on its own coordinate, so the eddies have no divergence. */
Vec3 eddies_velocity(const Eddies *eddies, Vec3 position)
{
    const Quad next = {position.y, position.z, position.x},
               last = {position.z, position.x, position.y};
    Quad velocity = quad_of(eddies->wind);
#pragma GCC unroll 4
    for (size_t k = 0; k < BREEZE_WAVES; k++) {
        velocity += eddies->speed[k] * wave(eddies->along_next[k] * next +
                                            eddies->along_last[k] * last + eddies->phase[k]);
    }
    return quad_vector(velocity);
}

void breeze_carry(const Breeze *breeze, Vec3 around, float seconds, Vec3 *position, Vec3 *velocity)
{
    float rate = DRAG * breeze->tempo, left = breeze_decay(rate * seconds);
    Vec3 through = vec3_sub(*velocity, around);
    *position = vec3_step(vec3_step(*position, around, seconds), through, (1 - left) / rate);
    *velocity = vec3_step(around, through, left);
}
