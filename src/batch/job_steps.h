/* The steps of a job that job.c calls on, and the state that they share. */
#pragma once

#include "batch/chunk_status.h"
#include "batch/job.h"
#include "batch/scheduler.h"

typedef struct {
    const JobRequest *request;
    OpenShot opened;
    bool *chosen, *redone; /* for each chunk */
    ChunkStatus *statuses;
    TaskQueue queue; /* rank 0's, as is the log */
    TaskLog task_log;
    bool publishing_began;
    TaskRecord publishing;
    double startup_seconds, startup_critical_seconds;
} Job;

/* For rank 0. Everything that can refuse the request comes in the first, before the second removes
 * anything. */
Status job_check_request(Job *job);
Status job_prepare_store(Job *job);

/* For rank 0, once the tasks have ended. Succeeds if the job can go on to publish. */
Status job_judge_tasks(Job *job);
/* Collective. Tells the user how the job went, and hands its status on. */
Status job_report(const Job *job, Status status);
