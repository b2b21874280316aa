#include "stages/wave_stage.h"

#include "base/memory.h"
#include "stages/mask_list.h"
#include "stages/stage_masks.h"
#include "stages/whitewater_stage.h"
#include "waves/schedule.h"
#include "waves/waves.h"
#include "whitewater/contact.h"

#define AT(field) offsetof(WaveSettings, field)

static const char *const dispersions[] = {
    [DISPERSION_NONE] = "none", [DISPERSION_WATER] = "water", NULL};

static const Setting settings_table[] = {
    {"waves.speed", &SETTING_NUMBER, AT(speed), "6", 0, 1000, .above_low = true,
     .unit = "cells a second",
     .help = "How fast waves travel; with dispersion, the crests of the longest."},
    {"waves.wavelength", &SETTING_NUMBER, AT(wavelength), "2.4", 0.02, 1000, .unit = "cells",
     .help = "The length of the longest waves."},
    {"waves.octaves", &SETTING_INTEGER, AT(octaves), "3", 1, WAVE_MOST_OCTAVES,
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
    {"waves.ambient", &SETTING_NUMBER, AT(ambient), "0", 0, 1, .before = "0",
     .help = "The share of the strength that seeds well stirred water too gently curved for "
             "waves.curvature."},
    {"waves.dispersion", &SETTING_CHOICE, AT(dispersion), "none", .choices = dispersions,
     .before = "none",
     .help = "With water, long waves outrun short ones, which makes rings and wakes. With none, "
             "all have one speed."},
    {"waves.capillary_wavelength", &SETTING_NUMBER, AT(capillary_wavelength), "0.17", 0, 1e6,
     .before = "0.17", .unit = "cells",
     .help = "With dispersion, surface tension outweighs gravity in shorter waves, and the "
             "shortest then lead. In water it is 1.7 cm."},
    {"waves.pace", &SETTING_NUMBER, AT(pace), "1", 1e-6, 1e9, .before = "1",
     .help = "Multiplies speed and stir, and divides half_life and ramp, so that one look suits "
             "any scale and frame rate."},
    {"waves.wakes", &SETTING_NUMBER, AT(wakes), "0", 0, 100, .before = "0",
     .help = "The height of the wake of a solid that moves through the surface or stands in a "
             "stream."},
    {"waves.impacts", &SETTING_NUMBER, AT(impacts), "0", 0, 100, .before = "0",
     .help = "The height of the rings that droplets and spray make where they land."},
    {"waves.open_sides", &SETTING_NUMBER, AT(open_sides), "0", 0, 1000, .before = "0",
     .unit = "cells",
     .help = "The width of a band along the tank's sides that soaks waves up, for a tank that "
             "stands for open water. Twice the wavelength is enough. With 0, walls reflect waves."},
    {"waves.masks", &SETTING_MASKS, AT(masks), .before = "[]",
     .help = "Shapes and particle attributes that calm the waves or raise them: see "
             "docs/looks.md."},
    {0},
};

_Static_assert(sizeof(Dispersion) == sizeof(int), "SETTING_CHOICE writes an int");

typedef struct {
    Waves *waves;
    float spacing;
    StageMasks masks;
    Contact contact;
} WaveStage;

static double memory_frames(const void *settings, const StageContext *context)
{
    return wave_memory_frames(settings, context->fps);
}

static bool add_attributes(const void *settings, CarriedAttributes *attributes)
{
    return stage_masks_add_attributes(&((const WaveSettings *)settings)->masks, attributes);
}

static Obstacle *shape(const void *settings, size_t k)
{
    return stage_masks_shape(&((const WaveSettings *)settings)->masks, k);
}

static void *create(const void *settings, const StageContext *context)
{
    WaveStage *stage = memory_zeroed(1, sizeof *stage);
    stage->spacing = (float)context->spacing;
    stage_masks_open(&stage->masks, &((const WaveSettings *)settings)->masks, context);
    contact_init(&stage->contact);
    stage->waves = waves_create(settings, context->spacing, context->fps);
    return stage;
}

static void release(void *state)
{
    WaveStage *stage = state;
    waves_free(stage->waves);
    stage_masks_free(&stage->masks);
    contact_free(&stage->contact);
    free(stage);
}

static Status pose(void *state, int frame)
{
    return masks_pose(stage_masks_at(&((WaveStage *)state)->masks, frame), frame);
}

static size_t advance(void *state, const StageInput *input)
{
    WaveStage *stage = state;
    WaveSurroundings around = {.solids = input->solids,
                               .masks = stage_masks_at(&stage->masks, input->frame)};
    WhitePoints white = input->reads[0] ? whitewater_of_frame(input->reads[0]) : (WhitePoints){0};
    contact_find(&stage->contact, input->surface, &white, stage->spacing);
    around.splash = stage->contact.splash;
    return waves_advance(stage->waves, input->surface, input->frame, &around);
}

static StageFrame frame(const void *stage)
{
    const Waves *waves = ((const WaveStage *)stage)->waves;
    const WaveState *state = waves_state(waves);
    StageFrame columns = {.count = state->count, .id = (uint64_t *)waves_ids(waves)};
    for (size_t c = 0; c < WAVE_COLUMNS; c++) {
        columns.array[c] = state->column[c];
    }
    columns.array[WAVE_HIDDEN_ARRAY] = ((const WaveStage *)stage)->contact.hidden;
    return columns;
}

static void resume(void *stage, const StageFrame *last)
{
    WaveState state = {.count = last->count};
    for (size_t c = 0; c < WAVE_COLUMNS; c++) {
        state.column[c] = last->array[c];
    }
    waves_resume(((WaveStage *)stage)->waves, last->id, &state);
}

const StageMethod wave_method = {.settings = settings_table,
                                 .settings_size = sizeof(WaveSettings),
                                 .memory_frames = memory_frames,
                                 .memory_key = "waves.half_life",
                                 .add_attributes = add_attributes,
                                 .shape = shape,
                                 .create = create,
                                 .free = release,
                                 .pose = pose,
                                 .advance = advance,
                                 .counted = "wave heights held at waves.max_height",
                                 .frame = frame,
                                 .resume = resume};
