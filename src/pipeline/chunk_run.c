#include "pipeline/chunk_run.h"

#include <limits.h>
#include <string.h>

#include "base/invariant.h"
#include "base/log.h"
#include "base/memory.h"
#include "base/parallel.h"
#include "pipeline/read_ahead.h"
#include "shot/shot_stages.h"

/* Raised whenever a saved run could not go on in this program. The second also has `own_start`, and
 * is written only by a run that has taken over. */
static const uint64_t CHECKPOINT_VERSION = 1, TAKEN_OVER_VERSION = 2;

/* Three frames are in hand at once. While one section computes a frame's surface and another its
 * stages with their own points, a third reads and prepares the next frame's particles, and a fourth
 * runs the stages on the last frame's surface and stores it. */
enum {
    FRAMES_IN_HAND = 3,
    NOT_TAKEN_OVER = INT_MIN
};

typedef struct {
    int frame;
    bool is_due; /* the stages on the surface and the sink have yet to get it */
    SurfaceFrame surface;
    StageFrame own[MOST_STAGES]; /* the stored columns of the stages with their own points */
} Output;

struct ChunkRun {
    const Shot *shot;
    ReadAhead reader;
    const char *attribute_names[SURFACE_ATTRIBUTES];
    Chunk chunk;
    StageSet stages;
    int start;        /* the first frame that any of them needs */
    int next;         /* the first frame whose surface is not computed */
    Surface *surface; /* NULL unless it is among them */
    StageChain chain;
    StageSet own_points; /* those of `stages` */
    int own_start;       /* where they go on from another run's state, or else NOT_TAKEN_OVER */
    bool reads_beside;   /* the next frame is read while they work on this one */
    Particles particles[2];
    FlowMatch match;
    bool had_pile;       /* the frame read last had many particles on one spot */
    bool is_prepared;    /* frame `next` has been read, */
    Outcome preparation; /* though perhaps in vain */
    Solids *solids[FRAMES_IN_HAND];
    Output outputs[2];
};

static Solids *solids_at(const ChunkRun *run, int frame)
{
    return run->solids[(frame - run->start) % FRAMES_IN_HAND];
}

static Particles *particles_at(ChunkRun *run, int frame)
{
    return &run->particles[run->reads_beside ? frame & 1 : 0];
}

static bool has_surface(const ChunkRun *run, int frame)
{
    return run->surface && frame >= run->chunk.start;
}

/* Whether the sink gets the frame's surface. */
static bool is_shown(const ChunkRun *run, int frame)
{
    return has_surface(run, frame) && frame >= run->chunk.first - 1;
}

void chunk_run_save(const ChunkRun *run, Bytes *checkpoint)
{
    bool took_over = run->own_start != NOT_TAKEN_OVER;
    bytes_append(checkpoint, took_over ? &TAKEN_OVER_VERSION : &CHECKPOINT_VERSION,
                 sizeof(uint64_t));
    bytes_append(checkpoint, &run->own_start, took_over ? sizeof run->own_start : 0);
    bytes_append(checkpoint, &run->next, sizeof run->next);
    if (run->surface) {
        surface_save(run->surface, checkpoint);
    }
    chain_save(&run->chain, checkpoint);
}

static Status restore(ChunkRun *run, const Bytes *checkpoint)
{
    ByteReader reader = {.data = checkpoint->data, .size = checkpoint->size};
    uint64_t version = 0;
    bytes_take(&reader, &version, sizeof version);
    if (version != CHECKPOINT_VERSION && version != TAKEN_OVER_VERSION) {
        return status_fail("chunk %d: its checkpoint is from a newer catspaw", run->chunk.index);
    }
    bytes_take(&reader, &run->own_start, version == TAKEN_OVER_VERSION ? sizeof run->own_start : 0);
    bytes_take(&reader, &run->next, sizeof run->next);
    if (run->surface) {
        surface_restore(run->surface, &reader);
    }
    chain_restore(&run->chain, &reader);
    if (reader.ran_out || reader.size > 0 || run->next < run->start ||
        run->next > run->chunk.last + 1) {
        return status_fail("chunk %d: its checkpoint is damaged", run->chunk.index);
    }
    if (has_surface(run, run->next - 1)) {
        TRY(solids_pose(solids_at(run, run->next - 1), run->next - 1));
        surface_restore_solids(run->surface, solids_at(run, run->next - 1));
    }
    return STATUS_OK;
}

static void open_reader(ChunkRun *run, const Sequence *cache)
{
    const Shot *shot = run->shot;
    carried_list(&shot->input.attributes, run->attribute_names);
    bool wants_all = false;
    for (int stage = 0; stage < stage_count(); stage++) {
        wants_all |=
            stage_is_in(run->own_points, stage) && !stage_table[stage].method->goes_by_identity;
    }
    ReadOptions options = {.want_id = wants_all || shot->input.identity == IDENTITY_ID,
                           .want_velocity = wants_all || shot->input.identity != IDENTITY_ROW,
                           .id_name = shot->input.id_name,
                           .velocity_name = shot->input.velocity_name,
                           .attributes = run->attribute_names,
                           .attribute_count = shot->input.attributes.count};
    run->reader = (ReadAhead){cache, options, .last = chunk_last_input(shot, &run->chunk)};
}

void chunk_run_allow_memory(ChunkRun *run, double bytes)
{
    run->reader.memory_limit = bytes;
}

bool chunk_run_reads_beside(StageSet stages)
{
    return (stages & stages_of_kind(STAGE_OWN_POINTS)) != 0 && parallel_threads() > 1;
}

Status chunk_run_open(ChunkRun **result, const Shot *shot, const Sequence *cache,
                      const Chunk *chunk, StageSet stages, const Bytes *checkpoint)
{
    StageSet own_points = stages & stages_of_kind(STAGE_OWN_POINTS);
    INVARIANT(stages == shot_stages(shot) || stages == own_points);
    INVARIANT((stages_read_by(own_points) & shot_stages(shot) & ~stages) == 0);
    int start = chunk_first_input(shot, chunk, stages);
    ChunkRun *run = memory_alloc(1, sizeof *run);
    *run = (ChunkRun){.shot = shot,
                      .chunk = *chunk,
                      .stages = stages,
                      .start = start,
                      .next = start,
                      .own_points = own_points,
                      .own_start = NOT_TAKEN_OVER,
                      .reads_beside = chunk_run_reads_beside(stages)};
    open_reader(run, cache);
    if (stage_is_in(stages, STAGE_SURFACE)) {
        run->surface = shot_create_surface(shot, chunk->index);
    }
    shot_open_chain(shot, stages, &run->chain);
    Status status = STATUS_OK;
    for (int k = 0; k < FRAMES_IN_HAND && status == STATUS_OK; k++) {
        status = shot_open_solids(shot, &run->solids[k]);
    }
    if (status == STATUS_OK && checkpoint) {
        status = restore(run, checkpoint);
    }
    if (status != STATUS_OK) {
        chunk_run_free(run);
        run = NULL;
    }
    *result = run;
    return status;
}

void chunk_run_free(ChunkRun *run)
{
    if (!run) {
        return;
    }
    surface_free(run->surface);
    chain_close(&run->chain);
    read_ahead_free(&run->reader);
    flow_match_free(&run->match);
    for (int k = 0; k < 2; k++) {
        surface_frame_free(&run->outputs[k].surface);
        stage_frames_free(run->outputs[k].own);
        particles_free(&run->particles[k]);
    }
    for (int k = 0; k < FRAMES_IN_HAND; k++) {
        solids_free(run->solids[k]);
    }
    free(run);
}

void chunk_run_hand_over(ChunkRun *run, Handover *handover)
{
    INVARIANT(chunk_run_is_finished(run) && handover->chain.running == 0);
    chain_swap(&run->chain, &handover->chain, run->own_points);
    handover->frame = run->chunk.last;
}

bool chunk_run_take_over(ChunkRun *run, Handover *handover)
{
    INVARIANT(run->next == run->start && !run->is_prepared);
    if (run->own_points == 0 || handover->chain.running != run->own_points ||
        handover->frame < run->start || handover->frame >= run->chunk.first) {
        return false;
    }
    chain_swap(&run->chain, &handover->chain, run->own_points);
    run->own_start = handover->frame + 1;
    run->next = has_surface(run, run->own_start) ? run->chunk.start : run->own_start;
    return true;
}

static Status read_frame(ChunkRun *run, int frame, Particles *particles)
{
    TRY(read_ahead_take(&run->reader, frame, particles));
    shot_prepare_particles(run->shot, &run->match, frame, particles);
    return STATUS_OK;
}

/* Of a few thousand rows, the share that lie just where the next does. */
static double coincident_share(const Particles *particles)
{
    const size_t most_probes = 2048, least_found = 8;
    size_t stride = 1 + particles->count / most_probes, found = 0;
    for (size_t i = 1; i < particles->count; i += stride) {
        found += particles->x[i] == particles->x[i - 1] && particles->y[i] == particles->y[i - 1] &&
                 particles->z[i] == particles->z[i - 1];
    }
    return found < least_found ? 0 : (double)(found * stride) / (double)particles->count;
}

/* Of several such frames in a row, only the first is named. */
static void warn_of_pile(ChunkRun *run, int frame)
{
    const double least_share = 0.02;
    double share = coincident_share(particles_at(run, frame));
    if (share >= least_share && !run->had_pile && frame >= run->chunk.first &&
        frame <= run->chunk.last) {
        char *path = sequence_frame_path(run->reader.cache, frame);
        log_warning_once("%s: about %.0f%% of the particles of frame %d lie on top of others; the "
                         "file may be damaged, or else set input.parked",
                         path, fmin(100 * share, 100), frame);
        free(path);
    }
    run->had_pile = share >= least_share;
}

static Status prepare(ChunkRun *run, int frame, PipelineReport *report)
{
    const Shot *shot = run->shot;
    if (frame > run->reader.last) {
        return STATUS_OK;
    }
    double since = timer_now();
    bool is_matched = shot->input.identity == IDENTITY_POSITION;
    if (is_matched && !run->is_prepared && frame > run->start) { /* after a checkpoint */
        TRY(read_frame(run, frame - 1, particles_at(run, frame)));
    }
    TRY(read_frame(run, frame, particles_at(run, frame)));
    warn_of_pile(run, frame);
    Solids *solids = solids_at(run, frame);
    TRY(solids_pose(solids, frame));
    Particles linked;
    if (shot_link_particles(shot, frame, solids, particles_at(run, frame), &linked) != STATUS_OK) {
        return status_fail("%s: %s", shot->input.particles.paths[0], status_message());
    }
    /* The surface starts alike whether or not a later stage has read the frame before. */
    linked.has_velocity &= !is_matched || frame > run->chunk.start;
    timer_lap(&report->times, PHASE_READ, &since);
    SurfaceReport done = {0};
    if (has_surface(run, frame)) {
        surface_prepare(run->surface, &linked, solids, &done);
    }
    phase_times_add(&report->times, &done.times);
    if (frame >= run->chunk.first && frame <= run->chunk.last) {
        report->strays += done.strays;
        report->unlinked += done.unlinked;
    }
    return STATUS_OK;
}

static StageSet stages_begun(const ChunkRun *run, int frame)
{
    StageSet begun = 0;
    for (int stage = 0; stage < stage_count(); stage++) {
        if (stage_is_in(run->stages, stage) &&
            frame >= chunk_stage_start(run->shot, &run->chunk, stage)) {
            begun |= stage_bit(stage);
        }
    }
    if (run->own_start != NOT_TAKEN_OVER) {
        return frame >= run->own_start ? begun | run->own_points : begun & ~run->own_points;
    }
    return begun;
}

/* They keep step with the surface, so that no frame's particles wait for them. */
static Status advance_own_points(ChunkRun *run, int frame, PipelineReport *report)
{
    const StageSet due = stages_begun(run, frame) & run->own_points;
    const bool is_kept = frame >= run->chunk.first;
    StageFrame frames[MOST_STAGES] = {0};
    StageInput input = {frame, solids_at(run, frame), .particles = particles_at(run, frame)};
    TRY(chain_pose_some(&run->chain, due, frame));
    chain_advance(&run->chain, due, &input, frames,
                  (ChainReport){&report->times, is_kept ? report->counted : NULL});
    double since = timer_now();
    for (int stage = 0; stage < stage_count() && is_kept; stage++) {
        if (stage_is_in(due, stage)) {
            ColumnList columns = columns_stored(stage);
            stage_frame_copy(&run->outputs[frame & 1].own[stage], &frames[stage], &columns);
            timer_lap(&report->times, (Phase)(PHASE_STAGES + stage), &since);
        }
    }
    return STATUS_OK;
}

static Status deliver(ChunkRun *run, Output *output, const FrameSink *sink, PipelineReport *report)
{
    if (!output->is_due) {
        return STATUS_OK;
    }
    output->is_due = false;
    int frame = output->frame;
    bool is_kept = frame >= run->chunk.first;
    StageFrame frames[MOST_STAGES];
    memcpy(frames, output->own, sizeof frames);
    frames[STAGE_SURFACE] = stage_frame_of_surface(&output->surface);
    StageInput input = {frame, solids_at(run, frame), .surface = &output->surface};
    const StageSet due = stages_begun(run, frame) & ~run->own_points;
    TRY(chain_pose_some(&run->chain, due, frame));
    chain_advance(&run->chain, due, &input, frames,
                  (ChainReport){&report->times, is_kept ? report->counted : NULL});
    if (!is_kept && !is_shown(run, frame)) {
        return STATUS_OK;
    }
    if (is_kept && run->surface) {
        report->frames++;
        report->points += output->surface.count;
    }
    double since = timer_now();
    Status status =
        sink->put(sink->context, frame, is_kept ? run->stages : stage_bit(STAGE_SURFACE), frames);
    timer_lap(&report->times, PHASE_WRITE, &since);
    return status;
}

/* One frame's sections. */
typedef struct {
    ChunkRun *run;
    const FrameSink *sink;
    int frame;
    bool looks_ahead;
    PipelineReport ahead, beside, behind;
    SurfaceReport own;
    Outcome delivery, own_points;
} Step;

/* A failure to read the next frame waits until that frame is needed. */
static void prepare_next(void *context)
{
    Step *step = context;
    outcome_keep(&step->run->preparation, prepare(step->run, step->frame + 1, &step->ahead));
}

static void compute_own_points(void *context)
{
    Step *step = context;
    outcome_keep(&step->own_points, advance_own_points(step->run, step->frame, &step->beside));
}

static void deliver_last(void *context)
{
    Step *step = context;
    Output *last = &step->run->outputs[(step->frame + 1) & 1];
    outcome_keep(&step->delivery, deliver(step->run, last, step->sink, &step->behind));
}

static void compute_surface(void *context)
{
    Step *step = context;
    ChunkRun *run = step->run;
    Output *output = &run->outputs[step->frame & 1];
    if (has_surface(run, step->frame)) {
        surface_maintain(run->surface, solids_at(run, step->frame), step->looks_ahead, &step->own);
    }
    if (is_shown(run, step->frame)) {
        surface_export(run->surface, solids_at(run, step->frame), &output->surface, &step->own);
    }
    output->frame = step->frame;
    output->is_due = true;
}

static Status take_step(Step *step)
{
    ChunkRun *run = step->run;
    if (run->preparation.status != STATUS_OK) {
        deliver_last(step);
        TRY(outcome_raise(&step->delivery));
        return outcome_raise(&run->preparation);
    }
    if (has_surface(run, step->frame)) {
        surface_carry(run->surface, &step->own);
    }
    if (!run->reads_beside) {
        compute_own_points(step);
    }
    if (step->looks_ahead) {
        prepare_next(step);
        TRY(outcome_raise(&run->preparation));
    }
    ParallelSection sections[4] = {{compute_surface, step}, {deliver_last, step}};
    size_t count = 2;
    if (!step->looks_ahead) {
        sections[count++] = (ParallelSection){prepare_next, step};
    }
    if (run->reads_beside) {
        sections[count++] = (ParallelSection){compute_own_points, step};
    }
    parallel_sections(sections, count);
    run->next++;
    TRY(outcome_raise(&step->delivery));
    return outcome_raise(&step->own_points);
}

static Status run_frame(ChunkRun *run, const FrameSink *sink, PipelineReport *report)
{
    int frame = run->next;
    if (!run->is_prepared) {
        outcome_keep(&run->preparation, prepare(run, frame, report));
        run->is_prepared = true;
    }
    Step step = {run, sink, frame,
                 .looks_ahead =
                     is_shown(run, frame) && frame == run->chunk.start && frame < run->reader.last};
    Status status = take_step(&step);
    phase_times_add(&report->times, &step.own.times);
    pipeline_report_add(report, &step.ahead);
    pipeline_report_add(report, &step.beside);
    pipeline_report_add(report, &step.behind);
    return status;
}

Status chunk_run_advance(ChunkRun *run, const FrameSink *sink, PipelineReport *report)
{
    for (bool pauses = false; !pauses && !chunk_run_is_finished(run);) {
        int frame = run->next;
        double began = timer_now();
        TRY(run_frame(run, sink, report));
        double seconds = timer_now() - began;
        report->warmup_seconds += frame < run->chunk.first ? seconds : 0;
        report->first_frame_seconds += frame == run->chunk.start ? seconds : 0;
        pauses = sink->tick(sink->context, frame);
    }
    return deliver(run, &run->outputs[(run->next + 1) & 1], sink, report);
}

bool chunk_run_is_finished(const ChunkRun *run)
{
    return run->next > run->chunk.last;
}

StageFrame chunk_run_end(const ChunkRun *run, int stage)
{
    INVARIANT(chunk_run_is_finished(run));
    return chain_frame(&run->chain, stage);
}

uint64_t chunk_run_serials(const ChunkRun *run)
{
    return surface_next_id(run->surface) - ((uint64_t)run->chunk.index << POINT_SERIAL_BITS);
}
