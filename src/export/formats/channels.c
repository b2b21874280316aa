#include "export/formats/channels.h"

#include <string.h>

#include "base/memory.h"

_Static_assert(!HOST_IS_BIG_ENDIAN, "Alembic and USD files are little-endian");

static void add(ModelChannels *channels, ModelChannel channel)
{
    channels->items[channels->count++] = channel;
}

static float *widths_of(const Model *model)
{
    const float *radius = NULL;
    for (size_t a = 0; a < model->attribute_count && !model->height; a++) {
        bool is_radius = strcmp(model->attributes[a].name, "radius") == 0 ||
                         strcmp(model->attributes[a].name, "surface_radius") == 0;
        radius = is_radius ? model->attributes[a].values : radius;
    }
    float *widths = memory_alloc(model->count, sizeof *widths);
    for (size_t i = 0; i < model->count; i++) {
        widths[i] = radius ? 2 * radius[i] : model->spacing * (model->fade ? model->fade[i] : 1);
    }
    return widths;
}

ModelChannels model_channels(const Model *model)
{
    size_t count = model->count, faces = model->triangle_count;
    ModelChannels channels = {.items = memory_alloc(CHANNEL_ATTRIBUTE + 1 + model->attribute_count,
                                                    sizeof(ModelChannel))};
    const Vec3 *vectors[] = {model->position, model->velocity, model->normal};
    for (ChannelRole role = CHANNEL_POSITION; role <= CHANNEL_NORMAL; role++) {
        if (vectors[role]) {
            add(&channels, (ModelChannel){role, NULL, SCALAR_F32, 3, count, vectors[role]});
        }
    }
    if (model->is_mesh) {
        int32_t *threes = channels.made = memory_alloc(faces, sizeof *threes);
        for (size_t t = 0; t < faces; t++) {
            threes[t] = 3;
        }
        add(&channels,
            (ModelChannel){CHANNEL_CORNERS, NULL, SCALAR_I32, 1, 3 * faces, model->triangles});
        add(&channels, (ModelChannel){CHANNEL_FACE_COUNTS, NULL, SCALAR_I32, 1, faces, threes});
    } else {
        channels.made = widths_of(model);
        add(&channels, (ModelChannel){CHANNEL_ID, NULL, SCALAR_U64, 1, count, model->id});
        add(&channels, (ModelChannel){CHANNEL_WIDTH, NULL, SCALAR_F32, 1, count, channels.made});
    }
    if (model->height) {
        add(&channels,
            (ModelChannel){CHANNEL_ATTRIBUTE, "height", SCALAR_F32, 1, count, model->height});
    }
    for (size_t a = 0; a < model->attribute_count; a++) {
        const ParticleAttribute *own = &model->attributes[a];
        add(&channels, (ModelChannel){CHANNEL_ATTRIBUTE, own->name, SCALAR_F32, (size_t)own->width,
                                      count, own->values});
    }
    return channels;
}

void model_channels_free(ModelChannels *channels)
{
    free(channels->items);
    free(channels->made);
}

bool channel_is_colour(const ModelChannel *channel)
{
    Span name = span_of(channel->name ? channel->name : "");
    return channel->width >= 3 &&
           (span_is(name, "Cd") || span_is(name, "color") || span_is(name, "colour"));
}
