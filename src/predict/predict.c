#include "predict/predict.h"

#include <math.h>

#include "base/memory.h"
#include "plan/plan.h"
#include "plan/seam_plan.h"
#include "predict/schedule_simulation.h"

/* Assumptions, which docs/scaling.md lists. */
static const double launch_seconds = 0.3;   /* for the launcher, MPI_Init and MPI_Finalize */
static const double publish_unshared = 0.9; /* of one rank's time: the disk sets the pace */

/* Plans within this factor of the fastest are as good, since the model is no finer. */
static const double as_good = 1.03;

enum {
    MOST_CHUNKS_A_RANK = 8
};

Status predictor_init(Predictor *predictor, const Shot *shot, const Sequence *cache,
                      const Measurements *measured)
{
    *predictor = (Predictor){.shot = shot, .measured = measured};
    TRY(costs_fit(&predictor->costs, measured, shot->input.frames));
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

static WorkloadChunk work_of(const Predictor *predictor, const Shot *shot, const Chunk *chunks,
                             int index)
{
    const Chunk *chunk = &chunks[index];
    const Costs *costs = &predictor->costs;
    WorkloadChunk work = {.seconds = costs_of_chunk(costs, chunk),
                          .weight = predictor->bytes_before[chunk->last - costs->first + 1] -
                                    predictor->bytes_before[chunk->start - costs->first]};
    if (index > 0 && shot->stitch.enabled) {
        SeamInputs inputs = seam_inputs(shot, chunks, index);
        TimedSeam seam = costs_seam_frames(shot, chunks, index);
        work.seam_seconds = costs_of_seam(costs, seam);
        work.seam_weight = seam.count;
        work.seam_from = inputs.from_chunk;
        work.seam_chained = inputs.chained;
    }
    return work;
}

/* Against the time that one rank takes. Compression is shared even when the writing is not. */
static double publish_share(const Shot *shot, int frames, int ranks)
{
    bool is_shared = !shot->output.serial_publish || shot->output.compression > 0;
    return publish_unshared + (1 - publish_unshared) / (is_shared ? fmin(ranks, frames) : 1);
}

Prediction predict(const Predictor *predictor, int ranks, int chunk_frames)
{
    Shot shot = *predictor->shot;
    shot.chunks.frames = chunk_frames;
    int count = 0;
    Chunk *chunks = plan_chunks(&shot, &count);
    WorkloadChunk *work = memory_alloc((size_t)count, sizeof *work);
    for (int i = 0; i < count; i++) {
        work[i] = work_of(predictor, &shot, chunks, i);
    }
    SimulatedSchedule schedule =
        schedule_simulate(&(Workload){work, count, shot.stitch.enabled}, ranks);
    free(work);
    free(chunks);

    const Measurements *measured = predictor->measured;
    int frames = predictor->costs.count;
    bool adds_launch = ranks > 1 && measured->ranks == 1;
    Prediction prediction = {
        .ranks = ranks,
        .chunk_frames = chunk_frames,
        .chunk_count = count,
        .startup = measured->startup_seconds + (adds_launch ? launch_seconds : 0),
        .chunks = schedule.chunks_end,
        .seams = schedule.seams_end - schedule.chunks_end,
        .publish = measured->publish_seconds * frames * publish_share(&shot, frames, ranks) /
                   publish_share(&shot, frames, measured->ranks)};
    prediction.wall = prediction.startup + schedule.seams_end + prediction.publish;
    return prediction;
}

typedef struct {
    Prediction *items;
    size_t count, capacity;
    double fastest;
} Candidates;

static void try_count(Candidates *candidates, const Predictor *predictor, int ranks, double chunks)
{
    int frames = predictor->costs.count;
    int shortest = predictor->shot->stitch.enabled ? predictor->shot->stitch.blend : 1;
    int length = (int)fmin(frames, fmax(shortest, ceil(frames / chunks)));
    for (size_t i = 0; i < candidates->count; i++) {
        if (candidates->items[i].chunk_frames == length) {
            return;
        }
    }
    RESERVE(candidates->items, candidates->capacity, candidates->count + 1);
    Prediction prediction = predict(predictor, ranks, length);
    candidates->items[candidates->count++] = prediction;
    candidates->fastest = fmin(candidates->fastest, prediction.wall);
}

Prediction predict_best(const Predictor *predictor, int ranks)
{
    Prediction own = predict(predictor, ranks, predictor->shot->chunks.frames);
    Candidates candidates = {.fastest = own.wall};
    /* Whole rounds of chunks leave no rank idle. Fewer chunks than ranks win where short chunks
     * cost more in warm-up and seams than they save. */
    for (int round = 1; round <= MOST_CHUNKS_A_RANK; round++) {
        try_count(&candidates, predictor, ranks, (double)round * ranks);
    }
    for (int chunks = 1; chunks < ranks && chunks < predictor->costs.count;
         chunks += 1 + chunks / 8) {
        try_count(&candidates, predictor, ranks, chunks);
    }
    double enough = as_good * candidates.fastest;
    Prediction best = own;
    for (size_t i = 0; i < candidates.count && own.wall > enough; i++) {
        const Prediction *next = &candidates.items[i];
        if (next->wall <= enough && (best.wall > enough || next->chunk_count < best.chunk_count)) {
            best = *next;
        }
    }
    free(candidates.items);
    return best;
}
