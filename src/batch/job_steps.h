/* The steps of a job that job.c calls on, and the state that they share. */
#pragma once

#include "batch/chunk_status.h"
#include "batch/job.h"
#include "batch/scheduler.h"
#include "batch/task_graph.h"

typedef struct {
    const JobRequest *request;
    OpenShot opened;
    bool *chosen, *redone; /* for each chunk */
    ChunkStatus *statuses;
    bool publishing_began; /* of a single file */
    TaskRecord publishing;
    double startup_seconds, startup_critical_seconds;
    bool must_repeat; /* the solver has written a frame again */

    /* Rank 0's. */
    ChunkWork *chunk_work;
    JobWork work;
    TaskQueue queue, second_queue;
    TaskLog task_log;
    Follower *follower;
} Job;

/* For rank 0. Everything that can refuse the request comes in the first, before the second removes
 * anything. */
Status job_check_request(Job *job);
Status job_prepare_store(Job *job);
/* For rank 0: works out the tasks from the chunks' states, and queues the first round. */
Status job_queue_tasks(Job *job);

/* For rank 0, once a round has ended. The first succeeds if the job can go on to publish. */
Status job_judge_tasks(Job *job);
Status job_judge_exports(Job *job);
/* Collective. Tells the user how the job went, and hands its status on. */
Status job_report(const Job *job, Status status);
