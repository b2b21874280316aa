#include "batch/part_index.h"

#include <string.h>

#include "base/memory.h"
#include "runtime/ranks.h"
#include "store/part_frames.h"

static Status open_all(const OpenShot *opened, int chunk, ChunkParts *parts)
{
    TRY(chunk_parts_open_surface(parts, &opened->shot, &opened->chunks[chunk]));
    TRY(chunk_parts_open_waves(parts, &opened->shot, &opened->chunks[chunk]));
    return chunk_parts_open_seam(parts, &opened->shot, &opened->chunks[chunk]);
}

static Status changed_meanwhile(const OpenShot *opened, int chunk)
{
    return status_fail("another job has changed chunk %d in %s.parts; run again once it has ended",
                       chunk, opened->shot.output.store);
}

static Status enter_chunk(PartIndex *part_index, const OpenShot *opened, int index,
                          ChunkParts *parts, Bytes *hashes)
{
    const Chunk *chunk = &opened->chunks[index];
    TRY(open_all(opened, index, parts));
    TRY(part_read_bytes(parts->surface, BLOCK_INPUTS, 0, hashes));
    part_index->digests[index] = chunk_parts_digests(parts);
    part_index->seam_keys[index] = parts->seam ? part_header(parts->seam)->key : 0;
    part_index->bases[index + 1] = part_header(parts->surface)->serials;
    for (int frame = chunk->first; frame <= chunk->last; frame++) {
        const Block *block = NULL;
        TRY(part_require(chunk_parts_final(parts, BLOCK_SURFACE, frame), BLOCK_SURFACE, frame,
                         PART_SURFACE_BYTES, &block));
        int row = frame - opened->shot.input.frames.first;
        size_t row_in_chunk = (size_t)(frame - chunk->start);
        part_index->counts[row] = block->count;
        if (row_in_chunk < hashes->size / sizeof(InputHash)) {
            part_index->inputs[row] = ((const InputHash *)hashes->data)[row_in_chunk];
        }
    }
    return STATUS_OK;
}

static size_t allocate(PartIndex *part_index, size_t chunks, size_t frames)
{
    size_t digest_values = chunks * (sizeof(ChunkDigests) / sizeof(uint64_t));
    size_t input_values = frames * (sizeof(InputHash) / sizeof(uint64_t));
    size_t total = digest_values + chunks + (chunks + 1) + frames + input_values;
    part_index->values = memory_zeroed(total, sizeof(uint64_t));
    part_index->digests = (ChunkDigests *)part_index->values;
    part_index->seam_keys = part_index->values + digest_values;
    part_index->bases = part_index->seam_keys + chunks;
    part_index->counts = part_index->bases + chunks + 1;
    part_index->inputs = (InputHash *)(part_index->counts + frames);
    return total;
}

Status part_index_gather(PartIndex *part_index, const OpenShot *opened)
{
    int count = opened->chunk_count;
    size_t total = allocate(part_index, (size_t)count, open_shot_frame_count(opened));
    Status status = STATUS_OK;
    Bytes hashes = {0};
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
