/* The sea at one moment, and what it does to the tank's surface and to what floats on that. */
#pragma once

#include "mesher/model.h"
#include "ocean/grading.h"
#include "ocean/wind_waves.h"

typedef struct {
    int up;       /* the shot's input.up */
    double level; /* with z up, as is all else here */
    double cell_size;
    Rim rim;
    bool rim_moves; /* in the course of the shot */
    Grading grading;
    WindFrame *waves; /* NULL with no wind */
} SeaSurface;

/* Turns a model's positions, normals and velocities so that z is up, and back. */
void sea_surface_turn(const SeaSurface *sea, Model *model);
void sea_surface_turn_back(const SeaSurface *sea, Model *model);

/* These two take a turned model, which may lack any array but its positions. The first draws one
 * item towards the level and to rest, and returns the share that is left of it. */
float sea_surface_ease(const SeaSurface *sea, Model *model, size_t i);
/* Raises each item by the wind's waves, but for those that are `held`, which may be NULL. Waves
 * move nothing sideways, so a wake stays with its hull. */
void sea_surface_lift(const SeaSurface *sea, Model *model, const bool *held);

/* Does all of that to points in the world. Each of their values in `fading`, which may be NULL, is
 * scaled by its share. */
void sea_surface_carry(const SeaSurface *sea, Model *points, float *fading);
