/* What the kinds of task share while they run. */
#pragma once

#include "batch/task.h"
#include "store/parts/parts.h"

typedef struct {
    const OpenShot *opened;
    Delivery *delivery;
    const Chunk *chunk; /* NULL for an export */
    const Heartbeat *heartbeat;
    TaskRecord *record;
    PartWriter *writers[MOST_STAGES]; /* where the sink puts each; a seam's are one and the same */
    double last_tick, longest_tick;
    bool stopping;
} RunningTask;

/* Gives each of these stages a writer for its part of the chunk. */
void task_create_writers(RunningTask *run, StageSet stages);
void task_free_writers(RunningTask *run);

/* A FrameSink's calls, with a RunningTask for their context. */
Status task_put(void *run, int frame, StageSet stages, const StageFrame *frames);
bool task_tick(void *run, int frame);
/* A header with the chunk's frames and the task's times so far. */
PartHeader task_header(const RunningTask *run, uint64_t key);

/* These two read the cache: for every stage, and for some that have their own points. */
Status task_chunk(RunningTask *run);
Status task_own_points(RunningTask *run, StageSet stages);
/* These read parts alone. A seam also makes any match that it needs and does not find. */
Status task_rerun(RunningTask *run, StageSet stages);
Status task_match(RunningTask *run);
Status task_seam(RunningTask *run);
/* These read finished frames. Each keeps what is there and sound. */
Status task_publish(RunningTask *run);
Status task_index(RunningTask *run);
Status task_export(RunningTask *run);
Status task_join(RunningTask *run);
