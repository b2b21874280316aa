#include "base/timer.h"

#include <time.h>

double timer_now(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

void timer_lap(StageTimes *times, Stage stage, double *mark)
{
    double now = timer_now();
    times->seconds[stage] += now - *mark;
    *mark = now;
}

void stage_times_add(StageTimes *total, const StageTimes *more)
{
    for (int stage = 0; stage < STAGE_COUNT; stage++) {
        total->seconds[stage] += more->seconds[stage];
    }
}

const char *stage_name(Stage stage)
{
    static const char *const names[STAGE_COUNT] = {"read",       "particles", "advect",     "band",
                                                   "regularise", "resample",  "neighbours", "waves",
                                                   "match",      "write",     "publish",    "wait"};
    return names[stage];
}
