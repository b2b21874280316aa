#include "pipeline/replay.h"

#include "base/memory.h"

/* Waves agree when their rms difference is below this share of their rms, or this many spacings,
 * on this many frames running: a standing wave passes through zero, but does not stay there. */
static const double agreed_share = 0.04, agreed_spacings = 0.002;
enum {
    AGREED_FRAMES = 3
};

Status replay_open(Replay *replay, const Shot *shot, const FrameSource *source,
                   const FrameSink *sink, PipelineReport *report)
{
    *replay = (Replay){.shot = shot,
                       .source = source,
                       .sink = sink,
                       .report = report,
                       .waves = waves_create(&shot->waves, shot->surface.spacing, shot->input.fps)};
    for (int side = 0; side < 2; side++) {
        TRY(solids_open(&replay->stored[side].solids, &shot->domain, &shot->obstacles,
                        &shot->space));
    }
    return STATUS_OK;
}

void replay_close(Replay *replay)
{
    waves_free(replay->waves);
    for (int side = 0; side < 2; side++) {
        StoredFrame *stored = &replay->stored[side];
        solids_free(stored->solids);
        surface_frame_free(&stored->own);
        surface_frame_free(&stored->blended);
        free(stored->height);
    }
}

static Status fetch(Replay *replay, const ReplayLeg *leg, int frame, PhaseTimes *times)
{
    const FrameSource *source = replay->source;
    StoredFrame *stored = &replay->stored[frame & 1];
    if (frame > leg->chunk->last) {
        return STATUS_OK;
    }
    double since = timer_now();
    TRY(solids_pose(stored->solids, frame));
    TRY(source->surface(source->context, leg->chunk->index, frame, &stored->own));
    stored->is_blended = leg->blend && !seam_blend_is_over(leg->blend);
    if (leg->until_agreed && !stored->is_blended) {
        size_t count = stored->own.count;
        RESERVE(stored->height, stored->height_capacity, count);
        TRY(source->height(source->context, leg->chunk->index, frame, count, stored->height));
    }
    timer_lap(times, PHASE_READ, &since);
    if (stored->is_blended) {
        seam_blend_advance(leg->blend, &stored->own, stored->solids, &stored->blended);
        timer_lap(times, PHASE_MATCH, &since);
    }
    return STATUS_OK;
}

static bool heights_agree(const float *ours, const float *theirs, size_t count, double spacing)
{
    double difference = 0, strength = 0;
    for (size_t i = 0; i < count; i++) {
        difference += (ours[i] - theirs[i]) * (ours[i] - theirs[i]);
        strength += theirs[i] * theirs[i];
    }
    double floor = agreed_spacings * spacing;
    return difference <= agreed_share * agreed_share * strength + floor * floor * (double)count;
}

/* `*agreeing` counts the frames running on which the waves have agreed. */
static Status step(Replay *replay, const ReplayLeg *leg, int frame, int *agreeing)
{
    const StoredFrame *stored = &replay->stored[frame & 1];
    bool is_blended = stored->is_blended;
    const SurfaceFrame *surface = is_blended ? &stored->blended : &stored->own;
    PipelineReport *report = replay->report;
    double since = timer_now();
    size_t clamped = waves_advance(replay->waves, surface, frame, stored->solids);
    const float *height = waves_state(replay->waves)->height;
    bool agrees =
        leg->until_agreed && !is_blended &&
        heights_agree(height, stored->height, surface->count, replay->shot->surface.spacing);
    *agreeing = agrees ? *agreeing + 1 : 0;
    timer_lap(&report->times, PHASE_WAVES, &since);
    if (leg->is_output) {
        TRY(replay->sink->put(replay->sink->context, frame, surface->count,
                              is_blended ? surface : NULL, height));
        report->frames++;
        report->points += surface->count;
        report->clamped += clamped;
        timer_lap(&report->times, PHASE_WRITE, &since);
    }
    return STATUS_OK;
}

Status replay_chunk(Replay *replay, ReplayLeg *leg)
{
    int agreeing = 0;
    TRY(fetch(replay, leg, leg->chunk->first, &replay->report->times));
    for (int frame = leg->chunk->first; frame <= leg->chunk->last && !leg->agreed; frame++) {
        PhaseTimes ahead = {0};
        Outcome fetching = {0}, stepping = {0};
#pragma omp parallel
#pragma omp master
        {
#pragma omp task
            outcome_keep(&fetching, fetch(replay, leg, frame + 1, &ahead));
            outcome_keep(&stepping, step(replay, leg, frame, &agreeing));
        }
        phase_times_add(&replay->report->times, &ahead);
        TRY(outcome_raise(&stepping));
        TRY(outcome_raise(&fetching));
        if (replay->sink->tick(replay->sink->context, frame)) {
            return status_stopped("stopped at frame %d", frame);
        }
        leg->agreed = agreeing >= AGREED_FRAMES;
    }
    return STATUS_OK;
}
