/* What a rank keeps from one task to the next: the shot's finished frames, and its open exports. */
#pragma once

#include "batch/open_shot.h"
#include "batch/shot_exports.h"

/* Set the first three, and leave the rest 0. Each thing is opened when a task first needs it. */
typedef struct {
    OpenShot *opened;
    bool reads_store; /* and not the parts */
    bool follows;     /* the solver is still writing, so the cache may have grown */
    ShotFrames frames;
    ShotExport *exports;
} Delivery;

void delivery_close(Delivery *delivery);
/* Lets go of open parts and of buffers, before a task that may need the memory. */
void delivery_rest(Delivery *delivery);

Status delivery_frames(Delivery *delivery, const ShotFrames **frames);
Status delivery_output(Delivery *delivery, int export, Output **output);
/* In a job that follows a solver, lists the cache anew until this chunk's frames show in it. */
Status delivery_await_input(Delivery *delivery, const Chunk *chunk);
