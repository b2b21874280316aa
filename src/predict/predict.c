#include "predict/predict.h"

#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "plan/plan.h"
#include "plan/seam_plan.h"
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

/* Plans within this factor of the fastest are as good, since the model is no finer. */
static const double AS_GOOD = 1.03;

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
    return STATUS_OK;
}

void predictor_free(Predictor *predictor)
{
    costs_free(&predictor->costs);
    free(predictor->bytes_before);
    *predictor = (Predictor){0};
}

Layout predict_layout(const Predictor *predictor, int ranks, int threads)
{
    return (Layout){ranks, threads, predictor->shot->chunks.frames, predictor->shot->stitch.run};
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

static WorkloadChunk work_of(const Predictor *predictor, const Shot *shot, const Chunk *chunks,
                             int index, int threads)
{
    const Chunk *chunk = &chunks[index];
    const Costs *costs = &predictor->costs;
    const Measurements *measured = predictor->measured;
    WorkloadChunk work = {.seconds = costs_of_chunk(costs, chunk) *
                                     thread_factor(measured, measured->chunk_work, threads),
                          .weight = predictor->bytes_before[chunk->last - costs->first + 1] -
                                    predictor->bytes_before[chunk->start - costs->first]};
    if (index > 0 && shot->stitch.enabled) {
        SeamInputs inputs = seam_inputs(shot, chunks, index);
        TimedSeam match = costs_match_frames(shot, chunk);
        TimedSeam seam = costs_seam_frames(shot, chunks, index);
        work.match_seconds = costs->match_frame * costs_of_frames(costs, match.first, match.count) *
                             thread_factor(measured, measured->match_work, threads);
        work.match_follows = seam_match_plan(shot, chunks, index).follows;
        work.seam_seconds = costs->seam_frame * costs_of_frames(costs, seam.first, seam.count) *
                            thread_factor(measured, measured->seam_work, threads);
        work.seam_weight = seam.count;
        work.seam_from = inputs.from_chunk;
        work.seam_chained = inputs.chained;
    }
    return work;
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
    double timed = publish_share(predictor, measured->ranks, measured->threads, PUBLISH_UNSHARED);
    return predictor->costs.count * (measured->publish_seconds > 0
                                         ? measured->publish_seconds / timed
                                         : ASSUMED_PUBLISHING * measured->points);
}

/* The least time in which the file system takes the store, or the parts, which are about as large.
 */
static double writing_seconds(const Predictor *predictor)
{
    if (predictor->bandwidth == 0) {
        return PUBLISH_SERIAL * PUBLISH_UNSHARED * publish_alone(predictor);
    }
    ColumnList columns = columns_published(STAGE_SURFACE, shot_stages(predictor->shot));
    return predictor->costs.count * predictor->measured->points *
           (double)columns_point_bytes(&columns) / predictor->bandwidth;
}

static double publish_seconds(const Predictor *predictor, Layout layout)
{
    double unshared = predictor->bandwidth > 0 ? 0 : PUBLISH_UNSHARED;
    return fmax(writing_seconds(predictor),
                publish_alone(predictor) *
                    publish_share(predictor, layout.ranks, layout.threads, unshared));
}

Prediction predict(const Predictor *predictor, Layout layout)
{
    Shot shot = *predictor->shot;
    shot.chunks.frames = layout.chunk_frames;
    shot.stitch.run = layout.stitch_run;
    int count = 0;
    Chunk *chunks = plan_chunks(&shot, &count);
    WorkloadChunk *work = memory_alloc((size_t)count, sizeof *work);
    for (int i = 0; i < count; i++) {
        work[i] = work_of(predictor, &shot, chunks, i, layout.threads);
    }
    SimulatedSchedule schedule =
        schedule_simulate(&(Workload){work, count, shot.stitch.enabled}, layout.ranks);
    free(work);
    free(chunks);

    const Measurements *measured = predictor->measured;
    bool adds_launch = layout.ranks > 1 && measured->ranks == 1;
    Prediction prediction = {.layout = layout,
                             .chunk_count = count,
                             .startup =
                                 measured->startup.seconds *
                                     thread_factor(measured, measured->startup, layout.threads) +
                                 (adds_launch ? LAUNCH_SECONDS : 0),
                             .chunks = fmax(schedule.chunks_end, writing_seconds(predictor)),
                             .seams = schedule.seams_end - schedule.chunks_end,
                             .publish = publish_seconds(predictor, layout)};
    prediction.wall =
        prediction.startup + prediction.chunks + prediction.seams + prediction.publish;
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
            try_lengths(&candidates, predict_layout(predictor, (int)(cores / threads), threads));
        }
    }
    double enough = AS_GOOD * candidates.fastest;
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
