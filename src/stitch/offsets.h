/* How the earlier chunk's points differ from their partners at a seam, and how that fades.
 *
 * The offsets and a chunk's own frame give nearly all of a blended frame. So a part holds only the
 * difference between the two, which is 0 but for the places and a few points. */
#pragma once

#include "base/id_map.h"
#include "surface/frame.h"

/* Start it as {0}. */
typedef struct {
    /* By the later chunk's ids: earlier minus later. That of the position is 0, since points also
     * creep and push each other as they slide. */
    SurfaceFrame points;
    int frames; /* this many frames after the seam, nothing is left */
    IdMap rows;
    bool is_zero[SURFACE_COLUMNS];
    float *fades; /* of an offset over each step, from step 1 at fades[0] */
} SeamOffsets;

/* Call it once `points` and `frames` are set. */
void seam_offsets_index(SeamOffsets *offsets);
void seam_offsets_free(SeamOffsets *offsets);

/* What is left of a value at a step, from 1 to frames - 1. */
float seam_offsets_fade(const SeamOffsets *offsets, int step, float value);
/* Fills the first rows of `out` with the points of `own`, plus what is left of their offsets.
 * It leaves the positions alone, and the two may be one. */
void seam_offsets_apply(const SeamOffsets *offsets, int step, const SurfaceFrame *own,
                        SurfaceFrame *out);

/* Each turns a frame into the other, in place and to the bit. A blended frame has some of the
 * points of `own` in their order, and then others. A difference is no frame of numbers, and only
 * these can read it. Both leave the offsets applied to `own`. The second is false if the difference
 * does not fit `own`. */
void seam_offsets_subtract(const SeamOffsets *offsets, int step, SurfaceFrame *own,
                           SurfaceFrame *blended);
bool seam_offsets_add(const SeamOffsets *offsets, int step, SurfaceFrame *own,
                      SurfaceFrame *difference);
