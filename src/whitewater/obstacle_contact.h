/* Where a batch of whitewater meets the solids that are no still walls. */
#pragma once

#include "whitewater/strike_kernels.h"

/* Stops each particle at the first such solid on its way, however thin, and removes those that are
 * too deep in one. */
void obstacle_contact_find(const WhiteScene *scene, const FlightBatch *batch,
                           FlightContacts *contacts);

/* The grid smears the liquid through thin obstacles. This removes the particles, of those whose
 * bits are set in a tile from `first`, that are beside one and have no liquid on their own side
 * that moves at `least_speed`, in cells a second. */
void obstacle_contact_drop_dry(const WhiteScene *scene, const WhitePoints *points, size_t first,
                               unsigned suspects, float least_speed);
