/* What each seam reads and costs, from the settings alone. Seam k opens chunk k, from k = 1. */
#pragma once

#include "plan/chunk.h"

typedef struct {
    int from_chunk; /* the seam reads the chunks from this one to its own */
    bool chained;   /* it also reads the seam before it, so it must wait for that one */
} SeamInputs;

/* Depends on the settings and the plan alone. */
SeamInputs seam_inputs(const Shot *shot, const Chunk *chunks, int seam);
/* The most frames that the stages on the surface run over for this seam. */
int seam_cost_frames(const Shot *shot, const Chunk *chunks, int seam);
/* Warns about settings that cannot give a good seam. */
void seam_warn(const Shot *shot, const Chunk *chunks, int chunk_count);
