/* One template as it acts on the liquid in one frame. */
#pragma once

#include "simulate/control/playback.h"
#include "simulate/control/sums.h"
#include "simulate/grid.h"

/* Cells, or the template's own where those are larger: the kernel's support. */
#define CONTROL_SUPPORT 1.25F

/* Only a particle with less density than this lies at a surface. */
#define SURFACE_DENSITY 0.85F

typedef struct {
    const Template *template;
    const Playback *playback;
    const Solids *solids;
    float support, volume; /* of the template's particles */
    Cloud control;         /* those, with PLAYED_COLUMNS */
    Cloud liquid;          /* the particles near the box; a tag is a row of the solver's */
} Steering;

static inline SumRule steering_control_rule(const Steering *steering)
{
    return (SumRule){&steering->control, steering->support, .volume = steering->volume};
}

static inline SumRule liquid_rule(const Cloud *liquid, float support)
{
    return (SumRule){liquid, support, .volume = 1.0F / PARTICLES_PER_CELL};
}
