/* Clocks, and time by phase of the work. */
#pragma once

typedef enum {
    PHASE_READ,       /* reading and decoding particles or parts */
    PHASE_PARTICLES,  /* binning, linking and weighing the coarse particles */
    PHASE_ADVECT,     /* carrying points along with the particles */
    PHASE_BAND,       /* the band constraint */
    PHASE_REGULARISE, /* normals, smoothing, repulsion and curvature */
    PHASE_RESAMPLE,   /* sampling, insertion and deletion */
    PHASE_NEIGHBOURS, /* sorting points, ghosts and neighbour lists */
    PHASE_STAGES, /* one for each row of the table of stages, but the surface's are those above */
    PHASE_MATCH = PHASE_STAGES + 8, /* matching and blending points at a seam */
    PHASE_WRITE,
    PHASE_PUBLISH,
    PHASE_EXPORT,
    PHASE_WAIT,
    PHASE_COUNT
} Phase;

/* Phases that overlap on different threads each count in full. */
typedef struct {
    double seconds[PHASE_COUNT];
} PhaseTimes;

/* Seconds on a clock that never steps back. */
double timer_now(void);
/* Adds the time since `*since` to a phase, and sets `*since` to now. */
void timer_lap(PhaseTimes *times, Phase phase, double *since);
void phase_times_add(PhaseTimes *total, const PhaseTimes *more);
/* NULL for a stage's, which goes by the stage's name. */
const char *phase_name(Phase phase);
