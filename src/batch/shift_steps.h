/* The steps of a shift that shift.c calls on, and the state that they share. */
#pragma once

#include "batch/scheduler.h"
#include "batch/shift.h"
#include "batch/survey.h"

typedef struct {
    const ShiftRequest *request;
    Campaign campaign;
    bool *chosen, *redone; /* for each chunk */
    ChunkSurvey *surveys;
    Agenda agenda; /* rank 0's, as is the journal */
    Journal journal;
    bool publishing_began;
    TaskRecord publishing;
    double startup_seconds;
} Shift;

/* For rank 0. Everything that can refuse the request comes in the first, before the second removes
 * anything. */
Status shift_check_request(Shift *shift);
Status shift_prepare_store(Shift *shift);

/* For rank 0, once the tasks have ended. Succeeds if the shift can go on to publish. */
Status shift_judge_tasks(Shift *shift);
/* Collective. Tells the user how the shift went, and hands its status on. */
Status shift_report(const Shift *shift, Status status);
