/* The whitewater as a stage. */
#pragma once

#include "stages/stage.h"
#include "whitewater/points.h"

extern const StageMethod whitewater_method;

/* The stage's stored columns, by their names. It looks at the frame's memory. */
WhitePoints whitewater_of_frame(const StageFrame *frame);
