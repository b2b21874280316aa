#include "plan/chunk.h"

#include "shot/shot_stages.h"

int chunk_stage_start(const Shot *shot, const Chunk *chunk, int stage)
{
    StageKind kind = stage_table[stage].kind;
    if (kind == STAGE_OWN_POINTS) {
        double start = chunk->first - ceil(shot_stage_memory(shot, stage));
        return (int)fmax(start, shot->input.frames.first);
    }
    return kind == STAGE_MAKES_SURFACE ? chunk->start : chunk->first;
}

int chunk_first_input(const Shot *shot, const Chunk *chunk, StageSet stages)
{
    int first = chunk->first;
    for (int stage = 0; stage < stage_count(); stage++) {
        int start = stage_is_in(stages, stage) ? chunk_stage_start(shot, chunk, stage) : first;
        first = start < first ? start : first;
    }
    return first;
}

int chunk_last_input(const Shot *shot, const Chunk *chunk)
{
    bool looks_ahead = chunk->last == chunk->start && chunk->last < shot->input.frames.last;
    return chunk->last + looks_ahead;
}
