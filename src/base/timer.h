/* Clocks, and time by stage. */
#pragma once

typedef enum {
    STAGE_READ,       /* reading and decoding particles or parts */
    STAGE_PARTICLES,  /* binning, linking and weighing the coarse particles */
    STAGE_ADVECT,     /* carrying points along with the particles */
    STAGE_BAND,       /* the band constraint */
    STAGE_REGULARISE, /* normals, smoothing, repulsion and curvature */
    STAGE_RESAMPLE,   /* sampling, insertion and deletion */
    STAGE_NEIGHBOURS, /* sorting points, ghosts and neighbour lists */
    STAGE_WAVES,
    STAGE_MATCH, /* matching and blending points at a seam */
    STAGE_WRITE,
    STAGE_PUBLISH,
    STAGE_WAIT,
    STAGE_COUNT
} Stage;

/* Stages that overlap on different threads each count in full. */
typedef struct {
    double seconds[STAGE_COUNT];
} StageTimes;

/* Seconds on a clock that never steps back. */
double timer_now(void);
/* Adds the time since `*mark` to a stage, and moves the mark to now. */
void timer_lap(StageTimes *times, Stage stage, double *mark);
void stage_times_add(StageTimes *total, const StageTimes *more);
const char *stage_name(Stage stage);
