/* What each frame of a shot costs one rank, fitted to stretches of frames that were timed. */
#pragma once

#include "plan/chunk.h"

/* A chunk that was timed from its start to its end, in wall seconds. */
typedef struct {
    int start, first, last;
    double seconds;
    double warmup_seconds, first_frame_seconds; /* each is a part of the one before */
} TimedChunk;

/* The frames whose waves a seam may run again. Its cost is taken to follow theirs. */
typedef struct {
    int first, count;
    double seconds;
} TimedSeam;

typedef enum {
    COSTS_FROM_TIMINGS,
    COSTS_FROM_PARTS,
    COSTS_FROM_SAMPLE,
} CostSource;

/* Start it as {0}. */
typedef struct {
    CostSource source;
    int threads;
    TimedChunk *chunks; /* in any order; those that lie outside the shot are ignored */
    size_t chunk_count, chunk_capacity;
    TimedSeam *seams;
    size_t seam_count, seam_capacity;
    double startup_seconds;
    double publish_seconds; /* a frame */
    int ranks;              /* that started and published in those times */
} Measurements;

void measurements_add_chunk(Measurements *measured, TimedChunk chunk);
void measurements_add_seam(Measurements *measured, TimedSeam seam);
void measurements_free(Measurements *measured);

typedef struct {
    int first, count; /* the shot's frames */
    int timed_frames;
    double *before; /* count + 1 sums: the seconds of the ordinary frames before each */
    /* As multiples of an ordinary frame at the same place in the shot. */
    double first_frame, warmup_frame, seam_frame;
} Costs;

/* Frames between two timed chunks are interpolated, and those beyond them cost what the nearest
 * does. Fails if no frame of the shot was timed. */
Status costs_fit(Costs *costs, const Measurements *measured, FrameRange frames);
void costs_free(Costs *costs);

/* The seconds of `count` ordinary frames, as far as they lie in the shot. */
double costs_of_frames(const Costs *costs, int first, int count);
double costs_of_chunk(const Costs *costs, const Chunk *chunk);
double costs_of_seam(const Costs *costs, TimedSeam seam);
/* A seam of a plan, with no seconds. */
TimedSeam costs_seam_frames(const Shot *shot, const Chunk *chunks, int seam);
