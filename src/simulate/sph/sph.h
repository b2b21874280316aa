/* SPH from liquid to solid (Dagenais 2012). Lengths are in cells and times in frames. */
#pragma once

#include "simulate/contact.h"
#include "simulate/grid.h"
#include "simulate/scene.h"

typedef struct Sph Sph;

/* The scene must outlive the result. */
Sph *sph_create(const Scene *scene, const Space *space, Vec3 gravity);
void sph_free(Sph *sph);

/* 1 for a solid, and 0 for a liquid. */
float sph_rigidity(const Scene *scene, float temperature);

/* Finds the forces, and returns the longest step that they allow. `temperatures` is by id. */
double sph_begin_step(Sph *sph, const FlipParticles *particles, const float *temperatures,
                      const Solids *solids);
/* Moves and heats the particles, which change their order. The grid tells where the inflows are. */
void sph_end_step(Sph *sph, double duration, const SolidStep *solids, const Grid *grid,
                  FlipParticles *particles, float *temperatures);
