/* The shot file's `waves` section. */
#pragma once

#include "waves/masks.h"

typedef enum {
    DISPERSION_NONE,  /* one speed at every length */
    DISPERSION_WATER, /* ω² = g k + τ k³ */
} Dispersion;

typedef struct {
    double speed;        /* cells a second */
    double wavelength;   /* cells, of the longest octave */
    int octaves;         /* each has half the length and height of the one before */
    double strength;     /* cells: the oscillators' full amplitude, the paper's A */
    double max_height;   /* cells; the paper's W */
    double half_life;    /* seconds; 0 for waves that never fade */
    double ramp;         /* seconds for an oscillator to reach full amplitude */
    double diffusion;    /* 0 to 1: how fast ripples as short as the points' spacing fade */
    double curvature[2]; /* cells: seeding starts at the first and is full at the second */
    double stir[2];      /* cells a second: the same for the particles' relative motion */
    double ambient;      /* the share of the strength that gentler curves get */
    Dispersion dispersion;
    double capillary_wavelength; /* cells: where tension equals gravity; 0 for no tension */
    double pace;                 /* how much faster time runs than the speeds and times above say */
    double wakes;                /* multiplies the pressure that solids put on the surface */
    double impacts;              /* and that of what lands on it */
    double open_sides;           /* cells: the band along the tank's sides that soaks waves up */
    MaskList masks;
} WaveSettings;
