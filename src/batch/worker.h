/* A rank other than 0 in batch/scheduler.h, and the messages between the two. */
#pragma once

#include "batch/task.h"

/* From rank 0. */
typedef struct {
    enum {
        ORDER_WORK,
        ORDER_STOP,
        ORDER_ANSWER, /* to show that it is still there */
        ORDER_QUIT    /* followed by the ranks that are left out, if any */
    } verb;
    Task task;
} Order;

/* To rank 0. Only as much of the message is sent as is used. */
typedef struct {
    enum {
        UPDATE_PROGRESS,
        UPDATE_ENDED,
        UPDATE_WARNING,
        UPDATE_ANSWER
    } kind;
    TaskRecord record;
    char message[STATUS_MESSAGE_BYTES];
} WorkerUpdate;

/* Does as it is told, until it is told to quit. */
void worker_run(Delivery *delivery);
