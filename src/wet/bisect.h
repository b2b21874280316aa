/* Cuts a skin's faces by halving their edges, the longest first. Whether an edge is halved depends
 * on its two ends alone, so the faces on its two sides agree, and no crack opens. */
#pragma once

#include "wet/skin.h"

/* Adds the triangles, and the places that they need. `vertices` has the place of each corner of the
 * faces. False if there would be more than the rule's most. */
bool bisect_faces(Skin *skin, const uint32_t *vertices, const SkinRule *rule);
