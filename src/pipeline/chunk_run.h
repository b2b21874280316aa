/* Surface and waves over one chunk, from the particle cache.
 *
 * The sink gets surface and height for `first` to `last`. In every chunk but chunk 0 it first gets
 * the surface alone for `first - 1`, where the stitch matches points. */
#pragma once

#include "base/bytes.h"
#include "pipeline/chunk.h"
#include "shot/shot.h"

typedef struct ChunkRun ChunkRun;

/* The last frame of the cache that a chunk reads; the first is `start`. */
int chunk_last_input(const Shot *shot, const Chunk *chunk);

/* `shot` is resolved. `checkpoint` is NULL, or what chunk_run_save wrote for this chunk. */
Status chunk_run_open(ChunkRun **result, const Shot *shot, const Sequence *cache,
                      const Chunk *chunk, const Bytes *checkpoint);
void chunk_run_free(ChunkRun *run);

/* Computes frames until the chunk is finished or the sink asks for a pause. Both return STATUS_OK,
 * with every computed frame given to the sink. Call it again to go on. */
Status chunk_run_advance(ChunkRun *run, const FrameSink *sink, PipelineReport *report);
bool chunk_run_is_finished(const ChunkRun *run);

/* Adds to `checkpoint` all that a paused run needs to go on with the same bits. */
void chunk_run_save(const ChunkRun *run, Bytes *checkpoint);

/* Of a finished run: the waves at its last frame, and how many serials its ids have used. */
const WaveState *chunk_run_waves(const ChunkRun *run);
uint64_t chunk_run_serials(const ChunkRun *run);

/* Predicts a rank's needs from one frame's particles, before any work. */
typedef struct {
    double points, memory_bytes;
} FrameEstimate;
Status chunk_estimate(const Shot *shot, const Particles *particles, FrameEstimate *estimate);
