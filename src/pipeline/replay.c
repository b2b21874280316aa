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
    return solids_open(&replay->solids, &shot->domain, &shot->obstacles, &shot->space);
}

void replay_close(Replay *replay)
{
    waves_free(replay->waves);
    solids_free(replay->solids);
    surface_frame_free(&replay->blended);
    for (int side = 0; side < 2; side++) {
        surface_frame_free(&replay->stored[side].surface);
        free(replay->stored[side].height);
    }
}

static Status fetch(Replay *replay, const ReplayLeg *leg, int frame, StageTimes *times)
{
    const FrameSource *source = replay->source;
    StoredFrame *stored = &replay->stored[frame & 1];
    if (frame > leg->chunk->last) {
        return STATUS_OK;
    }
    double mark = timer_now();
    TRY(source->surface(source->context, leg->chunk->index, frame, &stored->surface));
    if (leg->until_agreed) {
        size_t count = stored->surface.count;
        RESERVE(stored->height, stored->height_capacity, count);
        TRY(source->height(source->context, leg->chunk->index, frame, count, stored->height));
    }
    timer_lap(times, STAGE_READ, &mark);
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
    const SurfaceFrame *surface = &stored->surface;
    PipelineReport *report = replay->report;
    double mark = timer_now();
    TRY(solids_pose(replay->solids, frame));
    bool is_blended = leg->blend && !seam_blend_is_over(leg->blend);
    if (is_blended) {
        seam_blend_advance(leg->blend, surface, replay->solids, &replay->blended);
        surface = &replay->blended;
        timer_lap(&report->times, STAGE_MATCH, &mark);
    }
    size_t clamped = waves_advance(replay->waves, surface, frame, replay->solids);
    const float *height = waves_state(replay->waves)->height;
    bool agrees =
        leg->until_agreed && !is_blended &&
        heights_agree(height, stored->height, surface->count, replay->shot->surface.spacing);
    *agreeing = agrees ? *agreeing + 1 : 0;
    timer_lap(&report->times, STAGE_WAVES, &mark);
    if (leg->is_output) {
        TRY(replay->sink->put(replay->sink->context, frame, surface->count,
                              is_blended ? surface : NULL, height));
        report->frames++;
        report->points += surface->count;
        report->clamped += clamped;
        timer_lap(&report->times, STAGE_WRITE, &mark);
    }
    return STATUS_OK;
}

static Status run_leg(Replay *replay, ReplayLeg *leg)
{
    int agreeing = 0;
    TRY(fetch(replay, leg, leg->chunk->first, &replay->report->times));
    for (int frame = leg->chunk->first; frame <= leg->chunk->last && !leg->agreed; frame++) {
        StageTimes ahead = {0};
        Outcome fetching, stepping;
#pragma omp task shared(ahead, fetching)
        outcome_keep(&fetching, fetch(replay, leg, frame + 1, &ahead));
        outcome_keep(&stepping, step(replay, leg, frame, &agreeing));
#pragma omp taskwait
        stage_times_add(&replay->report->times, &ahead);
        TRY(outcome_raise(&stepping));
        TRY(outcome_raise(&fetching));
        if (replay->sink->tick(replay->sink->context, frame)) {
            return status_stopped("stopped at frame %d", frame);
        }
        leg->agreed = agreeing >= AGREED_FRAMES;
    }
    return STATUS_OK;
}

Status replay_chunk(Replay *replay, ReplayLeg *leg)
{
    Status status = STATUS_OK;
#pragma omp parallel
#pragma omp master
    status = run_leg(replay, leg);
    return status;
}
