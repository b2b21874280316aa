/* Which moment of a shot each frame of an export shows: `--speed` and `--times`. A time is a frame
 * of the shot, and may be fractional. */
#pragma once

#include "shot/export_settings.h"
#include "shot/frame_list.h"

typedef struct {
    double frame, time;
} TimeRow;

/* Start it as {0}. */
typedef struct {
    FrameRange shot, frames; /* the second is of the export */
    double speed;
    TimeRow *rows; /* of a curve, in rising order of frame; or NULL */
    size_t row_count;
} Timeline;

/* Reads the curve, if there is one. Free the timeline after a failure too. */
Status timeline_open(Timeline *timeline, const ExportSettings *settings, FrameRange shot);
void timeline_free(Timeline *timeline);

/* For one of its frames: the time, and the shot's frames that pass there in one of the export's. */
double timeline_time(const Timeline *timeline, int frame);
double timeline_speed(const Timeline *timeline, int frame);
/* The frame whose time is nearest to a frame of the shot. */
int timeline_frame_near(const Timeline *timeline, int shot_frame);
/* The shot's frames that give the liquid at a time: one, or the four that a curve runs through. */
FrameRange timeline_frames_around(const Timeline *timeline, double time);
