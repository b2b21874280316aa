/* The steps of a shift that shift.c calls on, and the state that they share. */
#pragma once

#include "batch/chunk_status.h"
#include "batch/job.h"
#include "batch/scheduler.h"

typedef struct {
    const JobRequest *request;
    OpenShot opened;
    bool *chosen, *redone; /* for each chunk */
    ChunkStatus *statuses;
    TaskQueue queue; /* rank 0's, as is the journal */
    TaskLog task_log;
    bool publishing_began;
    TaskRecord publishing;
    double startup_seconds;
} Job;

/* For rank 0. Everything that can refuse the request comes in the first, before the second removes
 * anything. */
Status job_check_request(Job *job);
Status job_prepare_store(Job *job);

/* For rank 0, once the tasks have ended. Succeeds if the shift can go on to publish. */
Status job_judge_tasks(Job *job);
/* Collective. Tells the user how the shift went, and hands its status on. */
Status job_report(const Job *job, Status status);
