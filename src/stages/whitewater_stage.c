#include "stages/whitewater_stage.h"

#include "base/memory.h"
#include "stages/mask_list.h"
#include "stages/stage_frame.h"
#include "stages/stage_masks.h"
#include "stages/wave_stage.h"
#include "whitewater/clear_bubbles.h"
#include "whitewater/foam.h"
#include "whitewater/whitewater.h"

#define AT(field) offsetof(WhitewaterSettings, field)

enum {
    STORED_FLOATS = 9 /* the first arrays; the labels follow */
};

static const Setting settings_table[] = {
    {"whitewater.enabled", &SETTING_BOOLEAN, AT(enabled), "false",
     .help = "Adds spray, foam, bubbles and droplets: see docs/whitewater.md."},
    {"whitewater.amount", &SETTING_NUMBER, AT(amount), "1", 0, 1000,
     .help = "Multiplies the births of every kind."},
    {"whitewater.spray", &SETTING_NUMBER, AT(of_kind[KIND_SPRAY]), "1", 0, 1000,
     .help = "Multiplies the births of spray."},
    {"whitewater.foam", &SETTING_NUMBER, AT(of_kind[KIND_FOAM]), "1", 0, 1000,
     .help = "Multiplies the births of foam."},
    {"whitewater.bubbles", &SETTING_NUMBER, AT(of_kind[KIND_BUBBLE]), "1", 0, 1000,
     .help = "Multiplies the births of bubbles."},
    {"whitewater.droplets", &SETTING_NUMBER, AT(of_kind[KIND_DROPLET]), "1", 0, 1000,
     .help = "Multiplies the droplets that a lone particle splits into. With 0 it stays one drop."},
    {"whitewater.gravity", &SETTING_NUMBER, AT(gravity), "9.81", 0, 1e18, .automatic = true,
     .before = "9.81", .unit = "world units a second squared",
     .help = "The simulation's gravity. Spray falls by it, and the limits for births follow from "
             "it. It may be 0."},
    {"whitewater.life", &SETTING_NUMBER, AT(life), "2.5", 0, 1000, .above_low = true,
     .automatic = true, .before = "2.5", .unit = "seconds",
     .help =
         "The longest that a particle lives. Each chunk starts its whitewater this much early."},
    {"whitewater.seed", &SETTING_INTEGER, AT(seed), "1", 0, 1e9,
     .help = "Another number gives other random choices."},
    {"whitewater.size", &SETTING_NUMBER, AT(size), "1", 0.01, 100, .before = "1",
     .help = "Multiplies the radii of spray, foam and bubbles."},
    {"whitewater.wind", &SETTING_OPTIONAL_VECTOR, AT(wind), "none", -1e15, 1e15, .before = "none",
     .unit = "world units a second",
     .help = "The air's velocity, which drags spray, droplets and mist. [0, 0, 0] is still air, "
             "and with none they fly as in a vacuum."},
    {"whitewater.sheets", &SETTING_NUMBER, AT(sheets), "0", 0, 100, .before = "0",
     .help = "Multiplies the sheets of foam on the surface. With 0, foam is only particles."},
    {"whitewater.trail", &SETTING_NUMBER, AT(trail), "4.5", 0, 1000, .above_low = true,
     .before = "4.5", .unit = "seconds", .help = "How long the thickest sheet of foam lasts."},
    {"whitewater.clear", &SETTING_NUMBER, AT(clear), "0", 0, 1, .before = "0",
     .help = "The share of bubbles that stay clear, as in a drink. They rise, drift to the rim "
             "and pop, and never turn to foam."},
    {"whitewater.mist", &SETTING_NUMBER, AT(mist), "0", 0, 1000, .before = "0",
     .help = "Multiplies the mist that fast spray sheds."},
    {"whitewater.masks", &SETTING_MASKS, AT(masks), .before = "[]",
     .help = "Shapes and particle attributes that say where whitewater may be: see "
             "docs/whitewater.md."},
    {0},
};

static bool is_on(const void *settings)
{
    return ((const WhitewaterSettings *)settings)->enabled;
}

static double memory_frames(const void *settings, const StageContext *context)
{
    return whitewater_memory_frames(settings, context->fps);
}

static bool add_attributes(const void *settings, CarriedAttributes *attributes)
{
    const WhitewaterSettings *own = settings;
    return !own->enabled || stage_masks_add_attributes(&own->masks, attributes);
}

static Obstacle *shape(const void *settings, size_t k)
{
    return stage_masks_shape(&((const WhitewaterSettings *)settings)->masks, k);
}

typedef struct {
    Whitewater *whitewater;
    StageMasks masks;
} WhitewaterStage;

static void *create(const void *settings, const StageContext *context)
{
    WhitewaterStage *stage = memory_alloc(1, sizeof *stage);
    stage->whitewater =
        whitewater_create(settings, &context->particles, context->spacing, context->fps);
    stage_masks_open(&stage->masks, &((const WhitewaterSettings *)settings)->masks, context);
    return stage;
}

static void release(void *state)
{
    WhitewaterStage *stage = state;
    whitewater_free(stage->whitewater);
    stage_masks_free(&stage->masks);
    free(stage);
}

static Status pose(void *stage, int frame)
{
    return masks_pose(stage_masks_at(&((WhitewaterStage *)stage)->masks, frame), frame);
}

static size_t advance(void *state, const StageInput *input)
{
    WhitewaterStage *stage = state;
    stage->whitewater->zones.masks = stage_masks_at(&stage->masks, input->frame);
    return whitewater_advance(stage->whitewater, input->frame, input->particles, input->solids);
}

static StageFrame frame(const void *stage)
{
    const WhitePoints *points = &((const WhitewaterStage *)stage)->whitewater->points;
    StageFrame columns = {.count = points->count, .id = points->id};
    for (size_t a = 0; a < STORED_FLOATS + WHITE_LABELS; a++) {
        columns.array[a] =
            a < STORED_FLOATS ? (void *)points->number[a] : points->label[a - STORED_FLOATS];
    }
    return columns;
}

WhitePoints whitewater_of_frame(const StageFrame *frame)
{
    WhitePoints points = {.count = frame->count, .id = frame->id};
    for (size_t a = 0; a < STORED_FLOATS; a++) {
        points.number[a] = frame->array[a];
    }
    for (size_t a = 0; a < WHITE_LABELS; a++) {
        points.label[a] = frame->array[STORED_FLOATS + a];
    }
    return points;
}

static void save(const void *stage, Bytes *bytes)
{
    whitewater_save(((const WhitewaterStage *)stage)->whitewater, bytes);
}

static void restore(void *stage, ByteReader *reader)
{
    whitewater_restore(((WhitewaterStage *)stage)->whitewater, reader);
}

static void finish(const StageFrame *frames, const StageFrame *own, const StageContext *context,
                   const Solids *solids)
{
    SurfaceFrame surface = stage_frame_as_surface(&frames[STAGE_SURFACE]);
    const StageFrame *waves = &frames[stage_named("waves")];
    WhitePoints points = whitewater_of_frame(own);
    foam_lay(&(FoamBed){&surface, waves->array[0], waves->array[WAVE_HIDDEN_ARRAY], solids,
                        (float)context->spacing},
             &points);
    clear_bubbles_name((const void *)&context->settings[stage_named("whitewater")], &points);
}

const StageMethod whitewater_method = {.settings = settings_table,
                                       .settings_size = sizeof(WhitewaterSettings),
                                       .is_on = is_on,
                                       .memory_frames = memory_frames,
                                       .memory_key = "whitewater.life",
                                       .goes_by_identity = true,
                                       .add_attributes = add_attributes,
                                       .shape = shape,
                                       .create = create,
                                       .free = release,
                                       .pose = pose,
                                       .advance = advance,
                                       .counted = "whitewater particles born",
                                       .frame = frame,
                                       .save = save,
                                       .restore = restore,
                                       .finish = finish};
