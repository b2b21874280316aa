#include "predict/measure.h"

#include <math.h>
#include <omp.h>

#include "pipeline/chunk_run.h"
#include "runtime/progress.h"
#include "runtime/ranks.h"
#include "shot/shot_stages.h"

enum {
    MOST_STRETCHES = 8, /* a power of two */
    LEAST_STRETCHES = 2,
    MOST_WARMUP = 4,
    STRETCH_FRAMES = 8
};

/* No further stretch starts after this long. */
static const double PATIENCE_SECONDS = 20;
/* A seam's frame against the stages on the surface: it also reads and writes, but may end early. */
static const double SEAM_OVER_STAGES = 1.3;

ThreadedWork measure_startup(void)
{
    return (ThreadedWork){ranks_elapsed(), serial_work_in_all(ranks_elapsed())};
}

static Status discard(void *context, int frame, StageSet stages, const StageFrame *frames)
{
    (void)context, (void)frame, (void)stages, (void)frames;
    return STATUS_OK;
}

typedef struct {
    const Sequence *cache;
    int pause_after;
} Pacer;

/* A run digests each input file as it goes, so that is timed too. */
static bool digest_input(void *context, int frame)
{
    const Pacer *pacer = context;
    sequence_frame_digest(pacer->cache, frame);
    return frame == pacer->pause_after;
}

/* The middle of one of MOST_STRETCHES equal shares of the shot. Taking the shares in bit-reversed
 * order keeps them spread out, wherever the sampling stops. */
static Chunk choose_stretch(const Shot *shot, int turn)
{
    int share = 0;
    for (int bit = 1; bit < MOST_STRETCHES; bit *= 2) {
        share = 2 * share + ((turn & bit) != 0);
    }
    FrameRange frames = shot->input.frames;
    int warmup = shot->chunks.warmup < MOST_WARMUP ? shot->chunks.warmup : MOST_WARMUP;
    long length = (long)frames.last - frames.first + 1;
    long first =
        frames.first + length * (2L * share + 1) / (2L * MOST_STRETCHES) - STRETCH_FRAMES / 2;
    first = first > frames.first ? first : frames.first;
    long start = first - (warmup > 1 ? warmup : 1);
    long last = first + STRETCH_FRAMES - 1;
    return (Chunk){.index = 1,
                   .start = (int)(start > frames.first ? start : frames.first),
                   .first = (int)first,
                   .last = (int)(last < frames.last ? last : frames.last)};
}

typedef struct {
    PipelineReport report;
    double seconds;
    SerialWork serial;
} Leg;

static Status time_leg(ChunkRun *run, Pacer pacer, Leg *leg)
{
    SerialClock mark = serial_clock();
    Status status =
        chunk_run_advance(run, &(FrameSink){&pacer, discard, digest_input}, &leg->report);
    leg->seconds = timer_now() - mark.now;
    leg->serial = serial_work_since(mark);
    return status;
}

/* The opening ends with the first frame of waves, whose setting-up a chunk pays for only once. */
static void add_stretch(Measurements *measured, const Chunk *chunk, const Leg *opening,
                        const Leg *steady)
{
    const PipelineReport *report = &opening->report;
    int frames = chunk->last - chunk->first;
    /* Of several threads, one would write while the others compute. */
    double points = (double)steady->report.points;
    double writing = ASSUMED_WRITING * points / measured->threads;
    threaded_work_add(&measured->chunk_work, steady->seconds + writing, steady->serial);
    double each = frames > 0 ? (steady->seconds + writing) / frames : opening->seconds;
    double warmup = fmax(report->warmup_seconds, report->first_frame_seconds);
    int ordinary = frames + (chunk->first > chunk->start);
    double once = fmax(0, opening->seconds - warmup - each * (ordinary - frames));
    measurements_add_chunk(measured, (TimedChunk){chunk->start, chunk->first, chunk->last,
                                                  warmup + once + each * ordinary, warmup + once,
                                                  report->first_frame_seconds + once});
    double stages = 0;
    for (int stage = 0; stage < stage_count(); stage++) {
        stages += stage_table[stage].kind == STAGE_ON_SURFACE
                      ? steady->report.times.seconds[PHASE_STAGES + stage]
                      : 0;
    }
    timed_seams_add(
        &measured->matches,
        (TimedSeam){chunk->first + 1, frames, ASSUMED_MATCHING * points / measured->threads, 0});
    timed_seams_add(&measured->seams,
                    (TimedSeam){chunk->first + 1, frames, SEAM_OVER_STAGES * stages, 0});
}

static Status time_stretch(Measurements *measured, const OpenShot *opened, const Chunk *chunk,
                           PipelineReport *total)
{
    ChunkRun *run = NULL;
    TRY(chunk_run_open(&run, &opened->shot, opened->cache, chunk, shot_stages(&opened->shot),
                       NULL));
    Leg opening = {0};
    Leg steady = {0};
    Status status = time_leg(run, (Pacer){opened->cache, chunk->first}, &opening);
    if (status == STATUS_OK) {
        status = time_leg(run, (Pacer){opened->cache, chunk->last}, &steady);
    }
    chunk_run_free(run);
    TRY(status);
    add_stretch(measured, chunk, &opening, &steady);
    pipeline_report_add(total, &opening.report);
    pipeline_report_add(total, &steady.report);
    return STATUS_OK;
}

Status measure_by_sampling(Measurements *measured, const OpenShot *opened)
{
    TRY(outcome_raise(&opened->cache_outcome));
    *measured = (Measurements){.source = COSTS_FROM_SAMPLE,
                               .threads = omp_get_max_threads(),
                               .startup = measure_startup(),
                               .ranks = 1};
    PipelineReport total = {0};
    Progress progress;
    progress_start(&progress, "timing frames", MOST_STRETCHES);
    Status status = STATUS_OK;
    for (int turn = 0; turn < MOST_STRETCHES; turn++) {
        if (measured->chunk_count >= LEAST_STRETCHES &&
            timer_now() - progress.started > PATIENCE_SECONDS) {
            break;
        }
        /* One that meets a missing or damaged frame is left out. */
        Chunk stretch = choose_stretch(&opened->shot, turn);
        status = time_stretch(measured, opened, &stretch, &total);
        progress_show(&progress, turn + 1);
    }
    progress_end(&progress);
    if (total.frames == 0) {
        return status;
    }
    measured->points = (double)total.points / (double)total.frames;
    return STATUS_OK;
}
