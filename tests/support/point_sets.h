/* Published frames of known shapes, with a cell size of 1. Start a frame as {0}. */
#pragma once

#include "store/published/published.h"

#define SET_SPACING 0.25F

extern const Space UNIT_SPACE;

/* A plane wave that runs along x. */
typedef struct {
    float amplitude, wavelength;
} PlaneWave;

void point_set_add(PublishedFrame *frame, Vec3 base, Vec3 normal, float height);
/* Points in hexagons over `patch`, which is flat in y. `facing` is 1 for up or -1 for down. */
void point_set_add_level(PublishedFrame *frame, Box patch, float facing, PlaneWave wave);
/* `facing` is 1 for a drop or -1 for a bubble. */
void point_set_add_sphere(PublishedFrame *frame, Vec3 centre, float radius, float facing);
void point_set_remove_near(PublishedFrame *frame, Vec3 centre, float radius);
