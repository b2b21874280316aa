/* One frame's samples, as an archive will hold them: Ogawa data for the comment, and then for each
 * sample (alembic_tree.h). A sample is a key, which is a hash of its values, and then the values.
 */
#include <float.h>
#include <string.h>
#include <xxhash.h>

#include "export/formats/alembic_tree.h"
#include "export/formats/channels.h"
#include "export/formats/uv_maps.h"
#include "files/ogawa.h"

/* Alembic has y up. Blender turns it back in just this way. */
static Vec3 upright(Vec3 a, int up)
{
    switch (up) {
    case 1:
        return (Vec3){-a.y, a.x, a.z};
    case -1:
        return (Vec3){a.y, -a.x, a.z};
    case -2:
        return (Vec3){a.x, -a.y, -a.z};
    case 3:
        return (Vec3){a.x, a.z, -a.y};
    case -3:
        return (Vec3){a.x, -a.z, a.y};
    default:
        return a;
    }
}

/* Returns where the values go. */
static char *begin_sample(Bytes *file, size_t size)
{
    bytes_append_count(file, OGAWA_KEY_BYTES + size);
    return bytes_extend(file, OGAWA_KEY_BYTES + size) + OGAWA_KEY_BYTES;
}

static void end_sample(char *values, size_t size)
{
    XXH128_hash_t key = XXH3_128bits(values, size);
    memcpy(values - OGAWA_KEY_BYTES, &key, OGAWA_KEY_BYTES);
}

/* Three components are marked as a vector unless they are a colour, and readers turn them so. */
static bool is_carried_vector(const ModelChannel *channel)
{
    return channel->role == CHANNEL_ATTRIBUTE && channel->width == 3 && !channel_is_colour(channel);
}

/* Alembic's faces are clockwise. */
static void add_channel(const ModelChannel *channel, int up, Bytes *file)
{
    size_t size = channel_bytes(channel);
    char *values = begin_sample(file, size);
    if (channel->role <= CHANNEL_NORMAL || is_carried_vector(channel)) {
        for (size_t i = 0; i < channel->count; i++) {
            Vec3 turned = upright(((const Vec3 *)channel->values)[i], up);
            memcpy(values + i * sizeof turned, &turned, sizeof turned);
        }
    } else if (channel->role == CHANNEL_CORNERS) {
        const uint32_t *corners = channel->values;
        for (size_t i = 0; i < channel->count; i += 3) {
            const uint32_t face[] = {corners[i + 2], corners[i + 1], corners[i]};
            memcpy(values + i * sizeof *face, face, sizeof face);
        }
    } else if (size > 0) {
        memcpy(values, channel->values, size);
    }
    end_sample(values, size);
}

static void add_uv_map(const Model *model, const UvMap *map, Bytes *file)
{
    size_t size = model->count * sizeof(float[2]);
    char *values = begin_sample(file, size);
    uv_map_fill(map, model->count, values);
    end_sample(values, size);

    size = model->count * sizeof(uint32_t);
    char *indices = begin_sample(file, size);
    for (size_t i = 0; i < model->count; i++) {
        memcpy(indices + i * sizeof(uint32_t), &(uint32_t){(uint32_t)i}, sizeof(uint32_t));
    }
    end_sample(indices, size);
}

void alembic_frame_describe(const Model *empty, Bytes *options)
{
    const int y_up = 2;
    ModelChannels channels = model_channels(empty);
    for (size_t c = 0; c < channels.count; c++) {
        if (is_carried_vector(&channels.items[c]) && empty->up != y_up) {
            bytes_printf(options, " turned");
        }
    }
    model_channels_free(&channels);
    for (size_t m = uv_maps_of(empty).count; m > 0; m--) {
        bytes_printf(options, " uv");
    }
}

void alembic_frame_write(const Model *model, const char *comment, Bytes *file)
{
    bytes_append_count(file, strlen(comment));
    bytes_printf(file, "%s", comment);
    ModelChannels channels = model_channels(model);
    for (size_t c = 0; c < channels.count; c++) {
        add_channel(&channels.items[c], model->up, file);
    }
    Box box = model_bounds(model, model->is_mesh ? NULL : channels.made);
    Vec3 a = upright(box.min, model->up), b = upright(box.max, model->up);
    box = (Box){vec3_min(a, b), vec3_max(a, b)};
    const double bounds[] = {box.min.x, box.min.y, box.min.z, box.max.x, box.max.y, box.max.z};
    const double none[] = {DBL_MAX, DBL_MAX, DBL_MAX, -DBL_MAX, -DBL_MAX, -DBL_MAX};
    end_sample(
        memcpy(begin_sample(file, sizeof bounds), model->count > 0 ? bounds : none, sizeof bounds),
        sizeof bounds);
    UvMaps maps = uv_maps_of(model);
    for (size_t m = 0; m < maps.count; m++) {
        add_uv_map(model, &maps.items[m], file);
    }
    model_channels_free(&channels);
}
