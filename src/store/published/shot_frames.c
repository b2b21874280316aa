#include "store/published/shot_frames.h"

#include <stdatomic.h>

#include "base/log.h"
#include "base/memory.h"
#include "plan/plan.h"
#include "shot/shot_stages.h"
#include "store/parts/stored_plan.h"

static size_t frame_count(const Shot *shot)
{
    return (size_t)(shot->input.frames.last - shot->input.frames.first) + 1;
}

void shot_frames_take_store(ShotFrames *frames, const Shot *shot)
{
    frames->shot = shot;
    frames->sets = *published_sets(frames->store);
    frames->reader = published_reader(frames->store);
}

Status shot_frames_open_store(ShotFrames *frames, const Shot *shot)
{
    TRY(published_open(&frames->store, shot->output.store));
    shot_frames_take_store(frames, shot);
    return STATUS_OK;
}

void shot_frames_open_reader(ShotFrames *frames, const Shot *shot, FrameReader reader)
{
    frames->shot = shot;
    frames->sets = point_sets_of(shot_stages(shot));
    frames->reader = reader;
    frames->checksums =
        memory_zeroed(frames->sets.count * frame_count(shot), sizeof *frames->checksums);
}

void shot_frames_open_parts(ShotFrames *frames, const Shot *shot, bool is_for_job)
{
    frames->parts = finished_parts_new(shot, is_for_job);
    shot_frames_open_reader(frames, shot, finished_parts_reader(frames->parts));
}

static bool covers(FrameRange held, FrameRange wanted)
{
    return !wanted.given || (wanted.first >= held.first && wanted.last <= held.last);
}

Status shot_frames_open(ShotFrames *frames, const char *store, FrameRange wanted)
{
    Outcome opening;
    outcome_keep(&opening, published_open(&frames->store, store));
    bool is_enough = frames->store && !published_is_unfinished(frames->store) &&
                     covers(published_frames(frames->store), wanted);
    if (!is_enough && stored_plan_load(&frames->plan, store) == STATUS_OK &&
        (!frames->store || covers(frames->plan.input.frames, wanted))) {
        published_free(frames->store);
        frames->store = NULL;
        shot_frames_open_parts(frames, &frames->plan, false);
        return STATUS_OK;
    }
    TRY(outcome_raise(&opening));
    shot_frames_take_store(frames, published_shot(frames->store));
    return STATUS_OK;
}

void shot_frames_close(ShotFrames *frames)
{
    published_free(frames->store);
    finished_parts_free(frames->parts);
    free((void *)frames->checksums);
    shot_free(&frames->plan);
    *frames = (ShotFrames){0};
}

void shot_frames_keep_finished(const ShotFrames *frames, FrameList *list)
{
    size_t kept = 0;
    for (size_t i = 0; i < list->count; i++) {
        FinishedChunk found;
        if (!frames->parts ||
            finished_parts_find(frames->parts, plan_chunk_of(frames->shot, list->items[i]),
                                &found) == STATUS_OK) {
            list->items[kept++] = list->items[i];
        }
    }
    list->count = kept;
}

FrameList shot_frames_spread(const ShotFrames *frames, size_t most)
{
    FrameList list = frame_list_make(NULL, 1, frames->shot->input.frames);
    shot_frames_keep_finished(frames, &list);
    size_t count = list.count < most ? list.count : most;
    for (size_t k = 1; k < count; k++) {
        list.items[k] = list.items[(list.count - 1) * k / (count - 1)];
    }
    list.count = count;
    return list;
}

static _Atomic uint64_t *checksum_at(const ShotFrames *frames, size_t set, int frame)
{
    size_t row = (size_t)(frame - frames->shot->input.frames.first);
    return &frames->checksums[set * frame_count(frames->shot) + row];
}

Status shot_frames_read(const ShotFrames *frames, size_t set, int frame, PublishedFrame *points)
{
    TRY(frames->reader.read(frames->reader.context, set, frame, points));
    if (!frames->store && *checksum_at(frames, set, frame) == 0) {
        *checksum_at(frames, set, frame) = layout_checksum(points, &frames->sets.items[set]);
    }
    return STATUS_OK;
}

Status shot_frames_checksum(const ShotFrames *frames, size_t set, int frame, uint64_t *checksum)
{
    if (frames->store) {
        *checksum = published_checksum(frames->store, set, frame);
        return STATUS_OK;
    }
    PublishedFrame points = {0};
    Status status = *checksum_at(frames, set, frame) != 0
                        ? STATUS_OK
                        : shot_frames_read(frames, set, frame, &points);
    published_frame_free(&points);
    *checksum = *checksum_at(frames, set, frame);
    return status;
}

/* For each of the shot's frames, and zero where that is not known. */
static InputHash *list_inputs(const ShotFrames *frames)
{
    const Shot *shot = frames->shot;
    if (frames->store) {
        return memory_copy(published_inputs(frames->store), frame_count(shot), sizeof(InputHash));
    }
    InputHash *inputs = memory_zeroed(frame_count(shot), sizeof *inputs);
    int count = 0;
    Chunk *chunks = plan_chunks(shot, &count);
    for (int i = 0; i < count && frames->parts; i++) {
        finished_parts_list(frames->parts, i, NULL, 0,
                            inputs + (chunks[i].first - shot->input.frames.first));
    }
    free(chunks);
    return inputs;
}

void shot_frames_check_meshes(const ShotFrames *frames, FrameList list)
{
    const Shot *shot = frames->shot;
    InputHash *inputs = shot->obstacles.count > 0 ? list_inputs(frames) : NULL;
    for (size_t i = 0; inputs && i < list.count; i++) {
        int frame = list.items[i];
        uint64_t used = inputs[frame - shot->input.frames.first].meshes;
        if (used != 0 && used != shot_obstacles_digest(shot, frame)) {
            log_warning("an obstacle's mesh has changed or gone since frame %d was computed, so "
                        "the water may not fit it; `catspaw run` computes such frames again",
                        frame);
            break;
        }
    }
    free(inputs);
}
