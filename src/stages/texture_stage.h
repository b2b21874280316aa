/* Rest positions for textures (texture/rest_positions.h), as a stage on the surface. */
#pragma once

#include "stages/stage.h"

extern const StageMethod texture_method;
