/* What an exported file holds: points, or the vertices of a mesh and its triangles. All of it is in
 * world units, and velocities are a second. */
#pragma once

#include "geometry/particles.h"
#include "output/ripples.h"

typedef struct {
    int up; /* the shot's input.up */
    size_t count;
    Vec3 *position, *normal, *velocity;
    float *height;
    uint64_t *id; /* NULL in a mesh */
    ParticleAttribute *attributes;
    size_t attribute_count;

    bool is_mesh;
    uint32_t (*triangles)[3]; /* anticlockwise, seen from outside the liquid */
    size_t triangle_count;
} Model;

/* Makes room for positions, normals, velocities and heights. */
Model model_make(size_t count);
/* The frame's points in their stored order, with their shading normals. */
Model model_of_points(const PublishedFrame *frame, const Ripples *ripples);
void model_free(Model *model);

/* For each vertex, a third of the area of its triangles, as a vector. The caller frees them. */
Vec3 *model_vertex_areas(const Model *mesh);

/* Gives the model each attribute of the particles, blended from those nearest to each of its
 * positions. `names` are what the file will call them. */
void model_carry_attributes(Model *model, const Particles *particles, char *const *names,
                            const Space *space);
