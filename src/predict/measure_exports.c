#include "predict/measure.h"

#include <omp.h>
#include <string.h>

#include "base/memory.h"
#include "batch/shot_exports.h"
#include "pipeline/chunk_run.h"
#include "shot/shot_stages.h"

enum {
    PLACES = 4,
    WARMUP = 3
};

/* No further place is tried after this long. */
static const double PATIENCE_SECONDS = 10;

/* One frame as a store would hold it, which stands for whichever is asked for. */
typedef struct {
    const Shot *shot;
    int frame;
    PointSets sets;
    StageFrame stages[MOST_STAGES];
    PublishedFrame points[MOST_STAGES]; /* by set */
} Sample;

static Status keep_frame(void *context, int frame, StageSet stages, const StageFrame *frames)
{
    Sample *sample = context;
    for (int stage = 0; stage < stage_count() && frame == sample->frame; stage++) {
        if (stage_is_in(stages, stage)) {
            ColumnList columns = columns_stored(stage);
            stage_frame_copy(&sample->stages[stage], &frames[stage], &columns);
        }
    }
    return STATUS_OK;
}

static bool never_pause(void *context, int frame)
{
    (void)context, (void)frame;
    return false;
}

static Status compute_sample(Sample *sample, const Sequence *cache)
{
    const Shot *shot = sample->shot;
    int start = sample->frame - WARMUP, first = shot->input.frames.first;
    Chunk chunk = {sample->frame > first, start > first ? start : first, sample->frame,
                   sample->frame};
    ChunkRun *run = NULL;
    TRY(chunk_run_open(&run, shot, cache, &chunk, shot_stages(shot), NULL));
    Status status =
        chunk_run_advance(run, &(FrameSink){sample, keep_frame, never_pause}, &(PipelineReport){0});
    chunk_run_free(run);
    TRY(status);
    Solids *solids = NULL;
    TRY(shot_open_solids(shot, &solids));
    status = solids_pose(solids, sample->frame);
    StageContext context = shot_stage_context(shot);
    for (size_t set = 0; set < sample->sets.count && status == STATUS_OK; set++) {
        published_frame_make(&sample->points[set], &sample->sets.items[set], sample->stages,
                             &(Publishing){shot_stages(shot), &context, solids});
    }
    solids_free(solids);
    return status;
}

static Status read_sample(void *context, size_t set, int frame, PublishedFrame *points)
{
    (void)frame;
    const Sample *sample = context;
    const ColumnList *columns = &sample->sets.items[set];
    struct iovec from[MOST_COLUMNS], to[MOST_COLUMNS];
    published_frame_resize(points, columns, sample->points[set].count);
    layout_spans(&sample->points[set], columns, from);
    layout_spans(points, columns, to);
    for (size_t c = 0; c < columns->count && points->count > 0; c++) {
        memcpy(to[c].iov_base, from[c].iov_base, from[c].iov_len);
    }
    return STATUS_OK;
}

/* It is made twice, since a job keeps its buffers from one frame to the next. A job's threads would
 * each take a frame, so this takes one thread. */
static Status time_frame(Output *output, int frame, TimedSeam *timed)
{
    LoadedFrame loaded = {0};
    Bytes file = {0};
    Status status = STATUS_OK;
    int threads = omp_get_max_threads();
    omp_set_num_threads(1);
    for (int turn = 0; turn < 2 && status == STATUS_OK; turn++) {
        double began = timer_now();
        file.size = 0;
        status = output_load(output, frame, &loaded);
        if (status == STATUS_OK) {
            status = output->make(output, &loaded, stamp_make(0).text, &file);
        }
        *timed = (TimedSeam){frame, 1, timer_now() - began, (double)file.size};
    }
    omp_set_num_threads(threads);
    timed->seconds +=
        ASSUMED_READING * (double)loaded.points.count + ASSUMED_FILE_WRITING * timed->bytes;
    bytes_free(&file);
    loaded_frame_free(&loaded);
    return status;
}

static Status time_export(Measurements *measured, const OpenShot *opened, Sample *sample,
                          size_t index)
{
    const ExportSettings *settings = &opened->shot.exports.items[index];
    TimedExport *export = &measured->exports[index];
    ShotFrames source = {0};
    ShotExport open = {0};
    TimedSeam timed = {0};
    shot_frames_open_reader(&source, &opened->shot, (FrameReader){sample, read_sample});
    Status status = shot_export_open(&open, settings, &source, opened->cache);
    if (status == STATUS_OK) {
        status =
            time_frame(&open.output, timeline_frame_near(&open.timeline, sample->frame), &timed);
        timed.first = sample->frame;
    }
    if (status == STATUS_OK) {
        timed.seconds /= measured->threads;
        timed_seams_add(&export->runs, timed);
        /* A contact sheet draws its tiles as it is joined. */
        double tiles = (double)open.output.frames.count / (double)open.frames.count;
        export->join_seconds = !shot_export_has_frame_files(settings) ? timed.seconds * tiles
                               : shot_export_keeps_frame_files(settings)
                                   ? 0
                                   : ASSUMED_JOINING * timed_seams_bytes(&export->runs);
    }
    shot_export_close(&open);
    shot_frames_close(&source);
    return status;
}

static Status time_place(Measurements *measured, const OpenShot *opened, const bool *wanted,
                         int frame)
{
    Sample sample = {&opened->shot, frame, .sets = point_sets_of(shot_stages(&opened->shot))};
    Status status = compute_sample(&sample, opened->cache);
    for (size_t i = 0; i < measured->export_count && status == STATUS_OK; i++) {
        status = wanted[i] ? time_export(measured, opened, &sample, i) : STATUS_OK;
    }
    stage_frames_free(sample.stages);
    for (size_t set = 0; set < sample.sets.count; set++) {
        published_frame_free(&sample.points[set]);
    }
    return status;
}

Status measure_exports(Measurements *measured, const OpenShot *opened)
{
    const Shot *shot = &opened->shot;
    measurements_expect_exports(measured, shot->exports.count);
    bool *wanted = memory_zeroed(shot->exports.count, sizeof(bool)), wants_any = false;
    for (size_t i = 0; i < shot->exports.count; i++) {
        FrameList frames = shot_export_frames(&shot->exports.items[i], shot);
        const TimedExport *known = &measured->exports[i];
        wanted[i] = frames.count > 0 && known->runs.count == 0 && known->join_seconds == 0;
        wants_any = wants_any || wanted[i];
        frame_list_free(&frames);
    }
    Status status = wants_any ? outcome_raise(&opened->cache_outcome) : STATUS_OK;
    int timed = 0;
    double began = timer_now();
    /* One that meets a missing or damaged frame is left out. */
    for (int turn = 0; turn < PLACES && wants_any && opened->cache &&
                       (timed == 0 || timer_now() < began + PATIENCE_SECONDS);
         turn++) {
        static const double shares[PLACES] = {0.625, 0.125, 0.875, 0.375};
        int row = (int)(shares[turn] * (double)open_shot_frame_count(opened));
        status = time_place(measured, opened, wanted, shot->input.frames.first + row);
        timed += status == STATUS_OK;
    }
    free(wanted);
    if (timed == 0 && status != STATUS_OK) {
        status_add_context("cannot time the exports");
    }
    return timed > 0 ? STATUS_OK : status;
}
