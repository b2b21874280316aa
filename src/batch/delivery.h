/* What a rank keeps from one task to the next: the shot's finished frames, its open exports, and
 * the end of its last chunk. */
#pragma once

#include "batch/open_shot.h"
#include "batch/shot_exports.h"
#include "pipeline/chunk_run.h"
#include "store/parts/input_hashes.h"

/* What the rank's last chunk left for a later one. */
typedef struct {
    Handover handover;
    InputHash *hashes; /* of the frames that it was made from */
    int start;         /* the first of those */
} LastChunk;

/* Set the first three, and leave the rest 0. Each thing is opened when a task first needs it. */
typedef struct {
    OpenShot *opened;
    bool reads_store; /* and not the parts */
    bool follows;     /* the solver is still writing, so the cache may have grown */
    ShotFrames frames;
    ShotExport *exports;
    LastChunk last_chunk;
} Delivery;

void delivery_close(Delivery *delivery);
void delivery_forget_chunk(Delivery *delivery);
/* Lets go of open parts and of buffers, before a task that may need the memory. */
void delivery_rest(Delivery *delivery);

Status delivery_frames(Delivery *delivery, const ShotFrames **frames);
Status delivery_output(Delivery *delivery, int export, Output **output);
/* In a job that follows a solver, lists the cache anew until this chunk's frames show in it. */
Status delivery_await_input(Delivery *delivery, const Chunk *chunk);
