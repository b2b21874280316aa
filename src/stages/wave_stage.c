#include "stages/wave_stage.h"

#include "waves/schedule.h"
#include "waves/waves.h"

#define AT(field) offsetof(WaveSettings, field)

static const Setting settings_table[] = {
    {"waves.speed", &SETTING_NUMBER, AT(speed), "6", 0, 1000, .above_low = true,
     .unit = "cells a second", .help = "How fast waves travel."},
    {"waves.wavelength", &SETTING_NUMBER, AT(wavelength), "2.4", 0.02, 1000, .unit = "cells",
     .help = "The length of the longest waves."},
    {"waves.octaves", &SETTING_INTEGER, AT(octaves), "3", 1, 8,
     .help = "Sizes of wave, each with half the length and height of the one before."},
    {"waves.strength", &SETTING_NUMBER, AT(strength), "0.45", 0, 10, .unit = "cells",
     .help = "The full amplitude of the oscillators that seed waves."},
    {"waves.max_height", &SETTING_NUMBER, AT(max_height), "0.3", 0, 10, .unit = "cells",
     .help = "No wave is higher or deeper than this."},
    {"waves.half_life", &SETTING_NUMBER, AT(half_life), "0.7", 0, 1e6, .unit = "seconds",
     .help = "The time for a wave to lose half its height; with 0 it never fades."},
    {"waves.ramp", &SETTING_NUMBER, AT(ramp), "0.25", 0, 1000, .above_low = true, .unit = "seconds",
     .help = "The time for an oscillator to reach its full amplitude."},
    {"waves.diffusion", &SETTING_NUMBER, AT(diffusion), "0.3", 0, 1,
     .help = "How fast ripples as short as the points' spacing fade."},
    {"waves.curvature", &SETTING_INTERVAL, AT(curvature), "[0.001, 0.008]", 0, 10, .unit = "cells",
     .help = "Seeding starts at the first curvature and is full at the second. A lone drop "
             "measures 0.15, and a sheet's edge 0.077."},
    {"waves.stir", &SETTING_INTERVAL, AT(stir), "[0.05, 0.25]", 0, 1e6, .unit = "cells a second",
     .help = "Seeding starts where places a cell apart move past each other at the first speed, "
             "and is full at the second. With [0, 0], still water is seeded too."},
    {0},
};

static double memory_frames(const void *settings, const StageContext *context)
{
    return wave_memory_frames(settings, context->fps);
}

static void *create(const void *settings, const StageContext *context)
{
    return waves_create(settings, context->spacing, context->fps);
}

static void release(void *waves)
{
    waves_free(waves);
}

static size_t advance(void *waves, const StageInput *input)
{
    return waves_advance(waves, input->surface, input->frame, input->solids);
}

static StageFrame frame(const void *waves)
{
    const WaveState *state = waves_state(waves);
    StageFrame columns = {.count = state->count, .id = (uint64_t *)waves_ids(waves)};
    for (size_t c = 0; c < WAVE_COLUMNS; c++) {
        columns.array[c] = state->column[c];
    }
    return columns;
}

static void resume(void *waves, const StageFrame *last)
{
    WaveState state = {.count = last->count};
    for (size_t c = 0; c < WAVE_COLUMNS; c++) {
        state.column[c] = last->array[c];
    }
    waves_resume(waves, last->id, &state);
}

const StageMethod wave_method = {.settings = settings_table,
                                 .settings_size = sizeof(WaveSettings),
                                 .memory_frames = memory_frames,
                                 .memory_key = "waves.half_life",
                                 .create = create,
                                 .free = release,
                                 .advance = advance,
                                 .counted = "wave heights held at waves.max_height",
                                 .frame = frame,
                                 .resume = resume};
