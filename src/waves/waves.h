/* The wave stage (Mercier et al. 2015, section 4): last frame's waves, by id, and this frame's
 * points give this frame's waves. Chunks, seams and `rewave` all run this one stage. */
#pragma once

#include <stdint.h>

#include "solids/solids.h"
#include "surface/frame.h"
#include "waves/settings.h"
#include "waves/state.h"

typedef struct Waves Waves;

/* Starts with flat water. */
Waves *waves_create(const WaveSettings *look, double spacing, double fps);
void waves_free(Waves *waves);

/* Sets the last frame's waves: `state`, on the points named by `ids`. */
void waves_resume(Waves *waves, const uint64_t *ids, const WaveState *state);

/* What acts on the waves in a frame. Each may be NULL. */
typedef struct {
    const Solids *solids;
    const Masks *masks;
    const float *splash; /* for each point, the speed of what lands there in this frame */
} WaveSurroundings;

/* Steps from the time of `frame - 1` to that of `frame`. Returns how many heights end at
 * max_height. */
size_t waves_advance(Waves *waves, const SurfaceFrame *surface, int frame,
                     const WaveSurroundings *around);

/* The last frame's waves and ids, which last until the next call. */
const WaveState *waves_state(const Waves *waves);
const uint64_t *waves_ids(const Waves *waves);
