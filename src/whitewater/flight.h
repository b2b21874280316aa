/* Moves whitewater through the liquid, the air and the solids. No particle feels another, and none
 * acts on the liquid. */
#pragma once

#include "whitewater/scene.h"

/* The grid's fill at the surface. */
#define FLIGHT_SURFACE 0.5F
/* In units of the tempo: bubbles of the mean size rise at this speed through still water. */
#define FLIGHT_RISE 0.6F
/* The share of its full radius with which a particle comes and goes. */
#define FLIGHT_FAINTEST 0.05F

/* Asks the grid for the deep blocks that the next call needs. */
void flight_foresee(const WhiteScene *scene, const WhitePoints *points);
/* Steps every particle to the scene's frame, and removes the dead. The order stays. */
void flight_advance(const WhiteScene *scene, WhitePoints *points);

/* Moves those from `first` on out of the solids, and removes those that are too deep in one. */
void flight_clear_solids(const WhiteScene *scene, WhitePoints *points, size_t first);
