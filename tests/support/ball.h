/* A small, drifting ball of particles, as a solver would hand it to the library. */
#pragma once

#include "library/catspaw.h"

CatspawStatus ball_feed(Catspaw *catspaw, int frame);
