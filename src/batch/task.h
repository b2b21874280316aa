/* One piece of work for one rank: it reads the cache or parts, and commits files. */
#pragma once

#include "base/serial_work.h"
#include "batch/delivery.h"
#include "pipeline/frames.h"

typedef enum {
    TASK_CHUNK,   /* every stage */
    TASK_STAGES,  /* some of the later stages, for a chunk whose surface is stored */
    TASK_MATCH,   /* the points at a seam */
    TASK_SEAM,    /* the later stages across it */
    TASK_PUBLISH, /* a chunk's own file, or a rank's share of a single one */
    TASK_INDEX,   /* the store that links the chunks' files, up to this chunk */
    TASK_EXPORT,  /* some frames of one of the shot's exports */
    TASK_JOIN,    /* that export's file for all the frames */
    TASK_KINDS
} TaskKind;

typedef struct {
    TaskKind kind;
    int index;       /* of the chunk, or of the export */
    StageSet stages; /* that a TASK_STAGES is to make */
    int first, last; /* the frames that it gives */
} Task;

typedef struct {
    Task task;
    int rank; /* as it was launched */
    Status status;
    bool needless;     /* all that it makes was there already */
    double start, end; /* ranks_elapsed */
    int ticks;         /* frames worked on, whether kept or not */
    int warmup_frames;
    uint64_t bytes; /* of its files, before any compression of the store */
    PipelineReport report;
    SerialWork serial; /* none is measured in publishing */
} TaskRecord;

/* How a task keeps in touch. */
typedef struct {
    void *context;
    /* Called once a frame, on one thread at a time. True asks the task to stop. */
    bool (*beat)(void *context, const TaskRecord *record);
} Heartbeat;

const char *task_kind_name(TaskKind kind);

static inline bool task_is_at_seam(Task task)
{
    return task.kind == TASK_MATCH || task.kind == TASK_SEAM;
}

static inline bool task_is_export(Task task)
{
    return task.kind == TASK_EXPORT || task.kind == TASK_JOIN;
}

/* Such as "seam 3 (frames 61-80)". */
void task_describe(Task task, const Shot *shot, Bytes *text);

/* A failure's cause is left as this thread's message. */
void task_run(Delivery *delivery, Task task, const Heartbeat *heartbeat, TaskRecord *record);
