#include "library/stream.h"

#include <limits.h>

#include "geometry/particle_sample.h"
#include "shot/origin.h"
#include "shot/settings.h"
#include "shot/shot_stages.h"

static bool is_open(const Stream *stream, const char *key)
{
    return shot_is_open(&stream->shot, shot_setting(key));
}

static void close_solids(Stream *stream)
{
    for (int k = 0; k < STREAM_FRAMES; k++) {
        solids_free(stream->solids[k]);
        stream->solids[k] = NULL;
        obstacle_cache_free(&stream->obstacle_caches[k]);
    }
    /* Without their solids, they could not be meshed. */
    stream->result_count = stream->results_read = 0;
}

static Status open_solids(Stream *stream)
{
    const Shot *shot = &stream->shot;
    close_solids(stream);
    for (int k = 0; k < STREAM_FRAMES; k++) {
        TRY(shot_open_solids(shot, &stream->solids[k]));
    }
    return STATUS_OK;
}

Status stream_open(Stream *stream)
{
    Shot *shot = &stream->shot;
    if (is_open(stream, "input.cell_size")) {
        return status_usage(
            "%s%sinput.cell_size is required, since there is no cache to tell it from", shot->path,
            *shot->path ? ": " : "");
    }
    stream->sets = point_sets_of(shot_stages(shot));
    if (is_open(stream, "input.origin") && origin_from_domain(shot)) {
        shot_close(shot, shot_setting("input.origin"));
    }
    return is_open(stream, "input.origin") ? STATUS_OK : open_solids(stream);
}

void stream_free(Stream *stream)
{
    surface_free(stream->surface);
    chain_close(&stream->chain);
    surface_frame_free(&stream->exported);
    stage_frames_free(stream->copies);
    close_solids(stream);
    flow_match_free(&stream->match);
    for (int k = 0; k < STREAM_FRAMES; k++) {
        particles_free(&stream->particles[k]);
        for (size_t set = 0; set < MOST_STAGES; set++) {
            published_frame_free(&stream->results[k].points[set]);
        }
    }
    shot_free(&stream->shot);
}

Particles *stream_particles(Stream *stream, int frame)
{
    return &stream->particles[frame & 1];
}

static void finish_frame(Stream *stream, int frame, bool looks_ahead)
{
    const Solids *solids = stream->solids[frame & 1];
    SurfaceReport report = {0};
    surface_maintain(stream->surface, solids, looks_ahead, &report);
    surface_export(stream->surface, solids, &stream->exported, &report);
    StageFrame frames[MOST_STAGES] = {stage_frame_of_surface(&stream->exported)};
    StageInput input = {frame, solids, &stream->exported, stream->fed[frame & 1], {0}};
    chain_advance(&stream->chain, stream->chain.running, &input, frames,
                  (ChainReport){&report.times, NULL});

    StreamResult *result = &stream->results[stream->result_count++];
    result->sets = &stream->sets;
    StageContext context = shot_stage_context(&stream->shot);
    for (size_t set = 0; set < stream->sets.count; set++) {
        const ColumnList *columns = &stream->sets.items[set];
        if (set > 0) {
            /* The stage goes on from its own columns, which finishing must not change. */
            ColumnList stored = columns_stored(columns->stage);
            stage_frame_copy(&stream->copies[columns->stage], &frames[columns->stage], &stored);
            frames[columns->stage] = stream->copies[columns->stage];
        }
        published_frame_make(&result->points[set], columns, frames,
                             &(Publishing){stream->chain.on, &context, solids});
    }
    const PublishedFrame *points = &result->points[0];
    result->surface = (CatspawPoints){.frame = frame,
                                      .count = points->count,
                                      .position = (const float *)points->position,
                                      .normal = (const float *)points->normal,
                                      .velocity = (const float *)points->velocity,
                                      .height = points->height,
                                      .curvature = points->curvature,
                                      .id = points->id,
                                      .strays = stream->strays[frame & 1]};
    stream->is_waiting = false;
}

static Status pose(Stream *stream, int frame)
{
    stream->posed[frame & 1] = INT_MIN;
    TRY(solids_pose(stream->solids[frame & 1], frame));
    stream->posed[frame & 1] = frame;
    return STATUS_OK;
}

Status stream_pose_for(Stream *stream, const StreamResult *result)
{
    int frame = result->surface.frame;
    return stream->posed[frame & 1] == frame ? STATUS_OK : pose(stream, frame);
}

static Status step(Stream *stream, int frame, Particles *particles)
{
    Particles linked;
    TRY(pose(stream, frame));
    TRY(shot_link_particles(&stream->shot, frame, stream->solids[frame & 1], particles, &linked));
    TRY(chain_pose(&stream->chain, frame));
    stream->fed[frame & 1] = particles;
    stream->result_count = stream->results_read = 0;
    SurfaceReport report = {0};
    surface_prepare(stream->surface, &linked, stream->solids[frame & 1], &report);
    stream->strays[frame & 1] = report.strays;
    if (stream->is_waiting) {
        finish_frame(stream, frame - 1, true);
    }
    surface_carry(stream->surface, &report);
    stream->is_waiting = frame == stream->first;
    if (!stream->is_waiting) {
        finish_frame(stream, frame, false);
    }
    return STATUS_OK;
}

void stream_flush(Stream *stream)
{
    if (stream->is_waiting) {
        finish_frame(stream, stream->first, false);
    }
}

/* A run takes what the shot leaves open from its first frame with finite particles. So that frame
 * starts the stream again, and any empty frames before it are stepped through anew. */
static Status start_over(Stream *stream, int frame, const Particles *particles)
{
    static Particles none; /* never written, as it has no rows */
    Shot *shot = &stream->shot;
    if (is_open(stream, "input.identity")) {
        shot->input.identity = particles->has_id         ? IDENTITY_ID
                               : particles->has_velocity ? IDENTITY_NONE
                                                         : IDENTITY_ROW;
    }
    if (is_open(stream, "input.origin")) {
        origin_from_particles(&shot->space, particles);
        TRY(open_solids(stream));
    }
    surface_free(stream->surface);
    stream->surface = NULL;
    chain_close(&stream->chain);
    stream->surface = shot_create_surface(shot, 0);
    shot_open_chain(shot, shot_stages(shot), &stream->chain);
    bool was_waiting = stream->is_waiting;
    stream->is_waiting = false;
    Status status = STATUS_OK;
    for (int empty = stream->first; empty < frame && status == STATUS_OK; empty++) {
        status = step(stream, empty, &none);
    }
    if (!was_waiting) {
        stream_flush(stream);
    }
    stream->results_read = stream->result_count;
    return status;
}

Status stream_advance(Stream *stream, int frame)
{
    Particles *particles = stream_particles(stream, frame);
    uint32_t any_row = 0;
    bool has_liquid = stream->is_settled || particles_sample(particles, false, 1, &any_row) > 0;
    if (!stream->has_frames) {
        stream->first = frame;
    }
    if (!stream->is_settled && (has_liquid || !stream->is_started)) {
        stream->is_started = false;
        TRY(start_over(stream, frame, particles));
        stream->is_started = true;
    }
    shot_prepare_particles(&stream->shot, &stream->match, frame, particles);
    TRY(step(stream, frame, particles));
    stream->is_settled = has_liquid;
    stream->has_frames = true;
    stream->next = frame + 1;
    return STATUS_OK;
}
