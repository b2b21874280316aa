/* Where the surface's own shape and motion seed waves. */
#pragma once

#include "waves/settings.h"

/* Sets `drive[i]` to the amplitude that each point from `begin` up to `end` calls for, in cells. */
void seeding_drive(const WaveSettings *settings, const SurfaceFrame *surface, size_t begin,
                   size_t end, float *drive);
