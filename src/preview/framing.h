/* What a preview of a shot takes in. It depends on the store alone, so that the camera holds still
 * over the frames, and between commands that draw different ones. */
#pragma once

#include "preview/scenery.h"
#include "store/published/shot_frames.h"

/* Sets all of the scenery but its lights and solids, and gives the box that should be in view. */
Status framing_measure(const ShotFrames *source, Scenery *scenery, Box *subject);
