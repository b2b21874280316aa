/* Where a shot's liquid can come, which is where its obstacles need to be cut finely. */
#pragma once

#include "store/published/shot_frames.h"

/* In cells. It is the domain, but on a side where that is open it is found from a few of the
 * finished frames, with room to spare. */
Status wet_region_find(const ShotFrames *source, Box *region);
