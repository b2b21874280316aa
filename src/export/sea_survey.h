/* What a shot says of the tank that a sea surrounds: its level, and where its rim lies. */
#pragma once

#include "ocean/rim.h"
#include "store/published/shot_frames.h"

/* Lengths are in world units, with z up (ocean/upright.h). */
typedef struct {
    const ShotFrames *source;
    double level, level_range; /* the liquid's, and by how much it differs between frames */
    double top_points;         /* that a frame can be counted on to have */
    Rim rim;                   /* in a usual frame */
    double inset;              /* of the rim, from the tank's sides */
    const Obstacle *box;       /* the container that the rim moves with, or NULL */
    bool follows_liquid;       /* or the rim moves with a block of liquid that has no walls */
} SeaSurvey;

/* Reads a few frames, spread over the whole shot. `source` must outlive the result. */
Status sea_survey_take(SeaSurvey *survey, const ShotFrames *source);
/* The rim at a frame of the shot, which may be fractional. Safe on several threads at once. */
Status sea_survey_rim(const SeaSurvey *survey, double time, Rim *rim);
