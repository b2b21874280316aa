#include "pipeline/frames.h"

void pipeline_report_add(PipelineReport *total, const PipelineReport *more)
{
    phase_times_add(&total->times, &more->times);
    total->warmup_seconds += more->warmup_seconds;
    total->first_frame_seconds += more->first_frame_seconds;
    total->frames += more->frames;
    total->points += more->points;
    total->strays += more->strays;
    total->unlinked += more->unlinked;
    for (int stage = 0; stage < MOST_STAGES; stage++) {
        total->counted[stage] += more->counted[stage];
    }
}
