/* Reads a published store from end to end, checking every frame and measuring its seams. */
#pragma once

#include "verify/seam_metrics.h"

/* Start it as {0}. */
typedef struct {
    int first, frame_count;
    uint64_t points;
    bool *damaged; /* for each frame */
    int damaged_count;
    bool *jumps; /* for each frame: its points are far more or fewer than both its neighbours' */
    int jump_count;
    SeamVerdict *seams;
    int seam_count, visible_count;
} Verification;

void verification_run(Verification *verification, Published *store, bool with_seams);
void verification_free(Verification *verification);
/* Fails, naming the frames, if any is damaged. */
Status verification_judge(const Verification *verification, const char *path);
