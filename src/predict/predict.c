#include "predict/predict.h"

#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "batch/task_graph.h"
#include "plan/plan.h"
#include "predict/measure.h"
#include "predict/schedule_simulation.h"
#include "shot/shot_stages.h"

/* Assumptions, which docs/scaling.md lists. */
static const double LAUNCH_SECONDS = 0.3;   /* for the launcher, MPI_Init and MPI_Finalize */
static const double PUBLISH_UNSHARED = 0.9; /* of one rank's time: the disk sets the rate */
static const double PUBLISH_SERIAL = 0.5;   /* of one thread's: the writes */
static const double PUBLISH_THREADS = 8;
static const double LOOP_SECONDS_A_THREAD = 0.3e-6; /* to start and end a parallel loop */
static const double USUAL_CRITICAL_SHARE = 0.04;    /* of one thread's time */

static const double TRACE_SECONDS = 8e-9; /* a point, to follow the ids over one seam */
static const double INDEX_SECONDS_A_CHUNK = 0.5e-3, INDEX_SECONDS_A_FRAME = 15e-6;

enum {
    MOST_CHUNKS_A_RANK = 8
};

Status predictor_init(Predictor *predictor, const Shot *shot, const Sequence *cache,
                      const Measurements *measured)
{
    *predictor = (Predictor){.shot = shot, .measured = measured};
    TRY(costs_infer(&predictor->costs, measured, shot->input.frames));
    int count = predictor->costs.count;
    double *before = memory_zeroed((size_t)count + 1, sizeof *before);
    for (int i = 0; i < count; i++) {
        uint64_t bytes = cache ? sequence_frame_bytes(cache, predictor->costs.first + i) : 0;
        before[i + 1] = before[i] + 1 + (double)bytes;
    }
    predictor->bytes_before = before;
    predictor->export_frames = memory_zeroed(shot->exports.count, sizeof(double));
    for (size_t i = 0; i < measured->export_count; i++) {
        predictor->export_frames[i] =
            costs_multiple(&predictor->costs, &measured->exports[i].runs, 0);
    }
    return STATUS_OK;
}

void predictor_free(Predictor *predictor)
{
    costs_free(&predictor->costs);
    free(predictor->bytes_before);
    free(predictor->export_frames);
    *predictor = (Predictor){0};
}

Layout predict_layout(const Predictor *predictor, int ranks, int threads)
{
    const Shot *shot = predictor->shot;
    return (Layout){ranks, threads, shot->chunks.frames, shot->stitch.run, shot->output.layout};
}

/* The time on some threads, over that on those that were timed. This is Brent's bound: the critical
 * path, and the rest shared evenly. */
static double thread_factor(const Measurements *measured, ThreadedWork work, int threads)
{
    work = work.seconds > 0 ? work : measured->chunk_work;
    if (work.seconds == 0) {
        work.serial.critical_seconds = USUAL_CRITICAL_SHARE;
        work.seconds = USUAL_CRITICAL_SHARE + (1 - USUAL_CRITICAL_SHARE) / measured->threads;
    }
    double critical = fmin(work.serial.critical_seconds / work.seconds, 1);
    double loops =
        fmin(work.serial.loops * LOOP_SECONDS_A_THREAD / work.seconds, 0.5 / measured->threads);
    return critical + (1 - critical) * measured->threads / threads +
           loops * (threads - measured->threads);
}

/* Against the time that one rank of one thread takes. Compression is shared even when the writing
 * is not. */
static double publish_share(const Predictor *predictor, int ranks, int threads, double unshared)
{
    const Shot *shot = predictor->shot;
    bool is_shared = !shot->output.serial_publish || shot->output.compression > 0;
    double one_rank = PUBLISH_SERIAL + (1 - PUBLISH_SERIAL) / fmin(threads, PUBLISH_THREADS);
    return one_rank *
           (unshared + (1 - unshared) / (is_shared ? fmin(ranks, predictor->costs.count) : 1));
}

/* On one rank of one thread. */
static double publish_alone(const Predictor *predictor)
{
    const Measurements *measured = predictor->measured;
    int ranks = measured->publishes_chunks ? 1 : measured->ranks;
    double timed = publish_share(predictor, ranks, measured->threads, PUBLISH_UNSHARED);
    return predictor->costs.count * (measured->publish_seconds > 0
                                         ? measured->publish_seconds / timed
                                         : ASSUMED_PUBLISHING * measured->points);
}

/* Of a published frame. */
static double store_bytes(const Predictor *predictor)
{
    const Measurements *measured = predictor->measured;
    ColumnList columns = columns_published(STAGE_SURFACE, shot_stages(predictor->shot));
    return measured->store_bytes > 0 ? measured->store_bytes
                                     : measured->points * (double)columns_point_bytes(&columns);
}

/* The least time in which the file system takes these bytes. */
static double disk_seconds(const Predictor *predictor, double bytes)
{
    if (predictor->bandwidth > 0) {
        return bytes / predictor->bandwidth;
    }
    double store = predictor->costs.count * store_bytes(predictor);
    return bytes > 0 ? PUBLISH_SERIAL * PUBLISH_UNSHARED * publish_alone(predictor) * bytes / store
                     : 0;
}

static TaskCost single_file_cost(const Predictor *predictor, Layout layout)
{
    double unshared = predictor->bandwidth > 0 ? 0 : PUBLISH_UNSHARED;
    return (TaskCost){publish_alone(predictor) *
                          publish_share(predictor, layout.ranks, layout.threads, unshared),
                      disk_seconds(predictor, predictor->costs.count * store_bytes(predictor))};
}

/* A shot as one layout cuts it. */
typedef struct {
    const Predictor *predictor;
    Layout layout;
    Shot shot; /* a shallow copy */
    Chunk *chunks;
    FrameList *export_frames;
} Cut;

static TaskCost seam_cost(const Cut *cut, Task task)
{
    const Costs *costs = &cut->predictor->costs;
    const Measurements *measured = cut->predictor->measured;
    bool is_match = task.kind == TASK_MATCH;
    TimedSeam frames = is_match ? costs_match_frames(&cut->shot, &cut->chunks[task.index])
                                : costs_seam_frames(&cut->shot, cut->chunks, task.index);
    double bytes =
        frames.count * timed_seams_bytes(is_match ? &measured->matches : &measured->seams);
    return (TaskCost){(is_match ? costs->match_frame : costs->seam_frame) *
                          costs_of_frames(costs, frames.first, frames.count) *
                          thread_factor(measured,
                                        is_match ? measured->match_work : measured->seam_work,
                                        cut->layout.threads),
                      disk_seconds(cut->predictor, bytes)};
}

static TaskCost export_cost(const Cut *cut, Task task)
{
    const Predictor *predictor = cut->predictor;
    const Measurements *measured = predictor->measured;
    if ((size_t)task.index >= measured->export_count) {
        return (TaskCost){0};
    }
    const TimedExport *timed = &measured->exports[task.index];
    double frames =
        (double)frame_list_within(cut->export_frames[task.index], task.first, task.last).count;
    double disk = disk_seconds(predictor, frames * timed_seams_bytes(&timed->runs));
    if (task.kind == TASK_JOIN) {
        bool copies = !shot_export_keeps_frame_files(&cut->shot.exports.items[task.index]);
        return (TaskCost){frames * timed->join_seconds, copies ? disk : 0};
    }
    /* A retimed frame is taken to cost what the shot's do on average. */
    FrameRange shown = export_is_retimed(&cut->shot.exports.items[task.index])
                           ? cut->shot.input.frames
                           : (FrameRange){true, task.first, task.last};
    int span = shown.last - shown.first + 1;
    return (TaskCost){predictor->export_frames[task.index] * frames / span *
                          costs_of_frames(&predictor->costs, shown.first, span) *
                          thread_factor(measured, measured->chunk_work, cut->layout.threads),
                      disk};
}

static TaskCost cost_of(const void *context, Task task)
{
    const Cut *cut = context;
    const Predictor *predictor = cut->predictor;
    const Measurements *measured = predictor->measured;
    double frames = task.last - task.first + 1;
    if (task.kind == TASK_CHUNK) {
        double bytes = measured->part_bytes > 0 ? measured->part_bytes : store_bytes(predictor);
        return (TaskCost){costs_of_chunk(&predictor->costs, &cut->chunks[task.index]) *
                              thread_factor(measured, measured->chunk_work, cut->layout.threads),
                          disk_seconds(predictor, frames * bytes)};
    }
    if (task.kind == TASK_PUBLISH) {
        /* A rank follows the ids over the seams since the last chunk that it published. */
        double seams = fmin(task.index, cut->layout.ranks - 1);
        return (TaskCost){publish_alone(predictor) * frames / predictor->costs.count *
                                  publish_share(predictor, 1, cut->layout.threads, 0) +
                              TRACE_SECONDS * measured->points * seams,
                          disk_seconds(predictor, frames * store_bytes(predictor))};
    }
    if (task.kind == TASK_INDEX) {
        return (TaskCost){INDEX_SECONDS_A_CHUNK * (task.index + 1) + INDEX_SECONDS_A_FRAME * frames,
                          0};
    }
    return task_is_export(task) ? export_cost(cut, task) : seam_cost(cut, task);
}

/* Plays both rounds of a job that starts from nothing. */
static void play(const Cut *cut, int count, SimulatedSchedule rounds[2])
{
    const Predictor *predictor = cut->predictor;
    ChunkWork *chunk_work = memory_alloc((size_t)count, sizeof *chunk_work);
    for (int i = 0; i < count; i++) {
        const double *before = predictor->bytes_before;
        int first = predictor->costs.first;
        chunk_work[i] = (ChunkWork){QUEUED_WAITING, 0,
                                    before[cut->chunks[i].last - first + 1] -
                                        before[cut->chunks[i].start - first]};
    }
    JobWork work = {&cut->shot,
                    cut->chunks,
                    count,
                    cut->layout.ranks,
                    chunk_work,
                    .stitches = cut->shot.stitch.enabled,
                    .matches_ahead = true,
                    .publishes = cut->layout.store == LAYOUT_CHUNKS,
                    .indexes_early = true,
                    .exports_early = true};
    for (int round = 0; round < 2; round++) {
        TaskQueue queue = (round == 0 ? task_graph_first_round : task_graph_second_round)(&work);
        rounds[round] = schedule_simulate(&queue, cost_of, cut);
        task_queue_free(&queue);
    }
    free(chunk_work);
}

static int play_layout(const Predictor *predictor, Layout layout, SimulatedSchedule rounds[2])
{
    const ExportList *exports = &predictor->shot->exports;
    Cut cut = {predictor, layout, *predictor->shot,
               .export_frames = memory_alloc(exports->count, sizeof(FrameList))};
    cut.shot.chunks.frames = layout.chunk_frames;
    cut.shot.stitch.run = layout.stitch_run;
    int count = 0;
    cut.chunks = plan_chunks(&cut.shot, &count);
    for (size_t i = 0; i < exports->count; i++) {
        cut.export_frames[i] = shot_export_frames(&exports->items[i], &cut.shot);
    }
    play(&cut, count, rounds);
    for (size_t i = 0; i < exports->count; i++) {
        frame_list_free(&cut.export_frames[i]);
    }
    free(cut.export_frames);
    free(cut.chunks);
    return count;
}

Prediction predict(const Predictor *predictor, Layout layout)
{
    SimulatedSchedule rounds[2];
    int count = play_layout(predictor, layout, rounds);
    const double *ends = rounds[0].ends;
    double stitched = fmax(ends[TASK_CHUNK], ends[TASK_SEAM]);
    double indexed = fmax(stitched, ends[TASK_INDEX]);
    TaskCost file =
        layout.store == LAYOUT_SINGLE ? single_file_cost(predictor, layout) : (TaskCost){0};
    const Measurements *measured = predictor->measured;
    bool adds_launch = layout.ranks > 1 && measured->ranks == 1;
    Prediction prediction = {
        .layout = layout,
        .chunk_count = count,
        .startup =
            measured->startup.seconds * thread_factor(measured, measured->startup, layout.threads) +
            (adds_launch ? LAUNCH_SECONDS : 0),
        .chunks = ends[TASK_CHUNK],
        .seams = stitched - ends[TASK_CHUNK],
        .publish = indexed - stitched + fmax(file.seconds, file.disk_seconds),
        .exports = rounds[0].end - indexed + rounds[1].end,
        .writing = rounds[0].disk_seconds + file.disk_seconds + rounds[1].disk_seconds};
    prediction.wall = prediction.startup + prediction.chunks + prediction.seams +
                      prediction.publish + prediction.exports;
    return prediction;
}

double predict_unbroken(const Predictor *predictor)
{
    return predict(predictor, (Layout){.ranks = 1, .threads = 1}).wall;
}

typedef struct {
    const Predictor *predictor;
    Prediction *items;
    size_t count, capacity;
    double fastest;
} Candidates;

static void try_layout(Candidates *candidates, Layout layout)
{
    for (size_t i = 0; i < candidates->count; i++) {
        if (memcmp(&candidates->items[i].layout, &layout, sizeof layout) == 0) {
            return;
        }
    }
    RESERVE(candidates->items, candidates->capacity, candidates->count + 1);
    Prediction prediction = predict(candidates->predictor, layout);
    candidates->items[candidates->count++] = prediction;
    candidates->fastest = fmin(candidates->fastest, prediction.wall);
}

static void try_count(Candidates *candidates, Layout layout, double chunks)
{
    const Shot *shot = candidates->predictor->shot;
    int frames = candidates->predictor->costs.count;
    int shortest = shot->stitch.enabled ? shot->stitch.blend : 1;
    layout.chunk_frames = (int)fmin(frames, fmax(shortest, ceil(frames / chunks)));
    try_layout(candidates, layout);
    /* With ranks to spare, it is quicker for each seam to run the waves before it again. */
    if (layout.stitch_run >= 2 * layout.chunk_frames) {
        layout.stitch_run = 1;
        try_layout(candidates, layout);
    }
}

static void try_lengths(Candidates *candidates, Layout layout)
{
    try_layout(candidates, layout);
    /* Whole rounds of chunks leave no rank idle. Fewer chunks than ranks win where short chunks
     * cost more in warm-up and seams than they save. */
    for (int round = 1; round <= MOST_CHUNKS_A_RANK; round++) {
        try_count(candidates, layout, (double)round * layout.ranks);
    }
    for (int chunks = 1; chunks < layout.ranks && chunks < candidates->predictor->costs.count;
         chunks += 1 + chunks / 8) {
        try_count(candidates, layout, chunks);
    }
}

/* Of two that are as good: the one with the threads that were asked for, then with fewer chunks. */
static bool is_preferred(const Prediction *next, const Prediction *best, Layout own)
{
    if ((next->layout.threads == own.threads) != (best->layout.threads == own.threads)) {
        return next->layout.threads == own.threads;
    }
    return next->chunk_count < best->chunk_count;
}

Prediction predict_best(const Predictor *predictor, Layout own, int most_threads)
{
    Candidates candidates = {predictor, .fastest = INFINITY};
    try_lengths(&candidates, own);
    long cores = (long)own.ranks * own.threads;
    for (int threads = 1; threads <= most_threads; threads++) {
        if (cores % threads == 0 && cores / threads <= PREDICT_MAX_RANKS) {
            Layout split = own;
            split.ranks = (int)(cores / threads);
            split.threads = threads;
            try_lengths(&candidates, split);
        }
    }
    double enough = PREDICT_AS_GOOD * candidates.fastest;
    Prediction best = candidates.items[0];
    for (size_t i = 1; i < candidates.count && candidates.items[0].wall > enough; i++) {
        const Prediction *next = &candidates.items[i];
        if (next->wall <= enough && (best.wall > enough || is_preferred(next, &best, own))) {
            best = *next;
        }
    }
    free(candidates.items);
    return best;
}
