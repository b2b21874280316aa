#include "store/chunk_parts.h"

#include "shot/shot_stages.h"
#include "store/part_frames.h"

Status chunk_parts_open(ChunkParts *parts, const Shot *shot, const Chunk *chunk, StageSet stages)
{
    for (int stage = 0; stage < stage_count(); stage++) {
        if (stage_is_in(stages, stage)) {
            ChunkDigests digests = chunk_parts_digests(parts);
            TRY(parts_open_keyed(&parts->of[stage], shot->output.store, stage, chunk->index,
                                 key_of_stage(shot, chunk, stage, &digests)));
        }
    }
    return STATUS_OK;
}

Status chunk_parts_open_seam(ChunkParts *parts, const Shot *shot, const Chunk *chunk)
{
    if (chunk->index == 0 || !shot->stitch.enabled) {
        return STATUS_OK;
    }
    return parts_open(&parts->of[PART_SEAM], shot->output.store, PART_SEAM, chunk->index);
}

void chunk_parts_await(const Shot *shot, const Chunk *chunk, bool with_seam)
{
    for (int stage = 0; stage < stage_count(); stage++) {
        if (stage_is_in(shot_stages(shot), stage)) {
            parts_await(shot->output.store, stage, chunk->index);
        }
    }
    if (with_seam && chunk->index > 0 && shot->stitch.enabled) {
        parts_await(shot->output.store, PART_SEAM, chunk->index);
    }
}

void chunk_parts_close(ChunkParts *parts)
{
    for (PartKind kind = 0; kind <= PART_SEAM; kind++) {
        part_close(parts->of[kind]);
    }
    *parts = (ChunkParts){0};
}

ChunkDigests chunk_parts_digests(const ChunkParts *parts)
{
    ChunkDigests digests;
    for (PartKind kind = 0; kind <= PART_SEAM; kind++) {
        digests.of[kind] = parts->of[kind] ? part_header(parts->of[kind])->digest : 0;
    }
    return digests;
}

const Part *chunk_parts_final(const ChunkParts *parts, int stage, int frame)
{
    const Part *seam = parts->of[PART_SEAM];
    return seam && part_find_frame(seam, stage, frame) ? seam : parts->of[stage];
}

Status chunk_check_inputs(const Part *part, const Shot *shot, const Sequence *cache)
{
    Bytes hashes = {0};
    Status status = part_read_bytes(part, block_named(BLOCK_INPUTS, NULL, 0), &hashes);
    if (status == STATUS_OK) {
        status = input_hashes_check((const InputHash *)hashes.data, (int)part_header(part)->start,
                                    hashes.size / sizeof(InputHash), shot, cache);
    }
    bytes_free(&hashes);
    return status;
}
