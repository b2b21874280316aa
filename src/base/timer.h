/* Clocks, and time by stage. */
#pragma once

typedef enum {
    PHASE_READ,       /* reading and decoding particles or parts */
    PHASE_PARTICLES,  /* binning, linking and weighing the coarse particles */
    PHASE_ADVECT,     /* carrying points along with the particles */
    PHASE_BAND,       /* the band constraint */
    PHASE_REGULARISE, /* normals, smoothing, repulsion and curvature */
    PHASE_RESAMPLE,   /* sampling, insertion and deletion */
    PHASE_NEIGHBOURS, /* sorting points, ghosts and neighbour lists */
    PHASE_WAVES,
    PHASE_MATCH, /* matching and blending points at a seam */
    PHASE_WRITE,
    PHASE_PUBLISH,
    PHASE_WAIT,
    PHASE_COUNT
} Phase;

/* Stages that overlap on different threads each count in full. */
typedef struct {
    double seconds[PHASE_COUNT];
} PhaseTimes;

/* Seconds on a clock that never steps back. */
double timer_now(void);
/* Adds the time since `*mark` to a stage, and moves the mark to now. */
void timer_lap(PhaseTimes *times, Phase phase, double *since);
void phase_times_add(PhaseTimes *total, const PhaseTimes *more);
const char *phase_name(Phase phase);
