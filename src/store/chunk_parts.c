#include "store/chunk_parts.h"

#include "pipeline/chunk_run.h"
#include "pipeline/seam.h"
#include "store/checksum.h"
#include "store/part_frames.h"

uint64_t key_of_surface(const Shot *shot, const Chunk *chunk)
{
    int64_t frames[] = {chunk->index, chunk->start, chunk->first, chunk->last,
                        chunk_last_input(shot, chunk)};
    return checksum_add(shot_fingerprint(shot, SCOPE_SURFACE), frames, sizeof frames);
}

uint64_t key_of_waves(const Shot *shot, uint64_t surface_digest)
{
    return checksum_add_number(shot_fingerprint(shot, SCOPE_WAVES), surface_digest);
}

uint64_t key_of_checkpoint(const Shot *shot, const Chunk *chunk)
{
    /* A run's saved state is the pipeline's own affair, and may change with any version. */
    uint64_t key = key_of_waves(shot, key_of_surface(shot, chunk));
    return checksum_add(key, CATSPAW_VERSION, sizeof CATSPAW_VERSION);
}

static uint64_t key_of_chunks(const Shot *shot, const ChunkDigests *digests, int from, int to)
{
    uint64_t key = shot_fingerprint(shot, SCOPE_STITCH);
    for (int chunk = from; chunk <= to; chunk++) {
        key = checksum_add_number(key, digests[chunk].surface);
        key = checksum_add_number(key, digests[chunk].waves);
    }
    return key;
}

uint64_t key_of_seam(const Shot *shot, const Chunk *chunks, int seam, const ChunkDigests *digests)
{
    SeamInputs inputs = seam_inputs(shot, chunks, seam);
    uint64_t key = key_of_chunks(shot, digests, inputs.from_chunk, seam);
    return checksum_add_number(key, inputs.chained ? digests[seam - 1].seam : 0);
}

uint64_t key_of_store(const Shot *shot, const ChunkDigests *digests, int chunk_count)
{
    uint64_t key = key_of_chunks(shot, digests, 0, chunk_count - 1);
    return checksum_add_number(key, (uint64_t)shot->output.compression);
}

Status chunk_parts_open_surface(ChunkParts *parts, const Shot *shot, const Chunk *chunk)
{
    return parts_open_keyed(&parts->surface, shot->output.store, PART_SURFACE, chunk->index,
                            key_of_surface(shot, chunk));
}

Status chunk_parts_open_waves(ChunkParts *parts, const Shot *shot, const Chunk *chunk)
{
    return parts_open_keyed(&parts->waves, shot->output.store, PART_WAVES, chunk->index,
                            key_of_waves(shot, part_header(parts->surface)->digest));
}

Status chunk_parts_open_seam(ChunkParts *parts, const Shot *shot, const Chunk *chunk)
{
    if (chunk->index == 0 || !shot->stitch.enabled) {
        return STATUS_OK;
    }
    return parts_open(&parts->seam, shot->output.store, PART_SEAM, chunk->index);
}

void chunk_parts_close(ChunkParts *parts)
{
    part_close(parts->surface);
    part_close(parts->waves);
    part_close(parts->seam);
    *parts = (ChunkParts){0};
}

static uint64_t digest_of(const Part *part)
{
    return part ? part_header(part)->digest : 0;
}

ChunkDigests chunk_parts_digests(const ChunkParts *parts)
{
    return (ChunkDigests){digest_of(parts->surface), digest_of(parts->waves),
                          digest_of(parts->seam)};
}

const Part *chunk_parts_final(const ChunkParts *parts, BlockKind kind, int frame)
{
    if (parts->seam && part_find(parts->seam, kind, frame)) {
        return parts->seam;
    }
    return kind == BLOCK_SURFACE ? parts->surface : parts->waves;
}

Status chunk_check_inputs(const Part *part, const Shot *shot, const Sequence *cache)
{
    Bytes hashes = {0};
    Status status = part_read_bytes(part, BLOCK_INPUTS, 0, &hashes);
    if (status == STATUS_OK) {
        status = input_hashes_check((const InputHash *)hashes.data, (int)part_header(part)->start,
                                    hashes.size / sizeof(InputHash), shot, cache);
    }
    bytes_free(&hashes);
    return status;
}

static Status find_parts(const PartSpan *span, int chunk, bool needs_waves,
                         const ChunkParts **parts)
{
    int at = chunk - span->from;
    if (at < 0 || at >= span->count || (needs_waves && !span->parts[at].waves)) {
        return status_fail("chunk %d is not among this task's inputs", chunk);
    }
    *parts = &span->parts[at];
    return STATUS_OK;
}

static Status read_surface(void *span, int chunk, int frame, SurfaceFrame *surface)
{
    const ChunkParts *parts = NULL;
    TRY(find_parts(span, chunk, false, &parts));
    return part_get_surface(parts->surface, frame, surface);
}

static Status read_height(void *span, int chunk, int frame, size_t count, float *height)
{
    const ChunkParts *parts = NULL;
    TRY(find_parts(span, chunk, true, &parts));
    return part_get_height(parts->waves, frame, count, height);
}

static Status read_end_waves(void *span, int chunk, bool stitched, WaveState *waves)
{
    const ChunkParts *parts = NULL;
    TRY(find_parts(span, chunk, true, &parts));
    return part_get_end_waves(stitched && parts->seam ? parts->seam : parts->waves, waves);
}

static Status read_stitched_end(void *span, int chunk, SurfaceFrame *surface)
{
    const ChunkParts *parts = NULL;
    TRY(find_parts(span, chunk, false, &parts));
    int last = (int)part_header(parts->surface)->last;
    return part_get_surface(chunk_parts_final(parts, BLOCK_SURFACE, last), last, surface);
}

FrameSource part_span_source(PartSpan *span)
{
    return (FrameSource){.context = span,
                         .surface = read_surface,
                         .height = read_height,
                         .end_waves = read_end_waves,
                         .stitched_end = read_stitched_end};
}
