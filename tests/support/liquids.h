/* Small liquids and surfaces with known shapes, in cells. */
#pragma once

#include "surface/surface.h"

/* Adds eight particles a cell, each shifted at random by up to `jitter` cells along each axis. Ids
 * are the rows. */
void liquid_add_box(Particles *liquid, Box box, float jitter, uint64_t seed);
void liquid_add_particle(Particles *liquid, Vec3 position);
void liquid_shift(Particles *liquid, Vec3 by);

/* Cells are world units, y is up, and rows link the frames. */
ParticleSettings liquid_settings(void);
/* Gives the settings a tank, and returns its walls. The settings must outlive them. */
Solids *liquid_tank(ParticleSettings *settings, Box tank);

/* One frame, from start to end. */
void surface_step(Surface *surface, const Particles *liquid, const Solids *solids,
                  SurfaceFrame *frame, SurfaceReport *report);

/* A hexagonal lattice over [0, length] × [0, width] in the plane y = 0, facing up, with each point
 * shifted at random by up to `jitter` spacings. Ids count from `first_id`. */
void sheet_make(SurfaceFrame *sheet, float length, float width, float spacing, float jitter,
                uint64_t first_id);

/* By brute force. */
float frame_nearest_other(const SurfaceFrame *frame, size_t i);
float frame_nearest_to(const SurfaceFrame *frame, Vec3 position);
bool frames_have_same_bits(const SurfaceFrame *a, const SurfaceFrame *b);
