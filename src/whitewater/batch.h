/* A few rows of the whitewater, which go through a frame together. */
#pragma once

#include "whitewater/scene.h"

enum {
    FLIGHT_BATCH = 128
};

typedef struct {
    const Plane *walls; /* those that stand still */
    size_t wall_count;
    bool has_obstacles; /* any other solids */
    bool has_moved;     /* or else they are just born */
    WhitePoints own;    /* the kernels also work on the rows up to a whole vector */
    /* For each particle. */
    uint8_t kind_before[FLIGHT_BATCH];
    float start[3][FLIGHT_BATCH];
    float clearance[FLIGHT_BATCH]; /* at most the distance of its whole step from the obstacles */
} FlightBatch;
