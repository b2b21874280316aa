#include "batch/part_index.h"

#include <string.h>

#include "base/memory.h"
#include "runtime/ranks.h"
#include "shot/shot_stages.h"
#include "stages/published_frame.h"
#include "store/parts/part_frames.h"

static Status open_all(const OpenShot *opened, int chunk, ChunkParts *parts)
{
    chunk_parts_await(&opened->shot, &opened->chunks[chunk], shot_stages(&opened->shot), true);
    TRY(chunk_parts_open(parts, &opened->shot, &opened->chunks[chunk], shot_stages(&opened->shot)));
    return chunk_parts_open_seam(parts, &opened->shot, &opened->chunks[chunk]);
}

static Status changed_meanwhile(const OpenShot *opened, int chunk)
{
    return status_fail("another job has changed chunk %d in %s.parts; run again once it has ended",
                       chunk, opened->shot.output.store);
}

/* Takes the surface's hidden points off `*count`. */
static Status leave_out_hidden(const Shot *shot, const ChunkParts *parts, int frame,
                               uint64_t *count)
{
    const Column *hiding = published_hiding(shot_stages(shot));
    if (!hiding) {
        return STATUS_OK;
    }
    int stage = stage_named(hiding->stage);
    StageFrame frames[MOST_STAGES] = {0};
    Status status = chunk_parts_columns(parts, stage, frame, &frames[stage]);
    const uint8_t *hidden = stage_frame_array(&frames[stage], hiding, 0);
    for (size_t i = 0; status == STATUS_OK && i < frames[stage].count; i++) {
        *count -= hidden[i];
    }
    stage_frames_free(frames);
    return status;
}

static Status enter_counts(PartIndex *part_index, const OpenShot *opened, const ChunkParts *parts,
                           int frame)
{
    size_t row = (size_t)(frame - opened->shot.input.frames.first);
    for (size_t set = 0; set < part_index->sets.count; set++) {
        TRY(chunk_parts_count(parts, part_index->sets.items[set].stage, frame,
                              &part_index->counts[set * open_shot_frame_count(opened) + row]));
    }
    return leave_out_hidden(&opened->shot, parts, frame, &part_index->counts[row]);
}

static Status enter_chunk(PartIndex *part_index, const OpenShot *opened, int index,
                          ChunkParts *parts, Bytes *hashes)
{
    const Chunk *chunk = &opened->chunks[index];
    TRY(open_all(opened, index, parts));
    const Part *surface = parts->of[STAGE_SURFACE], *seam = parts->of[PART_SEAM];
    TRY(part_read_bytes(surface, block_named(BLOCK_INPUTS, NULL, 0), hashes));
    part_index->digests[index] = chunk_parts_digests(parts);
    method_versions_add_parts(&part_index->versions[index], parts);
    part_index->seam_keys[index] = seam ? part_header(seam)->key : 0;
    part_index->bases[index + 1] = part_header(surface)->serials;
    for (int frame = chunk->first; frame <= chunk->last; frame++) {
        TRY(enter_counts(part_index, opened, parts, frame));
        size_t at = (size_t)(frame - chunk->start);
        if (at < hashes->size / sizeof(InputHash)) {
            part_index->inputs[frame - opened->shot.input.frames.first] =
                ((const InputHash *)hashes->data)[at];
        }
    }
    return STATUS_OK;
}

static size_t allocate(PartIndex *part_index, size_t chunks, size_t frames)
{
    size_t chunk_bytes = sizeof(ChunkDigests) + sizeof(MethodVersions) + 2 * sizeof(uint64_t);
    size_t frame_bytes = part_index->sets.count * sizeof(uint64_t) + sizeof(InputHash);
    size_t total = (chunks * chunk_bytes + frames * frame_bytes) / sizeof(uint64_t) + 1;
    part_index->values = memory_zeroed(total, sizeof(uint64_t));
    part_index->digests = (ChunkDigests *)part_index->values;
    part_index->versions = (MethodVersions *)(part_index->digests + chunks);
    part_index->seam_keys = (uint64_t *)(part_index->versions + chunks);
    part_index->bases = part_index->seam_keys + chunks;
    part_index->counts = part_index->bases + chunks + 1;
    part_index->inputs = (InputHash *)(part_index->counts + part_index->sets.count * frames);
    return total;
}

Status part_index_gather(PartIndex *part_index, const OpenShot *opened)
{
    int count = opened->chunk_count;
    part_index->sets = point_sets_of(shot_stages(&opened->shot));
    size_t total = allocate(part_index, (size_t)count, open_shot_frame_count(opened));
    Status status = STATUS_OK;
    Bytes hashes = {0};
    parts_refresh(opened->shot.output.store);
    for (int i = ranks_self(); i < count && status == STATUS_OK; i += ranks_count()) {
        ChunkParts parts = {0};
        status = enter_chunk(part_index, opened, i, &parts, &hashes);
        chunk_parts_close(&parts);
    }
    bytes_free(&hashes);
    TRY(ranks_agree(status));
    ranks_sum(part_index->values, total);
    for (int i = 0; i < count; i++) {
        part_index->bases[i + 1] += part_index->bases[i];
        if (open_shot_has_seam(opened, i) &&
            part_index->seam_keys[i] !=
                key_of_seam(&opened->shot, opened->chunks, i, part_index->digests)) {
            return changed_meanwhile(opened, i);
        }
    }
    return STATUS_OK;
}

void part_index_free(PartIndex *part_index)
{
    free(part_index->values);
    *part_index = (PartIndex){0};
}

Status part_index_open_parts(const PartIndex *part_index, const OpenShot *opened, int chunk,
                             ChunkParts *parts)
{
    TRY(open_all(opened, chunk, parts));
    ChunkDigests found = chunk_parts_digests(parts);
    bool same = memcmp(&found, &part_index->digests[chunk], sizeof found) == 0;
    return same ? STATUS_OK : changed_meanwhile(opened, chunk);
}
