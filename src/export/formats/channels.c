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

static void add_uv_maps(ModelChannels *channels, const Model *model, const UvMaps *maps)
{
    for (size_t m = 0; m < maps->count; m++) {
        if (maps->items[m].usd_name) {
            channels->uv_names[m] = uv_map_free_name(model, maps->items[m].usd_name);
            channels->uv_pairs[m] = memory_alloc(model->count, sizeof(float[2]));
            uv_map_fill(&maps->items[m], model->count, channels->uv_pairs[m]);
            add(channels, (ModelChannel){CHANNEL_UV, channels->uv_names[m], SCALAR_F32, 2,
                                         model->count, channels->uv_pairs[m]});
        }
    }
}

static ModelChannels channels_with(const Model *model, UvMaps maps)
{
    size_t count = model->count, faces = model->triangle_count;
    size_t most = CHANNEL_ATTRIBUTE + 1 + maps.count + model->attribute_count;
    ModelChannels channels = {.items = memory_alloc(most, sizeof(ModelChannel))};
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
    add_uv_maps(&channels, model, &maps);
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

ModelChannels model_channels(const Model *model)
{
    return channels_with(model, (UvMaps){0});
}

ModelChannels model_channels_for_usd(const Model *model)
{
    return channels_with(model, uv_maps_of(model));
}

void model_channels_free(ModelChannels *channels)
{
    free(channels->items);
    free(channels->made);
    for (size_t m = 0; m < MOST_UV_MAPS; m++) {
        free(channels->uv_pairs[m]);
        free(channels->uv_names[m]);
    }
}

bool channel_is_colour(const ModelChannel *channel)
{
    Span name = span_of(channel->name ? channel->name : "");
    return channel->width >= 3 &&
           (span_is(name, "Cd") || span_is(name, "color") || span_is(name, "colour"));
}
