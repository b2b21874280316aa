/* Runs the stages that follow the surface, in the table's order. Chunks, seams, `rewave` and the
 * library all step them through one of these. */
#pragma once

#include "base/timer.h"
#include "stages/stage_frame.h"

/* Start it as {0}. */
typedef struct {
    StageSet running; /* never the surface */
    StageSet on;      /* all that the shot has */
    void *states[MOST_STAGES];
} StageChain;

/* `settings` has an item for each stage, and must outlive the chain. */
void chain_open(StageChain *chain, StageSet running, StageSet on, const StageSettings *settings,
                const StageContext *context);
void chain_close(StageChain *chain);

/* Comes before chain_advance for each frame, and may come before that of the frame before. */
Status chain_pose(StageChain *chain, int frame);
/* The same for some of the stages. */
Status chain_pose_some(StageChain *chain, StageSet due, int frame);

/* Exchanges the states of some stages, which each of two chains of one shot has or lacks. */
void chain_swap(StageChain *a, StageChain *b, StageSet stages);

/* Each call adds to these. */
typedef struct {
    PhaseTimes *times;
    uint64_t *counted; /* for each stage; may be NULL */
} ChainReport;

/* Steps the running stages that are `due`, and points their `frames` at the results. The frames of
 * other stages that they read must be there already. */
void chain_advance(StageChain *chain, StageSet due, const StageInput *input,
                   StageFrame frames[MOST_STAGES], ChainReport report);

/* A running stage's columns as they stand. */
StageFrame chain_frame(const StageChain *chain, int stage);
/* Gives a stage on the surface its carried columns, as the last frame's. */
void chain_resume(StageChain *chain, int stage, const StageFrame *last);

/* All that a chain of the same stages needs to go on with the same bits. */
void chain_save(const StageChain *chain, Bytes *bytes);
void chain_restore(StageChain *chain, ByteReader *reader);
