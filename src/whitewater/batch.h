/* A few rows of the whitewater, which go through a frame together. */
#pragma once

#include "whitewater/scene.h"

enum {
    FLIGHT_BATCH = 128
};

/* As solids_plane has it. */
typedef struct {
    Vec3 normal;
    float offset;
} Wall;

typedef struct {
    const Wall *walls;
    size_t wall_count;
    bool has_obstacles;
    WhitePoints own; /* the kernels also work on the rows up to a whole vector */
    /* For each particle. */
    uint8_t kind_before[FLIGHT_BATCH];
    float start[3][FLIGHT_BATCH];
    float clearance[FLIGHT_BATCH]; /* at most the distance of its whole step from the obstacles */
} FlightBatch;
