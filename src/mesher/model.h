/* What an exported file holds: points, or the vertices of a mesh and its triangles. All of it is in
 * world units, and velocities are a second. */
#pragma once

#include "geometry/particles.h"
#include "mesher/ripples.h"

typedef struct {
    int frame;
    int up;        /* the shot's input.up */
    float spacing; /* between the surface's points */
    size_t count;
    Vec3 *position, *normal, *velocity;
    float *height; /* a stage's own points have neither this nor normals, and may lack velocities */
    uint64_t *id;  /* NULL in a mesh */
    float *fade;   /* scales the widths of the surface's points; may be NULL */
    ParticleAttribute *attributes;
    size_t attribute_count;

    bool is_mesh;
    uint32_t (*triangles)[3]; /* anticlockwise, seen from outside the liquid */
    size_t triangle_count;
    bool is_in_sea;
    Box tank;             /* then, around the liquid that was simulated */
    size_t buried_points; /* of the frame, which the mesh leaves out */
} Model;

/* Makes room for positions, normals and velocities, with heights of 0. */
Model model_make(size_t count);
/* The frame's points in their stored order, with every column. `ripples` gives the surface its
 * shading normals, and is NULL for a stage's own points. */
Model model_of_points(const PublishedFrame *frame, const ColumnList *columns,
                      const Ripples *ripples);
/* The columns that a model holds as attributes, having no field for them. */
ColumnList model_other_columns(const ColumnList *columns);
/* Gives the model an attribute of zeros for each of those. */
void model_add_columns(Model *model, const ColumnList *others);
/* The attribute that holds a column of one float, whatever it is now called, or NULL. */
const ParticleAttribute *model_own_column(const Model *model, const char *name);
/* For whitewater: calls the radius `pscale`, and adds a weight of 0 or 1 for each kind. */
void model_name_for_houdini(Model *model);
/* Gives each point or vertex its new number, in the same order, or UINT32_MAX to leave it out. */
void model_keep_rows(Model *model, const uint32_t *numbers);
/* Leaves out the triangles whose first corner is UINT32_MAX, and the vertices that no other has. */
void model_drop_triangles(Model *mesh);
void model_free(Model *model);

/* With room for the points, if `widths` is not NULL. */
Box model_bounds(const Model *model, const float *widths);

/* Gives the model zeros for each attribute of the particles. They come before its other attributes,
 * and `names` are what the file will call them. A column of the same name gets "surface_" before
 * it.
 */
void model_add_carried(Model *model, const Particles *particles, char *const *names);
/* Moves those `share` of the way to a blend of the particles nearest to where each of the model's
 * positions is, so many seconds later. */
void model_carry_attributes(Model *model, const Particles *particles, const Space *space,
                            float seconds, float share);
