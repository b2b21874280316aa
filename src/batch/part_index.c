#include "batch/part_index.h"

#include <string.h>

#include "base/memory.h"
#include "runtime/ranks.h"
#include "shot/shot_stages.h"
#include "store/published/chunk_frames.h"
#include "store/published/finished_parts.h"

static Status enter_chunk(PartIndex *part_index, const OpenShot *opened, int index,
                          ChunkParts *parts)
{
    const Chunk *chunk = &opened->chunks[index];
    TRY(chunk_frames_open_parts(parts, &opened->shot, chunk, true));
    const Part *surface = parts->of[STAGE_SURFACE], *seam = parts->of[PART_SEAM];
    part_index->digests[index] = chunk_parts_digests(parts);
    method_versions_add_parts(&part_index->versions[index], parts);
    part_index->seam_keys[index] = seam ? part_header(seam)->key : 0;
    part_index->bases[index + 1] = part_header(surface)->serials;
    int row = chunk->first - opened->shot.input.frames.first;
    return chunk_frames_list(parts, &opened->shot, chunk, part_index->counts + row,
                             open_shot_frame_count(opened), part_index->inputs + row);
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
    parts_refresh(opened->shot.output.store);
    for (int i = ranks_self(); i < count && status == STATUS_OK; i += ranks_count()) {
        ChunkParts parts = {0};
        status = enter_chunk(part_index, opened, i, &parts);
        chunk_parts_close(&parts);
    }
    TRY(ranks_agree(status));
    ranks_sum(part_index->values, total);
    for (int i = 0; i < count; i++) {
        part_index->bases[i + 1] += part_index->bases[i];
        if (open_shot_has_seam(opened, i) &&
            part_index->seam_keys[i] !=
                key_of_seam(&opened->shot, opened->chunks, i, part_index->digests)) {
            return finished_parts_changed(&opened->shot, i);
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
    TRY(chunk_frames_open_parts(parts, &opened->shot, &opened->chunks[chunk], true));
    ChunkDigests found = chunk_parts_digests(parts);
    bool same = memcmp(&found, &part_index->digests[chunk], sizeof found) == 0;
    return same ? STATUS_OK : finished_parts_changed(&opened->shot, chunk);
}
