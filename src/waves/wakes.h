/* The sources of the wake of a solid that the surface moves past. */
#pragma once

#include "search/point_tree.h"
#include "solids/solids.h"
#include "surface/frame.h"

typedef struct {
    const SurfaceFrame *surface;
    const Solids *solids;
    float fps;
    float wave_speed; /* cells a second */
    float strength;
    bool has_open_sides; /* which shed nothing, though they move */
    /* For each point, in cells: its pressure as a height of water, and its oscillator's goal. */
    float *head, *drive;
} Wakes;

/* Adds to `head` and raises `drive`, for some tiles of the surface's points. */
void wakes_add(const Wakes *wakes, const Tile *tiles, size_t count);
