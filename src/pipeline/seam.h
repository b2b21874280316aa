/* Carries points and waves into a chunk from those before it. Seam k opens chunk k, from k = 1. */
#pragma once

#include "pipeline/chunk.h"
#include "shot/shot.h"
#include "stitch/renames.h"

typedef struct {
    int from_chunk; /* the seam reads the chunks from this one to its own */
    bool chained;   /* it also reads the seam before it, so it must wait for that one */
} SeamInputs;

/* Depends on the settings and the plan alone. */
SeamInputs seam_inputs(const Shot *shot, const Chunk *chunks, int seam);
/* The most frames that the wave stage runs over for this seam. */
int seam_cost_frames(const Shot *shot, const Chunk *chunks, int seam);
/* Warns about settings that cannot give a good seam. */
void seam_warn(const Shot *shot, const Chunk *chunks, int chunk_count);

/* Start it as {0}. */
typedef struct {
    Renames renames;
    WaveState end;                 /* at the chunk's last frame, for a chained seam after this */
    uint64_t earlier, later, kept; /* points on each side of the seam, and those matched */
} SeamResult;

/* Gives the sink the frames that take the place of the chunk's own, from `first` on: surface and
 * height while points blend, then height alone until the waves agree with the chunk's. Returns
 * STATUS_STOPPED if the sink asks for a pause. */
Status seam_stitch(const Shot *shot, const Chunk *chunks, int seam, const FrameSource *source,
                   const FrameSink *sink, SeamResult *result, PipelineReport *report);
void seam_result_free(SeamResult *result);
