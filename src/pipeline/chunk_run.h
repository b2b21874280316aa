/* Computes one chunk from the particle cache: all its stages, or some that have their own points.
 *
 * The sink gets every stage's columns for `first` to `last`. In every chunk but chunk 0 it first
 * gets the surface alone for `first - 1`, where the stitch matches points. */
#pragma once

#include "cache/sequence.h"
#include "pipeline/frames.h"
#include "stages/chain.h"

typedef struct ChunkRun ChunkRun;

/* `shot` is resolved. `checkpoint` is NULL, or what chunk_run_save wrote for the same work. */
Status chunk_run_open(ChunkRun **result, const Shot *shot, const Sequence *cache,
                      const Chunk *chunk, StageSet stages, const Bytes *checkpoint);
void chunk_run_free(ChunkRun *run);
/* Lets it read further ahead, if the whole process may take this much. */
void chunk_run_allow_memory(ChunkRun *run, double bytes);

/* Computes frames until the chunk is finished or the sink asks for a pause. Both return STATUS_OK,
 * with every computed frame given to the sink. Call it again to go on. */
Status chunk_run_advance(ChunkRun *run, const FrameSink *sink, PipelineReport *report);
bool chunk_run_is_finished(const ChunkRun *run);

/* Adds to `checkpoint` all that a paused run needs to go on with the same bits. */
void chunk_run_save(const ChunkRun *run, Bytes *checkpoint);

/* Of a finished run: a later stage's columns at its last frame, and how many serials the surface's
 * ids have used. */
StageFrame chunk_run_end(const ChunkRun *run, int stage);
uint64_t chunk_run_serials(const ChunkRun *run);

/* The stages with their own points, as a finished run left them. They do not depend on the cut, so
 * a later chunk of the shot may go on from them and skip its early frames. Start it as {0}, and
 * empty it with chain_close. */
typedef struct {
    StageChain chain;
    int frame; /* their last */
} Handover;

/* Moves them from a finished run into an empty handover. */
void chunk_run_hand_over(ChunkRun *run, Handover *handover);
/* For a run just opened with no checkpoint, of the same shot and input. Returns whether they were
 * of use. Either way, the handover is then only fit to be closed. */
bool chunk_run_take_over(ChunkRun *run, Handover *handover);

/* Whether a run of these stages would hold two frames of particles, and not one. */
bool chunk_run_reads_beside(StageSet stages);

/* Predicts a rank's needs from one frame's particles and obstacles, before any work. */
typedef struct {
    double points, memory_bytes;
} FrameEstimate;
Status chunk_estimate(const Shot *shot, const Particles *particles, int frame,
                      FrameEstimate *estimate);
