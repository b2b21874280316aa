/* Reads the frames that make a shot's obstacles wet at a time. What it has worked out is kept, so
 * that in a sequence each frame is read and tested once. The results do not depend on that. */
#pragma once

#include "store/published/shot_frames.h"
#include "wet/posed_skins.h"

typedef struct {
    const ShotFrames *source;
    const Skins *skins;
    const SkinsPlan *plan;
    double drying_time; /* frames */
    bool has_waves;
} WetShot;

typedef struct WetHistory WetHistory;

/* What the shot points to must outlive the result. */
WetHistory *wet_history_make(WetShot shot);
/* `history` may be NULL. */
void wet_history_free(WetHistory *history);

typedef struct {
    PosedSkins skins;
    float *wet; /* for each vertex */
} WetFrame;

/* `solids` is posed at `time`. Safe on several threads at once. The result needs freeing after a
 * failure too. */
Status wet_history_find(WetHistory *history, const Solids *solids, double time, WetFrame *frame);
void wet_frame_free(WetFrame *frame);
