/* The FLIP Fluids add-on's bakefiles: a file for each of a frame's attributes. */
#pragma once

#include "cache/formats/uni.h"

#define FLIP_FLUIDS_PATTERN "fluidparticles######.ffp3"

/* For DIR/fluidparticles000001.ffp3, gives DIR/fluidparticles`attribute`000001.ffp3. For a file of
 * any other name, gives an empty path. */
Path flip_fluids_sibling(const char *path, const char *attribute);
