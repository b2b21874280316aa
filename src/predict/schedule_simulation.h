/* Plays the scheduler's rules over tasks of known length, to find how long a run takes. */
#pragma once

#include <stdbool.h>

/* A chunk, with the seam that opens it. Chunk 0 has none. */
typedef struct {
    double seconds;
    double weight; /* the scheduler's guess at its cost: the heaviest goes first */
    double match_seconds;
    bool match_follows; /* it waits for the match before, as well as for its two chunks */
    double seam_seconds, seam_weight;
    int seam_from;     /* the seam waits for the matches from after this chunk to its own */
    bool seam_chained; /* and for the seam before it */
} WorkloadChunk;

typedef struct {
    const WorkloadChunk *chunks;
    int chunk_count;
    bool stitched;
} Workload;

/* Seconds since the first chunk began. */
typedef struct {
    double chunks_end, seams_end;
} SimulatedSchedule;

/* Ranks take tasks in the order of task_queue_take, but this costs only chunks x log(chunks),
 * however many ranks there are. */
SimulatedSchedule schedule_simulate(const Workload *workload, int ranks);
