/* The steps of a batch of whitewater that are the same for every particle. */
#pragma once

#include "geometry/kernel_set.h"
#include "whitewater/lace.h"

enum {
    FLIGHT_BATCH = 128
};

/* Cells: the gap that particles keep from the solids. */
#define FLIGHT_GAP 0.06F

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

/* Where particles touch solids. */
typedef struct {
    float distance[FLIGHT_BATCH], outward[3][FLIGHT_BATCH], velocity[3][FLIGHT_BATCH];
} FlightContacts;

typedef struct {
    /* Moves them through the liquid and the air, changes their kinds, and ages them. One that is to
     * go is left with no life. */
    void (*move)(const WhiteScene *scene, const Lace *lace, FlightBatch *batch);
    /* Each puts them back outside solids, and turns their velocities. */
    void (*strike)(const WhiteScene *scene, const FlightContacts *contacts,
                   const FlightBatch *batch);
    void (*strike_walls)(const WhiteScene *scene, const FlightBatch *batch);
    /* Moves the living together, to start `back` rows before the first. Returns how many. None is a
     * parent. */
    size_t (*pack)(const WhitePoints *own, size_t back);
} FlightKernels;

KERNELS_DECLARE(FlightKernels, flight_kernels);
