/* Reads a published store from end to end, checking every frame and measuring its seams. */
#pragma once

#include "store/seam_figures.h"

/* Start it as {0}. */
typedef struct {
    int first, frame_count;
    uint64_t points;
    bool *damaged; /* for each frame */
    int damaged_count;
    SeamVerdict *seams;
    int seam_count, visible_count;
} Audit;

void audit_store(Audit *audit, const Published *store, bool with_seams);
void audit_free(Audit *audit);
/* Fails, naming the frames, if any is damaged. */
Status audit_judge(const Audit *audit, const char *path);
