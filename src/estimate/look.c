#include "estimate/look.h"

#include <stdio.h>

#include "base/text.h"
#include "shot/shot_stages.h"
#include "waves/settings.h"

const char look_molten_mask[] = "waves.masks=[{attribute: rigidity, range: [0.3, 0]}]";

const char *const look_usual[3] = {
    "surface.fit=volume", "whitewater.enabled=true",
    "waves={dispersion: water, wakes: 1, impacts: 1, strength: 0.7, max_height: 0.4, half_life: "
    "1.2, "
    "ramp: 0.08, diffusion: 0.05, curvature: [0.008, 0.045], ambient: 0.06}"};

/* Water, in metres and seconds, and the cell at which the usual look has a pace of 1. */
static const double GRAVITY = 9.81, CAPILLARY_WAVELENGTH = 0.0171, USUAL_CELL = 0.1;
/* A larger cell says more of the cache's units than of its size. */
static const double LARGEST_CELL = 0.3;
/* Cells a frame. Faster crests would flicker. */
static const double FASTEST_CRESTS = 0.4;
/* Frames. With a longer half-life, a seam runs the waves of two default chunks and not one. */
static const double LONGEST_HALF_LIFE = 28.8;
/* At a pace of 1. In less time a ripple hardly leaves its source. */
static const double SHORTEST_HALF_LIFE = 0.7;

/* Cells a second. */
static double crest_speed(double wavelength, double cell)
{
    double ratio = CAPILLARY_WAVELENGTH / (wavelength * cell);
    return sqrt(GRAVITY * wavelength / (2 * M_PI * cell) * (1 + ratio * ratio));
}

void look_pick(const Shot *shot, LookPick picks[LOOK_PICKS])
{
    const WaveSettings *waves = shot_stage_settings(shot, "waves");
    double cell = fmin(shot->space.cell_size, LARGEST_CELL), fps = shot->input.fps;
    double real = crest_speed(waves->wavelength, cell) / crest_speed(waves->wavelength, USUAL_CELL);
    double pace = fmin(real, FASTEST_CRESTS * fps / waves->speed);

    picks[0] = (LookPick){"waves.pace", text_round_to_digits(fmin(fmax(pace, 1e-6), 1e9), 2), ""};
    snprintf(picks[0].reason, sizeof picks[0].reason,
             pace < real ? "the fastest that %.4g frames a second can show"
                         : "real water's, if a cell is %.3g m",
             pace < real ? fps : cell);
    picks[1] = (LookPick){"waves.capillary_wavelength",
                          text_round_to_digits(fmin(CAPILLARY_WAVELENGTH / cell, 1e6), 2), ""};
    snprintf(picks[1].reason, sizeof picks[1].reason, "real water's, if a cell is %.3g m", cell);
    picks[2] = (LookPick){"waves.half_life", waves->half_life, ""};
    double half_life =
        text_round_to_digits(fmax(LONGEST_HALF_LIFE * picks[0].value / fps, SHORTEST_HALF_LIFE), 3);
    if (half_life < waves->half_life) {
        picks[2] = (LookPick){"waves.half_life", half_life,
                              "shortened, since seams cost more the more frames waves last"};
    }
}
