/* One frame's particles near the air, sorted and weighed: all that the surface sees of the coarse
 * simulation. Start it with shell_init. */
#pragma once

#include "geometry/neighbours.h"
#include "surface/layout.h"
#include "surface/skin.h"

typedef struct {
    Space space;
    Domain domain;
    int up;                  /* ±1, ±2 or ±3 for x, y or z */
    bool hollow;             /* every closed void is liquid */
    bool has_obstacles;      /* beside the domain's walls */
    bool drop_strays;        /* leave out particles with no other in the reach of their weight */
    Identity identity;       /* not IDENTITY_AUTO */
    double velocity_to_move; /* turns a stored velocity into cells a frame */
} ShellSettings;

typedef struct {
    Cloud particles; /* PARTICLE_COLUMNS */
    Cloud faces;     /* the centres of the faces between occupied cells and air */
    size_t strays;

    Occupancy grid;
    Air air;
    Skin skin;
    RadixSort sort;
    Neighbours scratch;
} Shell;

void shell_init(Shell *shell);
void shell_free(Shell *shell);

/* The arrivals come from the stored velocities, or are unknown. Voids that hold one of `pockets`,
 * which may be NULL, stay open. The result does not depend on the order of the rows. */
void shell_build(Shell *shell, const Particles *frame, const ShellSettings *settings,
                 const Solids *solids, const Marks *pockets);

/* The first step of that alone: finds the air, its faces, and the places of the particles near it.
 */
void shell_select(Shell *shell, const Particles *frame, const ShellSettings *settings,
                  const Solids *solids, const Marks *pockets);

/* Rebuilds the tree, without ghosts, over particles that were restored from a checkpoint. */
void shell_index_restored(Shell *shell);
