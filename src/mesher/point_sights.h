/* The thin obstacles beside some places, behind which those have no say in the mesh. */
#pragma once

#include "solids/barriers.h"

/* Cells by which each plane is moved back, so that a vertex on it is in sight. */
#define SIGHT_SLACK 0.03F

/* Start it as {0}. */
typedef struct {
    uint32_t *numbers; /* for each place: 0, or one more than its sight's; NULL if none has any */
    Sight *items;
    size_t count, capacity;
} PointSights;

/* For obstacles within `reach` that are thinner than that. It is fastest if neighbours follow each
 * other. A place that is just on a plane is in sight. */
PointSights point_sights_find(const Solids *solids, float *const *xyz, size_t count, float reach);
void point_sights_free(PointSights *sights);

/* NULL if nothing is hidden from the place. `sights` may be NULL too. */
static inline const Sight *point_sight(const PointSights *sights, size_t place)
{
    return sights && sights->numbers && sights->numbers[place]
               ? &sights->items[sights->numbers[place] - 1]
               : NULL;
}
