#include "batch/ledger.h"

#include <string.h>

#include "base/memory.h"
#include "batch/ranks.h"
#include "store/part_frames.h"

static Status open_all(const Campaign *campaign, int chunk, ChunkParts *parts)
{
    TRY(chunk_parts_open_surface(parts, &campaign->shot, &campaign->chunks[chunk]));
    TRY(chunk_parts_open_waves(parts, &campaign->shot, &campaign->chunks[chunk]));
    return chunk_parts_open_seam(parts, &campaign->shot, &campaign->chunks[chunk]);
}

static Status changed_meanwhile(const Campaign *campaign, int chunk)
{
    return status_fail("another job has changed chunk %d in %s.parts; run again once it has ended",
                       chunk, campaign->shot.output.store);
}

static Status enter_chunk(Ledger *ledger, const Campaign *campaign, int index, ChunkParts *parts,
                          Bytes *marks)
{
    const Chunk *chunk = &campaign->chunks[index];
    TRY(open_all(campaign, index, parts));
    TRY(part_read_bytes(parts->surface, BLOCK_INPUTS, 0, marks));
    ledger->identities[index] = chunk_parts_identity(parts);
    ledger->seam_keys[index] = parts->seam ? part_header(parts->seam)->key : 0;
    ledger->bases[index + 1] = part_header(parts->surface)->serials;
    for (int frame = chunk->first; frame <= chunk->last; frame++) {
        const Block *block = NULL;
        TRY(part_require(chunk_parts_final(parts, BLOCK_SURFACE, frame), BLOCK_SURFACE, frame,
                         PART_SURFACE_BYTES, &block));
        int row = frame - campaign->shot.input.frames.first;
        size_t mark = (size_t)(frame - chunk->start);
        ledger->counts[row] = block->count;
        if (mark < marks->size / sizeof(InputMark)) {
            ledger->inputs[row] = ((const InputMark *)marks->data)[mark];
        }
    }
    return STATUS_OK;
}

static size_t allocate(Ledger *ledger, size_t chunks, size_t frames)
{
    size_t identity_values = chunks * (sizeof(ChunkIdentity) / sizeof(uint64_t));
    size_t input_values = frames * (sizeof(InputMark) / sizeof(uint64_t));
    size_t total = identity_values + chunks + (chunks + 1) + frames + input_values;
    ledger->values = memory_zeroed(total, sizeof(uint64_t));
    ledger->identities = (ChunkIdentity *)ledger->values;
    ledger->seam_keys = ledger->values + identity_values;
    ledger->bases = ledger->seam_keys + chunks;
    ledger->counts = ledger->bases + chunks + 1;
    ledger->inputs = (InputMark *)(ledger->counts + frames);
    return total;
}

Status ledger_compile(Ledger *ledger, const Campaign *campaign)
{
    int count = campaign->chunk_count;
    size_t total = allocate(ledger, (size_t)count, campaign_frame_count(campaign));
    Status status = STATUS_OK;
    Bytes marks = {0};
    for (int i = ranks_self(); i < count && status == STATUS_OK; i += ranks_count()) {
        ChunkParts parts = {0};
        status = enter_chunk(ledger, campaign, i, &parts, &marks);
        chunk_parts_close(&parts);
    }
    bytes_free(&marks);
    TRY(ranks_agree(status));
    ranks_sum(ledger->values, total);
    for (int i = 0; i < count; i++) {
        ledger->bases[i + 1] += ledger->bases[i];
        if (campaign_has_seam(campaign, i) &&
            ledger->seam_keys[i] !=
                key_of_seam(&campaign->shot, campaign->chunks, i, ledger->identities)) {
            return changed_meanwhile(campaign, i);
        }
    }
    return STATUS_OK;
}

void ledger_free(Ledger *ledger)
{
    free(ledger->values);
    *ledger = (Ledger){0};
}

Status ledger_open_parts(const Ledger *ledger, const Campaign *campaign, int chunk,
                         ChunkParts *parts)
{
    TRY(open_all(campaign, chunk, parts));
    ChunkIdentity found = chunk_parts_identity(parts);
    bool same = memcmp(&found, &ledger->identities[chunk], sizeof found) == 0;
    return same ? STATUS_OK : changed_meanwhile(campaign, chunk);
}
