#include "estimate/speed.h"

#include <stdlib.h>

#include "estimate/flow_samples.h"

enum {
    MOST_PROBES = 4096,
    ONE_IN = 200
};

static const double EFFORT = 0.375;

static int by_falling_speed(const void *left, const void *right)
{
    float a = *(const float *)left, b = *(const float *)right;
    return (a < b) - (a > b);
}

static void measure(void *context, Whitewater *whitewater, const WhiteScene *scene)
{
    (void)whitewater;
    const Motion *motion = scene->motion;
    float speeds[MOST_PROBES];
    size_t count = 0;
    for (size_t i = 0; i < motion->count; i += 1 + motion->count / MOST_PROBES) {
        speeds[count] = vec3_length(motion_mover(motion, i).velocity);
        count += isfinite(speeds[count]) != 0;
    }
    qsort(speeds, count, sizeof *speeds, by_falling_speed);
    double *top = context;
    *top = count > 0 ? fmax(*top, speeds[count / ONE_IN]) : *top;
}

Status estimate_top_speed(const Shot *shot, const Sequence *cache, double *speed)
{
    *speed = 0;
    /* The speeds need no obstacles, whose files may be slow to read, or not yet there. */
    Shot bare = *shot;
    bare.obstacles.count = 0;
    return flow_samples_visit(&bare, cache, shot->input.frames, EFFORT, measure, speed);
}
