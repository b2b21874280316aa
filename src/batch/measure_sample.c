#include "batch/measure.h"

#include <omp.h>

#include "base/log.h"
#include "batch/progress.h"
#include "batch/ranks.h"
#include "pipeline/chunk_run.h"

enum {
    MOST_STRETCHES = 8, /* a power of two */
    LEAST_STRETCHES = 2,
    MOST_WARMUP = 6,
    STRETCH_FRAMES = 6
};

/* No further stretch starts after this long. */
static const double patience_seconds = 20;
/* A seam's frame against the wave stage alone: it also reads, blends and writes. */
static const double seam_over_waves = 1.3;

static Status discard(void *context, int frame, size_t count, const SurfaceFrame *surface,
                      const float *height)
{
    (void)context, (void)frame, (void)count, (void)surface, (void)height;
    return STATUS_OK;
}

/* A run digests each input file as it goes, so that is timed too. */
static bool digest_input(void *context, int frame)
{
    sequence_frame_digest(context, frame);
    return false;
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

static Status time_stretch(Measurements *measured, const Campaign *campaign, const Chunk *chunk,
                           PipelineReport *total)
{
    ChunkRun *run = NULL;
    TRY(chunk_run_open(&run, &campaign->shot, campaign->cache, chunk, NULL));
    PipelineReport report = {0};
    double began = timer_now();
    Status status =
        chunk_run_advance(run, &(FrameSink){campaign->cache, discard, digest_input}, &report);
    double seconds = timer_now() - began;
    chunk_run_free(run);
    TRY(status);
    /* A second thread would write while the first computes. */
    seconds += measure_assume_writing((double)report.points) / measured->threads;
    measurements_add_chunk(measured,
                           (TimedChunk){chunk->start, chunk->first, chunk->last, seconds,
                                        report.warmup_seconds, report.first_frame_seconds});
    measurements_add_seam(measured,
                          (TimedSeam){chunk->first, (int)report.frames,
                                      seam_over_waves * report.times.seconds[STAGE_WAVES]});
    pipeline_report_add(total, &report);
    return STATUS_OK;
}

Status measure_by_sampling(Measurements *measured, const Campaign *campaign)
{
    TRY(outcome_raise(&campaign->cache_outcome));
    *measured = (Measurements){.source = COSTS_FROM_SAMPLE,
                               .threads = omp_get_max_threads(),
                               .startup_seconds = ranks_elapsed(),
                               .ranks = 1};
    PipelineReport total = {0};
    Progress progress;
    progress_start(&progress, "timing frames", MOST_STRETCHES);
    Status status = STATUS_OK;
    for (int turn = 0; turn < MOST_STRETCHES; turn++) {
        if (measured->chunk_count >= LEAST_STRETCHES &&
            timer_now() - progress.started > patience_seconds) {
            break;
        }
        /* One that meets a missing or damaged frame is left out. */
        Chunk stretch = choose_stretch(&campaign->shot, turn);
        status = time_stretch(measured, campaign, &stretch, &total);
        progress_show(&progress, turn + 1);
    }
    progress_end(&progress);
    if (total.frames == 0) {
        return status;
    }
    measured->publish_seconds =
        measure_assume_publishing((double)total.points / (double)total.frames);
    return STATUS_OK;
}
