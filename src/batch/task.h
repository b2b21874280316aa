/* One piece of work for one rank: it reads the cache or parts, and commits parts. */
#pragma once

#include "base/serial_work.h"
#include "batch/open_shot.h"
#include "pipeline/frames.h"

typedef enum {
    TASK_CHUNK,   /* every stage */
    TASK_STAGES,  /* some of the later stages, for a chunk whose surface is stored */
    TASK_MATCH,   /* the points at a seam */
    TASK_SEAM,    /* the later stages across it */
    TASK_PUBLISH, /* a rank's share of the frames */
} TaskKind;

typedef struct {
    TaskKind kind;
    int index;
    StageSet stages; /* that a TASK_STAGES is to make */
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
    SerialWork serial; /* none is measured in publishing */
} TaskRecord;

/* How a task keeps in touch. */
typedef struct {
    void *context;
    /* Called once a frame, on the thread that runs the task. True asks it to stop. */
    bool (*beat)(void *context, const TaskRecord *record);
} Heartbeat;

const char *task_kind_name(TaskKind kind);

static inline bool task_is_at_seam(Task task)
{
    return task.kind == TASK_MATCH || task.kind == TASK_SEAM;
}

/* Runs any task but publishing. A failure's cause is left as this thread's message. */
void task_run(const OpenShot *opened, Task task, const Heartbeat *heartbeat, TaskRecord *record);
