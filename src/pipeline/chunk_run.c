#include "pipeline/chunk_run.h"

#include "base/memory.h"
#include "pipeline/input.h"
#include "surface/surface.h"
#include "waves/waves.h"

/* Raised whenever a saved run could not go on in this program. */
static const uint64_t checkpoint_version = 1;

/* Three frames are in hand at once. While one frame's surface is computed, one task reads and
 * prepares the next frame's particles, and another runs and stores the last frame's waves. */
enum {
    FRAMES_IN_HAND = 3
};

typedef struct {
    int frame;
    bool is_due; /* the sink has yet to get it */
    SurfaceFrame surface;
} Output;

struct ChunkRun {
    const Shot *shot;
    const Sequence *cache;
    Chunk chunk;
    int next; /* the first frame whose surface is not computed */
    Surface *surface;
    Waves *waves;
    Particles particles;
    bool is_prepared;    /* frame `next` has been read, */
    Outcome preparation; /* though perhaps in vain */
    Solids *solids[FRAMES_IN_HAND];
    Output outputs[2];
};

static Solids *solids_at(const ChunkRun *run, int frame)
{
    return run->solids[(frame - run->chunk.start) % FRAMES_IN_HAND];
}

int chunk_last_input(const Shot *shot, const Chunk *chunk)
{
    bool looks_ahead = chunk->last == chunk->start && chunk->last < shot->input.frames.last;
    return chunk->last + looks_ahead;
}

static void save_waves(const Waves *waves, Bytes *bytes)
{
    const WaveState *state = waves_state(waves);
    bytes_append_count(bytes, state->count);
    bytes_append(bytes, waves_ids(waves), state->count * sizeof(uint64_t));
    for (size_t c = 0; c < WAVE_COLUMNS; c++) {
        bytes_append(bytes, state->column[c], state->count * sizeof(float));
    }
}

static void restore_waves(Waves *waves, ByteReader *reader)
{
    WaveState state = {0};
    wave_state_resize(&state, bytes_take_count(reader, sizeof(uint64_t)));
    uint64_t *ids = memory_alloc(state.count, sizeof *ids);
    bytes_take(reader, ids, state.count * sizeof *ids);
    for (size_t c = 0; c < WAVE_COLUMNS; c++) {
        bytes_take(reader, state.column[c], state.count * sizeof(float));
    }
    waves_resume(waves, ids, &state);
    wave_state_free(&state);
    free(ids);
}

void chunk_run_save(const ChunkRun *run, Bytes *checkpoint)
{
    bytes_append(checkpoint, &checkpoint_version, sizeof checkpoint_version);
    bytes_append(checkpoint, &run->next, sizeof run->next);
    surface_save(run->surface, checkpoint);
    save_waves(run->waves, checkpoint);
}

static Status restore(ChunkRun *run, const Bytes *checkpoint)
{
    ByteReader reader = {.data = checkpoint->data, .size = checkpoint->size};
    uint64_t version = 0;
    bytes_take(&reader, &version, sizeof version);
    if (version != checkpoint_version) {
        return status_fail("chunk %d: its checkpoint is from a newer catspaw", run->chunk.index);
    }
    bytes_take(&reader, &run->next, sizeof run->next);
    surface_restore(run->surface, &reader);
    restore_waves(run->waves, &reader);
    if (reader.ran_out || reader.size > 0 || run->next < run->chunk.start ||
        run->next > run->chunk.last + 1) {
        return status_fail("chunk %d: its checkpoint is damaged", run->chunk.index);
    }
    return STATUS_OK;
}

Status chunk_run_open(ChunkRun **result, const Shot *shot, const Sequence *cache,
                      const Chunk *chunk, const Bytes *checkpoint)
{
    ChunkRun *run = memory_alloc(1, sizeof *run);
    ParticleSettings input = particle_settings_of(shot);
    *run = (ChunkRun){.shot = shot,
                      .cache = cache,
                      .chunk = *chunk,
                      .next = chunk->start,
                      .surface = surface_create(&shot->surface, &input, shot->input.fps,
                                                (uint64_t)chunk->index << POINT_SERIAL_BITS),
                      .waves = waves_create(&shot->waves, shot->surface.spacing, shot->input.fps)};
    Status status = checkpoint ? restore(run, checkpoint) : STATUS_OK;
    for (int k = 0; k < FRAMES_IN_HAND && status == STATUS_OK; k++) {
        status = solids_open(&run->solids[k], &shot->domain, &shot->obstacles, &shot->space);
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
    waves_free(run->waves);
    particles_free(&run->particles);
    surface_frame_free(&run->outputs[0].surface);
    surface_frame_free(&run->outputs[1].surface);
    for (int k = 0; k < FRAMES_IN_HAND; k++) {
        solids_free(run->solids[k]);
    }
    free(run);
}

static Status check_links(const Shot *shot, int frame, const Particles *particles)
{
    if (particles->count > 0 && shot->input.identity == IDENTITY_ID && !particles->has_id) {
        return status_fail("%s: frame %d has no ids, which `input.identity: id` needs",
                           shot->input.particles, frame);
    }
    if (particles->count > 0 && shot->input.identity == IDENTITY_NONE && !particles->has_velocity) {
        return status_fail("%s: frame %d has no velocities, which `input.identity: none` needs",
                           shot->input.particles, frame);
    }
    return STATUS_OK;
}

static Status prepare(ChunkRun *run, int frame, PipelineReport *report)
{
    int last = chunk_last_input(run->shot, &run->chunk);
    if (frame > last) {
        return STATUS_OK;
    }
    double since = timer_now();
    if (frame < last) {
        sequence_prefetch(run->cache, frame + 1);
    }
    ReadOptions options = {.want_id = run->shot->input.identity == IDENTITY_ID,
                           .want_velocity = run->shot->input.identity != IDENTITY_ROW,
                           .id_name = run->shot->input.id_name,
                           .velocity_name = run->shot->input.velocity_name};
    TRY(sequence_read(run->cache, frame, &options, &run->particles));
    TRY(check_links(run->shot, frame, &run->particles));
    TRY(solids_pose(solids_at(run, frame), frame));
    timer_lap(&report->times, PHASE_READ, &since);
    SurfaceReport done = {0};
    surface_prepare(run->surface, &run->particles, solids_at(run, frame), &done);
    phase_times_add(&report->times, &done.times);
    if (frame >= run->chunk.first && frame <= run->chunk.last) {
        report->strays += done.strays;
        report->unlinked += done.unlinked;
    }
    return STATUS_OK;
}

static Status deliver(ChunkRun *run, Output *output, const FrameSink *sink, PipelineReport *report)
{
    if (!output->is_due) {
        return STATUS_OK;
    }
    output->is_due = false;
    const SurfaceFrame *surface = &output->surface;
    const float *height = NULL;
    double since = timer_now();
    if (output->frame >= run->chunk.first) {
        report->clamped +=
            waves_advance(run->waves, surface, output->frame, solids_at(run, output->frame));
        report->frames++;
        report->points += surface->count;
        height = waves_state(run->waves)->height;
        timer_lap(&report->times, PHASE_WAVES, &since);
    }
    Status status = sink->put(sink->context, output->frame, surface->count, surface, height);
    timer_lap(&report->times, PHASE_WRITE, &since);
    return status;
}

/* A failure to read the next frame waits until that frame is needed. */
static Status compute_surface(ChunkRun *run, PipelineReport *ahead, SurfaceReport *report)
{
    int frame = run->next;
    TRY(outcome_raise(&run->preparation));
    surface_carry(run->surface, report);
#pragma omp task
    outcome_keep(&run->preparation, prepare(run, frame + 1, ahead));
    bool is_shown = frame >= run->chunk.first - 1;
    bool looks_ahead =
        is_shown && frame == run->chunk.start && frame < chunk_last_input(run->shot, &run->chunk);
    if (looks_ahead) {
#pragma omp taskwait
        TRY(outcome_raise(&run->preparation));
    }
    surface_maintain(run->surface, solids_at(run, frame), looks_ahead, report);
    if (is_shown) {
        Output *output = &run->outputs[frame & 1];
        surface_export(run->surface, &output->surface);
        output->frame = frame;
        output->is_due = true;
    }
    run->next++;
    return STATUS_OK;
}

static Status run_frame(ChunkRun *run, const FrameSink *sink, PipelineReport *report)
{
    if (!run->is_prepared) {
        outcome_keep(&run->preparation, prepare(run, run->next, report));
        run->is_prepared = true;
    }
    Output *last = &run->outputs[(run->next + 1) & 1];
    PipelineReport ahead = {0}, behind = {0};
    SurfaceReport own = {0};
    Outcome delivery = {0}, surfacing = {0};
    /* A thread that waits at the region's end helps with the others' loops; at a taskwait it would
     * not. */
#pragma omp parallel
#pragma omp master
    {
#pragma omp task
        outcome_keep(&delivery, deliver(run, last, sink, &behind));
        outcome_keep(&surfacing, compute_surface(run, &ahead, &own));
    }
    phase_times_add(&report->times, &own.times);
    pipeline_report_add(report, &ahead);
    pipeline_report_add(report, &behind);
    TRY(outcome_raise(&delivery));
    return outcome_raise(&surfacing);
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

const WaveState *chunk_run_waves(const ChunkRun *run)
{
    return waves_state(run->waves);
}

uint64_t chunk_run_serials(const ChunkRun *run)
{
    return surface_next_id(run->surface) - ((uint64_t)run->chunk.index << POINT_SERIAL_BITS);
}
