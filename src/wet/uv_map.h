/* A value at each vertex of the skins, as a picture in their UVs. */
#pragma once

#include "wet/posed_skins.h"

/* Returns a byte for each pixel, in rows from the top, where v is 1. Values from 0 to 1 become 0 to
 * 255. Where faces overlap the greater holds, and those beyond the unit square are left out. Each
 * island's values run on past its edge, so that filtering does not darken that. The caller frees
 * the result. */
uint8_t *uv_map_draw(const PosedSkins *skins, const float *values, int width, int height);
