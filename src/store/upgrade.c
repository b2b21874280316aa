#include "store/upgrade.h"

#include "store/parts/part_frames.h"

static bool is_own_match(const Part *seam)
{
    return part_find(seam, block_named(BLOCK_RENAMES, &stitch_stage, 0)) != NULL;
}

Status upgrade_locate_match(const Part *seam, MatchPlace *place)
{
    if (is_own_match(seam)) {
        *place = (MatchPlace){PART_SEAM, part_header(seam)->digest};
        return STATUS_OK;
    }
    *place = (MatchPlace){.kind = PART_MATCH};
    return part_get_match_digest(seam, &place->digest);
}

bool upgrade_match_has_offsets(const Part *match)
{
    return part_find(match, block_named(BLOCK_OFFSETS, &stitch_stage, 0)) != NULL;
}

bool upgrade_wants_matches_ahead(const char *store, int chunk_count)
{
    Part *seam = NULL;
    for (int i = 1; i < chunk_count && !seam; i++) {
        parts_open(&seam, store, PART_SEAM, i);
    }
    bool wants = !seam || !is_own_match(seam);
    part_close(seam);
    return wants;
}

bool upgrade_frame_has_digest(const Sequence *cache, int frame, uint64_t digest)
{
    return sequence_frame_digest(cache, frame) == digest ||
           sequence_frame_serial_digest(cache, frame) == digest;
}
