/* The wave equation on points (Mercier et al. 2015, section 4.3 and algorithm 2). */
#pragma once

#include "search/neighbours.h"
#include "simd/kernel_set.h"
#include "waves/schedule.h"

/* The Laplacian's radius, in spacings. */
#define WAVE_REACH 2.0F
/* No point's weights add up to more than this over the spacing squared; on a hexagonal lattice
 * they come to 3.4. It bounds the Laplacian's eigenvalues, and so the stable step. */
#define WAVE_MOST_STIFFNESS 4.5F

enum {
    WAVE_HEIGHT = NZ + 1,
    WAVE_RATE,
    WAVE_AMPLITUDE,
    WAVE_KNOWN,  /* 1 if the point was there last frame, else 0 */
    WAVE_DRIVE,  /* the amplitude that its curvature and stirring call for */
    WAVE_GOAL,   /* the amplitude that its oscillator ramps to in this frame */
    WAVE_WEIGHT, /* 1 / ρ (equation 2) */
    WAVE_SCALE,  /* of its stencil */
    WAVE_FIELD,  /* what the Laplacian acts on */
    WAVE_NEXT_FIELD,
    WAVE_MIXING, /* the share of its height and rate that gives way to the mean around it */
    WAVE_HEAD,   /* the pressure on it, as a height of water */
    WAVE_MASK,   /* what the masks scale its waves by */
    WAVE_MIXED,  /* three columns: the height, rate and amplitude after that */
    WAVE_CLOUD_COLUMNS = WAVE_MIXED + 3
};

typedef struct {
    float spacing;
    /* The Laplacian: for each tile, 16 pairs of weights for each two of its neighbours, from
     * `starts[tile]`. */
    uint32_t *weights;
    const size_t *starts;
    /* For each thread: three tiles of floats for each neighbour, and for one more. */
    float *scratch;
    size_t scratch_floats;

    float speed_squared, viscosity, spring;
    float dt, fade; /* of one substep */
    float ramp;     /* the most that an amplitude changes in a substep */
    float seed;     /* the oscillators' value at the next substep, for an amplitude of 1 */
    float most_height, most_rate;

    const WaveTerm *terms; /* NULL without dispersion */
    int term;              /* the one that a pass adds */
    float last_seed;       /* the oscillators' value at this substep */
    bool has_slumped;      /* WAVE_MIXED holds the heights from before the last slump */
} WavePass;

/* Each takes a WavePass. */
typedef struct {
    TileKernel *weigh;   /* sets WAVE_WEIGHT, WAVE_GOAL and WAVE_MIXED */
    TileKernel *stencil; /* sets the weights, WAVE_SCALE and WAVE_FIELD */
    TileKernel *step;    /* one substep of symplectic Euler; sets WAVE_NEXT_FIELD */
    /* With dispersion, this comes first for each term from the last but one down to 1. It turns
     * WAVE_NEXT_FIELD from the sum before WAVE_FIELD into the one after it (Clenshaw 1955). */
    TileKernel *add_term;
    TileKernel *end_sum; /* in place of `step`: leaves the whole series in WAVE_NEXT_FIELD */
    TileKernel *slump;   /* sets WAVE_MIXED to a height that is less steep */
} WaveKernels;

KERNELS_DECLARE(WaveKernels, wave_kernels);
