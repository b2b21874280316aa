/* Moves whitewater through the liquid, the air and the solids. No particle feels another, and none
 * acts on the liquid. Start it as {0}. */
#pragma once

#include "whitewater/scene.h"

/* The grid's fill at the surface. */
#define FLIGHT_SURFACE 0.5F
/* In units of the pace: bubbles of the mean size rise at this speed through still water. */
#define FLIGHT_RISE 0.6F

typedef struct {
    uint32_t *run_counts;
    size_t run_capacity;
} Flight;

/* Steps every particle to the scene's frame, and removes the dead. The order stays. */
void flight_advance(Flight *flight, const WhiteScene *scene, WhitePoints *points);
void flight_free(Flight *flight);

/* Moves a particle out of the solids. False if it is too deep in one. */
bool flight_clear_solids(const WhiteScene *scene, WhitePoint *point);

/* A particle grows in and shrinks away, so that it never pops. Droplets are born whole. */
static inline float flight_radius(const WhitePoint *point)
{
    const float growing = 0.05F, shrinking = 0.35F, faintest = 0.05F;
    float spent = point->age / point->life;
    float grown = point->kind == KIND_DROPLET ? 1 : spent * (1 / growing);
    return point->full_radius *
           float_clamp(float_min(grown, (1 - spent) * (1 / shrinking)), faintest, 1);
}
