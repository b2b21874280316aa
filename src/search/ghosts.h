/* Making a cloud's ghosts, and keeping them in step with its points. */
#pragma once

#include "search/cloud.h"

/* Mirrors in one solid every point and ghost of the cloud's tiles that is within `reach` of it. */
void ghosts_add(Cloud *cloud, const Solids *solids, size_t which, float reach);

/* Each brings the ghosts up to date: their positions, a vector from `column` on, or one value. */
void ghosts_mirror_positions(Cloud *cloud);
void ghosts_mirror_vector(Cloud *cloud, size_t column);
void ghosts_copy_value(Cloud *cloud, size_t column);
