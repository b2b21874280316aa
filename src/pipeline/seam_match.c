#include "pipeline/seam_match.h"

#include <stdlib.h>

#include "plan/seam_plan.h"
#include "shot/shot_stages.h"

typedef struct {
    const Shot *shot;
    const Chunk *chunk;
    const FrameSource *source;
    const FrameSink *sink;
    SeamMatch *match;
    PipelineReport *report;
    Solids *solids;
    SurfaceFrame own, other, earliest; /* `other` is the earlier chunk's, and then the blended */
    double since;
} Job;

static Status pair(Job *job, MatchPlan plan)
{
    const FrameSource *source = job->source;
    int seam = job->chunk->index, frame = job->chunk->first - 1;
    TRY(plan.creeps ? source->surface(source->context, seam - 1, frame - 1, &job->earliest)
                    : STATUS_OK);
    TRY((plan.follows ? source->stitched : source->surface)(source->context, seam - 1, frame,
                                                            &job->other));
    TRY(source->surface(source->context, seam, frame, &job->own));
    timer_lap(&job->report->times, PHASE_READ, &job->since);
    size_t pairs = 0;
    SeamMatch *match = job->match;
    match->blend = seam_blend_create(
        &job->earliest, &job->other, &job->own, (float)job->shot->surface.spacing,
        job->shot->input.fps, seam_fade_frames(job->shot, job->chunk), &match->renames, &pairs);
    match->earlier = job->other.count;
    match->later = job->own.count;
    match->kept = pairs;
    timer_lap(&job->report->times, PHASE_MATCH, &job->since);
    return STATUS_OK;
}

static Status blend_frame(Job *job, int frame)
{
    PipelineReport *report = job->report;
    TRY(solids_pose(job->solids, frame));
    TRY(job->source->surface(job->source->context, job->chunk->index, frame, &job->own));
    timer_lap(&report->times, PHASE_READ, &job->since);
    seam_blend_advance(job->match->blend, &job->own, job->solids, &job->other);
    timer_lap(&report->times, PHASE_MATCH, &job->since);
    seam_offsets_subtract(seam_blend_offsets(job->match->blend), frame - job->chunk->first + 1,
                          &job->own, &job->other);
    StageFrame frames[MOST_STAGES] = {stage_frame_of_surface(&job->other)};
    TRY(job->sink->put(job->sink->context, frame, stage_bit(STAGE_SURFACE), frames));
    report->frames++;
    report->points += job->other.count;
    timer_lap(&report->times, PHASE_WRITE, &job->since);
    return job->sink->tick(job->sink->context, frame) ? status_stopped("stopped at frame %d", frame)
                                                      : STATUS_OK;
}

static Status pair_and_blend(Job *job, MatchPlan plan)
{
    const Shot *shot = job->shot;
    TRY(shot_open_solids(shot, &job->solids));
    TRY(pair(job, plan));
    for (int frame = job->chunk->first;
         frame <= job->chunk->last && !seam_blend_is_over(job->match->blend); frame++) {
        TRY(blend_frame(job, frame));
    }
    return STATUS_OK;
}

Status seam_match(const Shot *shot, const Chunk *chunks, int seam, const FrameSource *source,
                  const FrameSink *sink, SeamMatch *match, PipelineReport *report)
{
    Job job = {shot, &chunks[seam], source, sink, match, report, .since = timer_now()};
    Status status = pair_and_blend(&job, seam_match_plan(shot, chunks, seam));
    solids_free(job.solids);
    surface_frame_free(&job.own);
    surface_frame_free(&job.other);
    surface_frame_free(&job.earliest);
    return status;
}

void seam_match_free(SeamMatch *match)
{
    seam_blend_free(match->blend);
    free(match->renames.later);
    free(match->renames.earlier);
    *match = (SeamMatch){0};
}
