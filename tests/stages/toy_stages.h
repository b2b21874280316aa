/* Two stages that only the tests have (later_release.sed). */
#pragma once

#include "stages/stage.h"

/* On the surface: `age` grows by ages.step each frame that a point lives, and `echo` is its wave's
 * height plus the number of sparks. */
extern const StageMethod ages_method;
/* With its own points: each frame the first sparks.births particles let go of one, which keeps its
 * velocity for sparks.life frames. */
extern const StageMethod sparks_method;
