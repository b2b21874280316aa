#include "stages/texture_stage.h"

#include "stages/stage_frame.h"
#include "texture/rest_positions.h"

typedef struct {
    bool enabled;
    int period; /* frames */
} TextureSettings;

#define AT(field) offsetof(TextureSettings, field)

static const Setting settings_table[] = {
    {"texture.enabled", &SETTING_BOOLEAN, AT(enabled), "false",
     .help = "Adds rest, rest2 and rest_blend, with which a texture sticks to the liquid: see "
             "docs/textures.md."},
    {"texture.period", &SETTING_INTEGER, AT(period), "24", RENEWAL_LEAST_FRAMES, 1e6,
     .unit = "frames",
     .help = "How long each set of rest positions lasts. With less the texture stretches less, "
             "and cross-fades more often."},
    {0},
};

static bool is_on(const void *settings)
{
    return ((const TextureSettings *)settings)->enabled;
}

/* A set that is renewed while a seam's points still slide is not yet that of the chunk's own. */
static double memory_frames(const void *settings, const StageContext *context)
{
    return renewal_frames(((const TextureSettings *)settings)->period) + context->blend_frames;
}

static void *create(const void *settings, const StageContext *context)
{
    return rest_positions_create((RestShot){context->spacing, context->fps,
                                            ((const TextureSettings *)settings)->period,
                                            context->particles.identity == IDENTITY_NONE});
}

static void release(void *state)
{
    rest_positions_free(state);
}

static size_t advance(void *state, const StageInput *input)
{
    rest_positions_advance(state, input->surface, input->frame);
    return 0;
}

static StageFrame frame(const void *stage)
{
    RestState state = rest_positions_state(stage);
    return stage_frame_of_floats(state.count, state.id, state.column, REST_COLUMNS);
}

static void resume(void *stage, const StageFrame *last)
{
    RestState state = {.count = last->count, .id = last->id};
    for (size_t c = 0; c < REST_COLUMNS; c++) {
        state.column[c] = last->array[c];
    }
    rest_positions_resume(stage, &state);
}

const StageMethod texture_method = {.settings = settings_table,
                                    .settings_size = sizeof(TextureSettings),
                                    .is_on = is_on,
                                    .memory_frames = memory_frames,
                                    .memory_key = "texture.period",
                                    .forgets_exactly = true,
                                    .create = create,
                                    .free = release,
                                    .advance = advance,
                                    .frame = frame,
                                    .resume = resume};
