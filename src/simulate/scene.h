/* A scene: what the coarse solver simulates. Positions are in world units, and times in seconds. */
#pragma once

#include "geometry/obstacle.h"

enum {
    SCENE_MAX_REGIONS = 255, /* in each list */
    SCENE_FIRST_FRAME = 1,
};

/* A shape in which liquid starts, enters or leaves. */
typedef struct {
    Obstacle shape;
    double velocity[3];
    double frames[2]; /* it acts from the first up to the second; a body of liquid appears once */
} Region;

typedef struct {
    Region *items;
    size_t count;
} RegionList;

typedef struct {
    Domain domain;
    int resolution; /* cells along the domain's longest side */
    int frames;
    double fps;
    double gravity[3];
    RegionList liquid, inflows, outflows;
    ObstacleList obstacles;
    struct {
        double flip;   /* the share of a particle's own velocity that it keeps over a frame */
        double cfl;    /* the most cells that the liquid crosses in a substep */
        double jitter; /* how far new particles are scattered, as a share of their spacing */
        int seed;
    } solver;
    struct {
        char *particles;
    } output;
} Scene;

/* Parses a scene file, then each KEY=VALUE of `overrides`. Free the scene after a failure too. */
Status scene_load(Scene *scene, const char *path, const char *const *overrides, size_t count);
void scene_free(Scene *scene);

double scene_cell_size(const Scene *scene);
