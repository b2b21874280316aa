/* The tasks of a shot, and what each must wait for.
 *
 * A job has two rounds. The first computes, and makes from the parts whatever needs only the frames
 * so far. The second comes once the store is whole, and makes what needs them all. */
#pragma once

#include "batch/task_queue.h"

typedef struct {
    TaskState state; /* absent, waiting or done */
    StageSet stages; /* those to make on its stored surface, or 0 for all of it */
    double input_bytes;
} ChunkWork;

typedef struct {
    const Shot *shot;
    const Chunk *chunks;
    int chunk_count, ranks;
    const ChunkWork *work; /* for each chunk */
    bool follows;          /* each chunk that waits is held, until its frames are written */
    bool stitches, matches_ahead;
    bool publishes;     /* a file for each chunk, and their index */
    bool indexes_early; /* the index is also written on the way */
    bool exports_early; /* the frames of points and meshes belong to the first round */
} JobWork;

/* Each starts the queue that it gives. In the first, the chunks are the first items, in order. */
TaskQueue task_graph_first_round(const JobWork *work);
TaskQueue task_graph_second_round(const JobWork *work);
