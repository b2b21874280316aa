/* A spectrum's waves as a height over the whole plane, at any time.
 *
 * Each octave of wavelengths is summed by an FFT on a tile of its own. The tiles differ in their
 * sizes and their angles, so the sum never repeats, and a coarse mesh can leave out the short ones.
 * The waves are fixed in the world: they depend on the spectrum, the place and the time alone. */
#pragma once

#include "ocean/spectrum.h"

enum {
    WIND_MOST_OCTAVES = 20
};

typedef struct WindWaves WindWaves;
typedef struct WindFrame WindFrame;

typedef struct {
    float height, rate; /* the second is a second */
    float slope[2];
    float shaded_slope[2]; /* with waves that are too short for the height */
} WindSample;

/* The octaves that show on a mesh whose vertices are `finest` apart. It may exceed the most. */
int wind_octaves(const Spectrum *spectrum, double finest);
/* The distance between vertices from which no wave shows. */
double wind_calm_spacing(const Spectrum *spectrum);

WindWaves *wind_waves_make(const Spectrum *spectrum, int octaves);
void wind_waves_free(WindWaves *waves);

/* `waves` must outlive the result. */
WindFrame *wind_frame_make(const WindWaves *waves, double seconds);
void wind_frame_free(WindFrame *frame);
/* A height that hardly any crest reaches. */
double wind_frame_highest(const WindFrame *frame);
/* The waves that vertices `spacing` apart can carry. It is smooth in the place and the spacing. */
WindSample wind_frame_sample(const WindFrame *frame, Flat place, double spacing);
