#include "pipeline/replay.h"

#include <string.h>

#include "base/parallel.h"
#include "shot/shot_stages.h"

/* Two columns agree when their rms difference is below this share of their rms, or below the floor
 * (in spacings, if they are lengths), on this many frames running: a standing wave passes through
 * zero, but does not stay there. */
static const double AGREED_SHARE = 0.04, AGREED_FLOOR = 0.002;
enum {
    AGREED_FRAMES = 3
};

Status replay_open(Replay *replay, const Shot *shot, StageSet stages, const FrameSource *source,
                   const FrameSink *sink, PipelineReport *report)
{
    *replay = (Replay){.shot = shot, .source = source, .sink = sink, .report = report};
    shot_open_chain(shot, stages, &replay->chain);
    for (int side = 0; side < 2; side++) {
        TRY(shot_open_solids(shot, &replay->stored[side].solids));
    }
    return STATUS_OK;
}

void replay_close(Replay *replay)
{
    chain_close(&replay->chain);
    for (int side = 0; side < 2; side++) {
        StoredFrame *stored = &replay->stored[side];
        solids_free(stored->solids);
        surface_frame_free(&stored->surface);
        stage_frames_free(stored->columns);
    }
}

static Status fetch_columns(const Replay *replay, int chunk, int frame, StageSet stages,
                            StoredFrame *stored)
{
    const FrameSource *source = replay->source;
    for (int stage = 0; stage < stage_count(); stage++) {
        if (stage_is_in(stages, stage)) {
            TRY(source->columns(source->context, chunk, stage, frame, &stored->columns[stage]));
        }
    }
    return stage_frames_check_counts(stored->columns, stages, stored->surface.count, chunk);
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
    stored->is_blended = frame - leg->chunk->first < leg->blended;
    TRY((stored->is_blended ? source->stitched : source->surface)(
        source->context, leg->chunk->index, frame, &stored->surface));
    StageSet running = replay->chain.running;
    StageSet wanted = stages_read_by(running) & replay->chain.on & ~running;
    wanted |= leg->until_agreed && !stored->is_blended ? running : 0;
    TRY(fetch_columns(replay, leg->chunk->index, frame, wanted, stored));
    timer_lap(times, PHASE_READ, &since);
    return STATUS_OK;
}

static bool numbers_agree(const float *ours, const float *theirs, size_t count, double floor)
{
    double difference = 0, strength = 0;
    for (size_t i = 0; i < count; i++) {
        difference += (ours[i] - theirs[i]) * (ours[i] - theirs[i]);
        strength += theirs[i] * theirs[i];
    }
    return difference <= AGREED_SHARE * AGREED_SHARE * strength + floor * floor * (double)count;
}

static bool stage_agrees(const Replay *replay, int stage, const StageFrame *ours,
                         const StageFrame *theirs)
{
    ColumnList columns = columns_stored(stage);
    bool agrees = true, is_exact = stage_table[stage].method->forgets_exactly;
    for (size_t c = 0; c < columns.count && ours->count > 0; c++) {
        const Column *column = columns.items[c];
        double floor =
            AGREED_FLOOR * (column->unit == UNIT_NONE ? 1 : replay->shot->surface.spacing);
        for (unsigned k = 0; k < column->width && agrees; k++) {
            const void *a = stage_frame_array(ours, column, k),
                       *b = stage_frame_array(theirs, column, k);
            agrees = column->type == COLUMN_FLOAT && !is_exact
                         ? numbers_agree(a, b, ours->count, floor)
                         : memcmp(a, b, ours->count * column->type) == 0;
        }
    }
    return agrees;
}

/* The stages that stop together with this one, since they may read each other. */
static StageSet group_of(const Replay *replay, int stage)
{
    if (stage_table[stage].method->forgets_exactly) {
        return stage_bit(stage);
    }
    StageSet group = 0;
    for (int other = 0; other < stage_count(); other++) {
        if (stage_is_in(replay->chain.running, other) &&
            !stage_table[other].method->forgets_exactly) {
            group |= stage_bit(other);
        }
    }
    return group;
}

/* For each stage, the frames running on which its whole group has agreed. */
typedef struct {
    int frames[MOST_STAGES];
} Agreeing;

static void compare(Replay *replay, StageSet due, const StageFrame *ours, const StageFrame *theirs,
                    Agreeing *agreeing)
{
    double since = timer_now();
    StageSet differing = 0;
    for (int stage = 0; stage < stage_count(); stage++) {
        if (stage_is_in(due & ~differing, stage)) {
            differing |= stage_agrees(replay, stage, &ours[stage], &theirs[stage])
                             ? 0
                             : group_of(replay, stage);
            timer_lap(&replay->report->times, (Phase)(PHASE_STAGES + stage), &since);
        }
    }
    for (int stage = 0; stage < stage_count(); stage++) {
        if (stage_is_in(due, stage)) {
            agreeing->frames[stage] =
                stage_is_in(differing, stage) ? 0 : agreeing->frames[stage] + 1;
        }
    }
}

static Status step(Replay *replay, const ReplayLeg *leg, int frame, Agreeing *agreeing)
{
    const StoredFrame *stored = &replay->stored[frame & 1];
    const SurfaceFrame *surface = &stored->surface;
    PipelineReport *report = replay->report;
    StageSet running = replay->chain.running, due = running & ~leg->agreed;
    StageFrame frames[MOST_STAGES];
    memcpy(frames, stored->columns, sizeof frames);
    frames[STAGE_SURFACE] = stage_frame_of_surface(surface);
    TRY(chain_pose(&replay->chain, frame));
    chain_advance(&replay->chain, due, &(StageInput){frame, stored->solids, .surface = surface},
                  frames, (ChainReport){&report->times, leg->is_output ? report->counted : NULL});
    if (leg->until_agreed && !stored->is_blended) {
        compare(replay, due, frames, stored->columns, agreeing);
    }
    if (leg->is_output) {
        double since = timer_now();
        TRY(replay->sink->put(replay->sink->context, frame, running, frames));
        report->frames++;
        report->points += surface->count;
        timer_lap(&report->times, PHASE_WRITE, &since);
    }
    return STATUS_OK;
}

/* One frame's two sections. */
typedef struct {
    Replay *replay;
    const ReplayLeg *leg;
    int frame;
    Agreeing agreeing;
    PhaseTimes ahead;
    Outcome fetching, stepping;
} Turn;

static void step_this(void *context)
{
    Turn *turn = context;
    outcome_keep(&turn->stepping, step(turn->replay, turn->leg, turn->frame, &turn->agreeing));
}

static void fetch_next(void *context)
{
    Turn *turn = context;
    outcome_keep(&turn->fetching, fetch(turn->replay, turn->leg, turn->frame + 1, &turn->ahead));
}

Status replay_chunk(Replay *replay, ReplayLeg *leg)
{
    Agreeing agreeing = {0};
    TRY(fetch(replay, leg, leg->chunk->first, &replay->report->times));
    for (int frame = leg->chunk->first;
         frame <= leg->chunk->last && leg->agreed != replay->chain.running; frame++) {
        Turn turn = {replay, leg, frame, .agreeing = agreeing};
        parallel_sections((ParallelSection[]){{step_this, &turn}, {fetch_next, &turn}}, 2);
        agreeing = turn.agreeing;
        phase_times_add(&replay->report->times, &turn.ahead);
        TRY(outcome_raise(&turn.stepping));
        TRY(outcome_raise(&turn.fetching));
        if (replay->sink->tick(replay->sink->context, frame)) {
            return status_stopped("stopped at frame %d", frame);
        }
        for (int stage = 0; stage < stage_count(); stage++) {
            leg->agreed |= agreeing.frames[stage] >= AGREED_FRAMES ? stage_bit(stage) : 0;
        }
    }
    return STATUS_OK;
}

void replay_keep_end(const Replay *replay, StageFrame end[MOST_STAGES])
{
    for (int stage = 0; stage < stage_count(); stage++) {
        if (stage_is_in(replay->chain.running, stage)) {
            StageFrame now = chain_frame(&replay->chain, stage);
            ColumnList carried = columns_carried(stage);
            stage_frame_copy(&end[stage], &now, &carried);
        }
    }
}
