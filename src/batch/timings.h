/* Where a run's time went: as a closing table, and as JSON (docs/store.md). */
#pragma once

#include "batch/scheduler.h"

typedef struct {
    int number, threads, cores;
    double cpu_seconds;
    size_t peak_memory_bytes;
    bool published;
    TaskRecord publishing;
    PhaseTimes times; /* worked out on rank 0 */
} RankReport;

/* Rank 0's. */
typedef struct {
    const OpenShot *opened;
    const TaskLog *task_log;
    const char *command;
    Status status;
    double startup_critical_seconds, startup_seconds, wall_seconds;
    RankReport *ranks; /* as launched; zeros for one that was left out */
    SerialWork serial;
    PipelineReport total; /* frames and points count each frame of the shot once */
} Timings;

/* Collective. `publishing` may be NULL. Fills in what follows `startup_seconds`. */
void timings_gather(Timings *timings, const TaskRecord *publishing);
void timings_free(Timings *timings);

void timings_log_table(const Timings *timings);
Status timings_write(const Timings *timings, const char *path);
