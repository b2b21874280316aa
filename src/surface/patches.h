/* A coarser level of the surface, for the work that reaches a whole cell.
 *
 * Normals, smoothing and curvature use all the points within λc, so a point would cost more as the
 * points get finer. Here the points in each cube of half a cell become one patch. The patches are
 * smoothed, and each point then reads about 20 of them, at any spacing. Start with patches_init. */
#pragma once

#include "surface/patch_kernels.h"
#include "surface/surface_particles.h"

typedef struct {
    Cloud cloud; /* PATCH_COLUMNS */
    float radius;
    Neighbours neighbours, scratch;
    uint32_t *run_counts;
    size_t run_capacity;
} Patches;

void patches_init(Patches *patches);
void patches_free(Patches *patches);

/* Sorts the points, which have their band levels, and makes their patches. */
void patches_gather(Patches *patches, Cloud *points, RadixSort *sort, float spacing,
                    const Solids *solids);
/* Runs `rounds` rounds of normals, smoothing and the band, at `rounds_a_frame`. */
void patches_smooth(Patches *patches, int rounds, int rounds_a_frame);
/* Gives each patch its move and stir, from PARTICLE_ARRIVAL or PARTICLE_DEPARTURE. */
void patches_sample_flow(Patches *patches, const SurfaceParticles *near_air, size_t move);
/* Moves indexed points onto the patches' surface, and sets their normal, curvature, move and stir.
 * */
void patches_project(Patches *patches, Cloud *points);
