/* Spray, foam, bubbles and droplets, from the particles and the solids alone.
 *
 * No particle feels another, chance is hashed from the frame and the place, and nothing outlives
 * `life`. So a run that starts whitewater_memory_frames early has the bits of one from the start.
 */
#pragma once

#include "whitewater/births.h"
#include "whitewater/droplets.h"
#include "whitewater/flight.h"

typedef struct {
    WhitewaterSettings settings;
    ParticleSettings input;
    double spacing, fps;
    WhitePoints points;
    size_t free_count; /* the points after these are droplets that stay with their parents */

    Motion motion;
    LiquidGrid grid;
    Zones zones; /* its masks are to be set before each frame, if there are any */
    Births births;
    Droplets droplets;
} Whitewater;

Whitewater *whitewater_create(const WhitewaterSettings *settings, const ParticleSettings *input,
                              double spacing, double fps);
void whitewater_free(Whitewater *whitewater);
double whitewater_memory_frames(const WhitewaterSettings *settings, double fps);

/* Notes only where a frame's particles are, which gives the next frame its velocities. */
void whitewater_pass(Whitewater *whitewater, const Particles *particles);
/* Looks at a frame's liquid, and leaves the points and the last frame's positions alone. `solids`
 * are posed at it, or NULL. The scene lasts as long as `particles`. */
WhiteScene whitewater_observe(Whitewater *whitewater, int frame, const Particles *particles,
                              const Solids *solids);
/* The same, and steps the points to that frame from the one before. Returns the births. */
size_t whitewater_advance(Whitewater *whitewater, int frame, const Particles *particles,
                          const Solids *solids);

/* All that a new one needs to go on with the same bits. */
void whitewater_save(const Whitewater *whitewater, Bytes *bytes);
void whitewater_restore(Whitewater *whitewater, ByteReader *reader);
