/* One job's turn at a shot: see what is left, do the part of it that was asked for, and publish. */
#pragma once

#include "batch/campaign.h"

typedef enum {
    SHIFT_RUN,
    SHIFT_STITCH,
    SHIFT_REWAVE,
} ShiftKind;

typedef struct {
    ShiftKind kind;
    ShotRequest shot;
    const char *chunks, *redo; /* lists of chunks, or NULL */
    double time_limit;         /* seconds from the process's start; 0 for none */
    const char *timings_path;  /* or NULL */
} ShiftRequest;

/* Collective. Rank 0's message says what is left, and gives the command that does it. */
Status shift_work(const ShiftRequest *request);
