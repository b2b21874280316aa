/* What each frame of a shot costs one rank, inferred from stretches of frames that were timed. */
#pragma once

#include "base/serial_work.h"
#include "plan/chunk.h"

/* A chunk that was timed from its start to its end, in wall seconds. */
typedef struct {
    int start, first, last;
    double seconds;
    double warmup_seconds, first_frame_seconds; /* each is a part of the one before */
} TimedChunk;

/* The frames that a match blends, or whose waves a seam may run again. Its cost is taken to follow
 * theirs. */
typedef struct {
    int first, count;
    double seconds;
    double bytes; /* that it wrote, or 0 if that is unknown */
} TimedSeam;

typedef enum {
    COSTS_FROM_TIMINGS,
    COSTS_FROM_PARTS,
    COSTS_FROM_SAMPLE,
} CostSource;

typedef struct {
    TimedSeam *items;
    size_t count, capacity;
} TimedSeams;

/* Some work's wall seconds, and what of it more threads cannot speed up. All 0 if that is unknown.
 */
typedef struct {
    double seconds;
    SerialWork serial;
} ThreadedWork;

void threaded_work_add(ThreadedWork *total, double seconds, SerialWork serial);

/* One of the shot's exports. */
typedef struct {
    TimedSeams runs;     /* of its frames; `count` is how many of them were made */
    double join_seconds; /* for each of its frames */
} TimedExport;

/* Start it as {0}. */
typedef struct {
    CostSource source;
    int threads;
    TimedChunk *chunks; /* in any order; those that lie outside the shot are ignored */
    size_t chunk_count, chunk_capacity;
    TimedSeams matches, seams;
    ThreadedWork chunk_work, match_work, seam_work;
    ThreadedWork startup;
    double points;                  /* a frame */
    double publish_seconds;         /* a frame, or 0 if that was not timed */
    int ranks;                      /* that started and published in those times */
    bool publishes_chunks;          /* if so, `publish_seconds` is of one rank */
    double part_bytes, store_bytes; /* a frame, of the chunks and as published; 0 if unknown */
    TimedExport *exports;           /* for each of the shot's, or NULL */
    size_t export_count;
} Measurements;

void measurements_add_chunk(Measurements *measured, TimedChunk chunk);
void timed_seams_add(TimedSeams *seams, TimedSeam seam);
/* Makes room for them, unless there is. */
void measurements_expect_exports(Measurements *measured, size_t count);
void measurements_free(Measurements *measured);

typedef struct {
    int first, count; /* the shot's frames */
    int timed_frames;
    double *before; /* count + 1 sums: the seconds of the ordinary frames before each */
    /* As multiples of an ordinary frame at the same place in the shot. */
    double first_frame, warmup_frame, match_frame, seam_frame;
} Costs;

/* Frames between two timed chunks are interpolated, and those beyond them cost what the nearest
 * does. Fails if no frame of the shot was timed. */
Status costs_infer(Costs *costs, const Measurements *measured, FrameRange frames);
void costs_free(Costs *costs);

/* The seconds of `count` ordinary frames, as far as they lie in the shot. */
double costs_of_frames(const Costs *costs, int first, int count);
double costs_of_chunk(const Costs *costs, const Chunk *chunk);
/* The cost of a frame of such runs, as a multiple of an ordinary one; `otherwise` if none is in the
 * shot. */
double costs_multiple(const Costs *costs, const TimedSeams *seams, double otherwise);
/* The mean bytes of one of their frames. */
double timed_seams_bytes(const TimedSeams *seams);
/* A match and a seam of a plan, with no seconds. */
TimedSeam costs_match_frames(const Shot *shot, const Chunk *chunk);
TimedSeam costs_seam_frames(const Shot *shot, const Chunk *chunks, int seam);
