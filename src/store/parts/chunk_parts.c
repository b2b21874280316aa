#include "store/parts/chunk_parts.h"

#include "plan/seam_plan.h"
#include "store/parts/part_frames.h"
#include "store/upgrade.h"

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
    const char *store = shot->output.store;
    TRY(parts_open(&parts->of[PART_SEAM], store, PART_SEAM, chunk->index));
    MatchPlace match;
    TRY(upgrade_locate_match(parts->of[PART_SEAM], &match));
    parts_await(store, match.kind, chunk->index);
    TRY(parts_open(&parts->of[PART_MATCH], store, match.kind, chunk->index));
    if (part_header(parts->of[PART_MATCH])->digest != match.digest) {
        return status_fail(
            "another job has changed seam %d in %s.parts; run again once it has ended",
            chunk->index, store);
    }
    return STATUS_OK;
}

void chunk_parts_await(const Shot *shot, const Chunk *chunk, StageSet stages, bool with_seam)
{
    for (int stage = 0; stage < stage_count(); stage++) {
        if (stage_is_in(stages, stage)) {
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
    seam_offsets_free(&parts->offsets);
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

Status chunk_parts_load_offsets(ChunkParts *parts, const Shot *shot, const Chunk *chunk)
{
    if (parts->of[PART_MATCH] && upgrade_match_has_offsets(parts->of[PART_MATCH])) {
        TRY(part_get_points(parts->of[PART_MATCH], block_named(BLOCK_OFFSETS, &stitch_stage, 0),
                            &parts->offsets.points));
        parts->offsets.frames = seam_fade_frames(shot, chunk);
        seam_offsets_index(&parts->offsets);
    }
    return STATUS_OK;
}

/* The seam if it has the frame, else the chunk's own. */
static const Part *final_part(const ChunkParts *parts, int stage, int frame)
{
    const Part *seam = parts->of[PART_SEAM];
    return seam && part_find_frame(seam, stage, frame) ? seam : parts->of[stage];
}

static const Block *find_blended(const ChunkParts *parts, int frame)
{
    const Part *match = parts->of[PART_MATCH];
    return match ? part_find(match, block_named(BLOCK_BLENDED, &stitch_stage, frame)) : NULL;
}

Status chunk_parts_count(const ChunkParts *parts, int stage, int frame, uint64_t *count)
{
    const Block *block = stage == STAGE_SURFACE ? find_blended(parts, frame) : NULL;
    if (!block) {
        TRY(part_require(final_part(parts, stage, frame),
                         block_named(BLOCK_FRAME, &stage_table[stage], frame), &block));
    }
    *count = block->count;
    return STATUS_OK;
}

Status chunk_parts_columns(const ChunkParts *parts, int stage, int frame, StageFrame *columns)
{
    return part_get_frame(final_part(parts, stage, frame), stage, frame, columns);
}

Status chunk_parts_surface(const ChunkParts *parts, int frame, SurfaceFrame *scratch,
                           SurfaceFrame *surface)
{
    const Block *blended = find_blended(parts, frame);
    TRY(part_get_surface(final_part(parts, STAGE_SURFACE, frame), frame,
                         blended ? scratch : surface));
    if (!blended) {
        return STATUS_OK;
    }
    const PartHeader *header = part_header(parts->of[PART_MATCH]);
    int step = frame - (int)header->first + 1;
    TRY(part_get_points(parts->of[PART_MATCH], *blended, surface));
    if (step >= parts->offsets.frames ||
        !seam_offsets_add(&parts->offsets, step, scratch, surface)) {
        return status_fail("chunk %d: its match does not fit its points; redo it",
                           (int)header->index);
    }
    return STATUS_OK;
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
