/* A sight, for *_kernels.c files alone. */
#pragma once

#include "mesher/point_sights.h"
#include "simd/lanes.h"

/* Above 0 for the places that it reaches. */
static inline Lanes sight_front(const Sight *sight, Lanes3 places)
{
    Lanes front = lanes_all(1);
    for (int k = 0; k < sight->count; k++) {
        const Plane *plane = &sight->planes[k];
        front = lanes_min(lanes3_dot(places, lanes3_of(plane->normal)) - plane->offset, front);
    }
    return front;
}
