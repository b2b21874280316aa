#include "predict/costs.h"

#include <math.h>

#include "base/memory.h"
#include "plan/seam_plan.h"

/* Assumed for a shot that was timed without any seam. */
static const double USUAL_MATCH_FRAME = 0.2, USUAL_SEAM_FRAME = 0.17;

void measurements_add_chunk(Measurements *measured, TimedChunk chunk)
{
    RESERVE(measured->chunks, measured->chunk_capacity, measured->chunk_count + 1);
    measured->chunks[measured->chunk_count++] = chunk;
}

void timed_seams_add(TimedSeams *seams, TimedSeam seam)
{
    RESERVE(seams->items, seams->capacity, seams->count + 1);
    seams->items[seams->count++] = seam;
}

void threaded_work_add(ThreadedWork *total, double seconds, SerialWork serial)
{
    total->seconds += seconds;
    serial_work_add(&total->serial, serial);
}

double timed_seams_bytes(const TimedSeams *seams)
{
    double bytes = 0, frames = 0;
    for (size_t i = 0; i < seams->count; i++) {
        bytes += seams->items[i].bytes;
        frames += seams->items[i].count;
    }
    return frames > 0 ? bytes / frames : 0;
}

void measurements_expect_exports(Measurements *measured, size_t count)
{
    if (!measured->exports) {
        measured->exports = memory_zeroed(count, sizeof *measured->exports);
        measured->export_count = count;
    }
}

void measurements_free(Measurements *measured)
{
    for (size_t i = 0; i < measured->export_count; i++) {
        free(measured->exports[i].runs.items);
    }
    free(measured->exports);
    free(measured->chunks);
    free(measured->matches.items);
    free(measured->seams.items);
    *measured = (Measurements){0};
}

static int index_in_shot(const Costs *costs, long frame)
{
    long index = frame - costs->first;
    return index < 0 ? 0 : index > costs->count ? costs->count : (int)index;
}

static bool holds(const Costs *costs, int first, long count)
{
    return first >= costs->first && first + count <= (long)costs->first + costs->count;
}

double costs_of_frames(const Costs *costs, int first, int count)
{
    if (count <= 0) {
        return 0;
    }
    return costs->before[index_in_shot(costs, (long)first + count)] -
           costs->before[index_in_shot(costs, first)];
}

/* The frame at `start` is sampled afresh, so it is no ordinary one even in chunk 0. */
static int first_ordinary(int start, int first)
{
    return first > start ? first : start + 1;
}

double costs_of_chunk(const Costs *costs, const Chunk *chunk)
{
    int first = first_ordinary(chunk->start, chunk->first);
    return costs->first_frame * costs_of_frames(costs, chunk->start, 1) +
           costs->warmup_frame *
               costs_of_frames(costs, chunk->start + 1, first - chunk->start - 1) +
           costs_of_frames(costs, first, chunk->last - first + 1);
}

/* Pairing the points counts as one more frame. */
TimedSeam costs_match_frames(const Shot *shot, const Chunk *chunk)
{
    return (TimedSeam){.first = chunk->first - 1, .count = seam_blended_frames(shot, chunk) + 1};
}

TimedSeam costs_seam_frames(const Shot *shot, const Chunk *chunks, int seam)
{
    return (TimedSeam){.first = chunks[seam_inputs(shot, chunks, seam).from_chunk + 1].first,
                       .count = seam_cost_frames(shot, chunks, seam)};
}

static double ordinary_frame_seconds(const TimedChunk *chunk)
{
    int frames = chunk->last - first_ordinary(chunk->start, chunk->first) + 1;
    if (frames < 1) {
        return chunk->seconds;
    }
    return (chunk->seconds - fmax(chunk->warmup_seconds, chunk->first_frame_seconds)) / frames;
}

/* Fills in the frames whose cost is 0, of which there must be fewer than `count`. */
static void interpolate(double *seconds, int count)
{
    int known = -1;
    for (int i = 0; i < count; i++) {
        if (seconds[i] == 0) {
            continue;
        }
        double from = seconds[known < 0 ? i : known];
        for (int gap = known + 1; gap < i; gap++) {
            seconds[gap] = from + (seconds[i] - from) * (gap - known) / (i - known);
        }
        known = i;
    }
    for (int i = known + 1; i < count; i++) {
        seconds[i] = seconds[i - 1];
    }
}

static void infer_openings(Costs *costs, const Measurements *measured)
{
    double first_timed = 0;
    double first_usual = 0;
    double warmup_timed = 0;
    double warmup_usual = 0;
    for (size_t i = 0; i < measured->chunk_count; i++) {
        const TimedChunk *chunk = &measured->chunks[i];
        int rest = chunk->first - chunk->start - 1;
        if (!holds(costs, chunk->start, rest + 2L)) {
            continue;
        }
        first_timed += chunk->first_frame_seconds;
        first_usual += costs_of_frames(costs, chunk->start, 1);
        if (rest > 0) {
            warmup_timed += fmax(0, chunk->warmup_seconds - chunk->first_frame_seconds);
            warmup_usual += costs_of_frames(costs, chunk->start + 1, rest);
        }
    }
    costs->first_frame = first_usual > 0 ? first_timed / first_usual : 1;
    costs->warmup_frame = warmup_usual > 0 ? warmup_timed / warmup_usual : 1;
}

double costs_multiple(const Costs *costs, const TimedSeams *seams, double otherwise)
{
    double timed = 0;
    double usual = 0;
    for (size_t i = 0; i < seams->count; i++) {
        TimedSeam seam = seams->items[i];
        if (holds(costs, seam.first, seam.count)) {
            timed += seam.seconds;
            usual += costs_of_frames(costs, seam.first, seam.count);
        }
    }
    return usual > 0 ? timed / usual : otherwise;
}

Status costs_infer(Costs *costs, const Measurements *measured, FrameRange frames)
{
    *costs = (Costs){.first = frames.first, .count = frames.last - frames.first + 1};
    costs->before = memory_zeroed((size_t)costs->count + 1, sizeof *costs->before);
    double *seconds = costs->before + 1;
    for (size_t i = 0; i < measured->chunk_count; i++) {
        const TimedChunk *chunk = &measured->chunks[i];
        double each = ordinary_frame_seconds(chunk);
        int end = each > 0 ? index_in_shot(costs, chunk->last + 1L) : 0;
        for (int frame = index_in_shot(costs, chunk->first); frame < end; frame++) {
            costs->timed_frames += seconds[frame] == 0;
            seconds[frame] = each;
        }
    }
    if (costs->timed_frames == 0) {
        costs_free(costs);
        return status_fail("no whole chunk within frames %d-%d was timed", frames.first,
                           frames.last);
    }
    interpolate(seconds, costs->count);
    for (int frame = 0; frame < costs->count; frame++) {
        seconds[frame] += costs->before[frame];
    }
    infer_openings(costs, measured);
    costs->seam_frame = costs_multiple(costs, &measured->seams, USUAL_SEAM_FRAME);
    /* Seams that were timed with no matches did their own matching. */
    costs->match_frame = costs_multiple(costs, &measured->matches,
                                        measured->seams.count > 0 ? 0 : USUAL_MATCH_FRAME);
    return STATUS_OK;
}

void costs_free(Costs *costs)
{
    free(costs->before);
    *costs = (Costs){0};
}
