#include "base/timer.h"

#include <time.h>

double timer_now(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

void timer_lap(PhaseTimes *times, Phase phase, double *since)
{
    double now = timer_now();
    times->seconds[phase] += now - *since;
    *since = now;
}

void phase_times_add(PhaseTimes *total, const PhaseTimes *more)
{
    for (int phase = 0; phase < PHASE_COUNT; phase++) {
        total->seconds[phase] += more->seconds[phase];
    }
}

const char *phase_name(Phase phase)
{
    static const char *const names[PHASE_COUNT] = {
        "read",       "particles", "advect",     "band",
        "regularise", "resample",  "neighbours", [PHASE_MATCH] = "match",
        "write",      "publish",   "export",     "wait"};
    return names[phase];
}
