/* One piece of work for one rank: it reads the cache or parts, and commits parts. */
#pragma once

#include "batch/open_shot.h"
#include "store/part.h"

typedef enum {
    TASK_CHUNK, /* surface and waves */
    TASK_WAVES, /* waves on a stored surface */
    TASK_SEAM,
    TASK_PUBLISH, /* a rank's share of the frames */
} TaskKind;

typedef struct {
    TaskKind kind;
    int index;
} Task;

typedef struct {
    Task task;
    int rank, first, last;
    Status status;
    bool needless;     /* its parts were there already */
    double start, end; /* ranks_elapsed */
    int ticks;         /* frames worked on, whether kept or not */
    int warmup_frames;
    PipelineReport report;
} TaskRecord;

/* How a task keeps in touch. */
typedef struct {
    void *context;
    /* Called once a frame, on the thread that runs the task. True asks it to stop. */
    bool (*beat)(void *context, const TaskRecord *record);
} Heartbeat;

const char *task_kind_name(TaskKind kind);

/* Runs any task but publishing. A failure's cause is left as this thread's message. */
void task_run(const OpenShot *opened, Task task, const Heartbeat *heartbeat, TaskRecord *record);

/* What the kinds of task share while they run. */
typedef struct {
    const OpenShot *opened;
    const Chunk *chunk;
    const Heartbeat *heartbeat;
    TaskRecord *record;
    PartWriter *surface, *waves; /* where the sink puts each; a seam's are one and the same */
    double last_tick, longest_tick;
    bool stopping;
} TaskRun;

/* A FrameSink's calls, with a TaskRun for their context. */
Status task_put(void *run, int frame, size_t count, const SurfaceFrame *surface,
                const float *height);
bool task_tick(void *run, int frame);
/* A header with the chunk's frames and the task's times so far. */
PartHeader task_header(const TaskRun *run, uint64_t key);

Status task_chunk(TaskRun *run);
Status task_waves(TaskRun *run);
Status task_seam(TaskRun *run);
