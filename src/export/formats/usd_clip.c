/* One frame as a binary USD layer (.usdc, version 0.8.0): a prim whose attributes each have one
 * time sample. The values come first, and then six sections that describe them. */
#include "export/formats/usd_clip.h"

#include <float.h>
#include <lz4.h>
#include <stdio.h>
#include <string.h>

#include "base/memory.h"
#include "export/formats/animation.h"

enum {
    HEADER_BYTES = 88,
    CONTENTS_AT = 16,
    SECTIONS = 6,
    TYPE_SHIFT = 48,
};

enum {
    TYPE_INT = 3,
    TYPE_INT64 = 5,
    TYPE_FLOAT = 8,
    TYPE_TOKEN = 11,
    TYPE_TOKEN_LIST = 41,
    TYPE_SPECIFIER = 42,
    TYPE_TIME_SAMPLES = 46,
    TYPE_DOUBLE_LIST = 48,
};

enum {
    SPEC_ATTRIBUTE = 1,
    SPEC_PRIM = 6,
    SPEC_ROOT = 7,
};

/* What follows a path in the list. */
enum {
    JUMP_SIBLING = 0,
    JUMP_CHILD = -1,
    JUMP_NONE = -2,
};

static const uint64_t IS_ARRAY = UINT64_C(1) << 63, IS_INLINE = UINT64_C(1) << 62;

/* Each list but the first two holds 32-bit integers. */
typedef struct {
    Bytes *file;
    Bytes tokens, values;
    int32_t token_count;
    Bytes field_names, field_sets, path_tokens, jumps, spec_sets, spec_kinds;
} Layer;

UsdAttribute usd_attribute_of(const ModelChannel *channel)
{
    static const UsdAttribute known[] = {[CHANNEL_POSITION] = {"points", "point3f[]"},
                                         [CHANNEL_VELOCITY] = {"velocities", "vector3f[]"},
                                         [CHANNEL_NORMAL] = {"normals", "normal3f[]"},
                                         [CHANNEL_CORNERS] = {"faceVertexIndices", "int[]"},
                                         [CHANNEL_FACE_COUNTS] = {"faceVertexCounts", "int[]"},
                                         [CHANNEL_ID] = {"ids", "int64[]"},
                                         [CHANNEL_WIDTH] = {"widths", "float[]"}};
    static const char *const types[][4] = {{"float[]", "float2[]", "float3[]", "float4[]"},
                                           {NULL, NULL, "color3f[]", "color4f[]"}};
    if (channel->role < CHANNEL_UV) {
        return known[channel->role];
    }
    UsdAttribute attribute = {.type = channel->role == CHANNEL_UV
                                          ? "texCoord2f[]"
                                          : types[channel_is_colour(channel)][channel->width - 1]};
    snprintf(attribute.name, sizeof attribute.name, "primvars:%s", channel->name);
    return attribute;
}

static void put_integer(Bytes *list, int32_t value)
{
    bytes_append(list, &value, sizeof value);
}

static int32_t length_of(const Bytes *list)
{
    return (int32_t)(list->size / sizeof(int32_t));
}

static int32_t token(Layer *layer, const char *text)
{
    int32_t index = 0;
    for (size_t at = 0; at < layer->tokens.size;
         at += strlen(layer->tokens.data + at) + 1, index++) {
        if (strcmp(layer->tokens.data + at, text) == 0) {
            return index;
        }
    }
    bytes_append(&layer->tokens, text, strlen(text) + 1);
    return layer->token_count++;
}

/* A value is named by its type and its place in the file, or holds itself. */
static uint64_t value_of(uint64_t type, uint64_t payload)
{
    return type << TYPE_SHIFT | payload;
}

static uint64_t put_list(Layer *layer, uint64_t type, size_t count, const void *items, size_t bytes)
{
    size_t padding = -layer->file->size % 8;
    memset(bytes_extend(layer->file, padding), 0, padding);
    uint64_t value = value_of(type, layer->file->size);
    bytes_append_count(layer->file, count);
    bytes_append(layer->file, items, bytes);
    return value;
}

static void add_field(Layer *layer, const char *name, uint64_t value)
{
    put_integer(&layer->field_sets, length_of(&layer->field_names));
    put_integer(&layer->field_names, token(layer, name));
    bytes_append_count(&layer->values, value);
}

/* The fields that are added next are this spec's, until end_spec. */
static void begin_spec(Layer *layer, int32_t kind, const char *name, int32_t jump)
{
    put_integer(&layer->path_tokens, token(layer, name) * (kind == SPEC_ATTRIBUTE ? -1 : 1));
    put_integer(&layer->jumps, jump);
    put_integer(&layer->spec_sets, length_of(&layer->field_sets));
    put_integer(&layer->spec_kinds, kind);
}

static void end_spec(Layer *layer)
{
    put_integer(&layer->field_sets, -1);
}

static void add_attribute(Layer *layer, UsdAttribute attribute, const ModelChannel *channel,
                          uint64_t times, bool is_last)
{
    static const uint64_t float_types[] = {TYPE_FLOAT, 20, 24, 28}; /* by width */
    uint64_t type = channel->type == SCALAR_F32   ? float_types[channel->width - 1]
                    : channel->type == SCALAR_I32 ? TYPE_INT
                                                  : TYPE_INT64;
    uint64_t array =
        IS_ARRAY | (channel->count == 0 ? value_of(type, 0)
                                        : put_list(layer, type, channel->count, channel->values,
                                                   channel_bytes(channel)));
    /* The times and the values each follow the distance to them, which is that number's own size.
     */
    const uint64_t samples[] = {times, sizeof(uint64_t), 1, array};
    begin_spec(layer, SPEC_ATTRIBUTE, attribute.name, is_last ? JUMP_NONE : JUMP_SIBLING);
    add_field(layer, "typeName",
              IS_INLINE | value_of(TYPE_TOKEN, (uint64_t)token(layer, attribute.type)));
    add_field(layer, "timeSamples",
              put_list(layer, TYPE_TIME_SAMPLES, sizeof(uint64_t), samples, sizeof samples));
    end_spec(layer);
}

static void add_specs(Layer *layer, const Model *model)
{
    ModelChannels channels = model_channels_for_usd(model);
    begin_spec(layer, SPEC_ROOT, "", JUMP_CHILD);
    int32_t prim = token(layer, USD_CLIP_PRIM);
    add_field(layer, "primChildren", put_list(layer, TYPE_TOKEN_LIST, 1, &prim, sizeof prim));
    end_spec(layer);

    Bytes names = {0};
    for (size_t c = 0; c < channels.count; c++) {
        put_integer(&names, token(layer, usd_attribute_of(&channels.items[c]).name));
    }
    put_integer(&names, token(layer, "extent"));
    begin_spec(layer, SPEC_PRIM, USD_CLIP_PRIM, JUMP_CHILD);
    add_field(layer, "specifier", IS_INLINE | value_of(TYPE_SPECIFIER, 0));
    add_field(layer, "typeName",
              IS_INLINE |
                  value_of(TYPE_TOKEN, (uint64_t)token(layer, model->is_mesh ? "Mesh" : "Points")));
    add_field(layer, "properties",
              put_list(layer, TYPE_TOKEN_LIST, channels.count + 1, names.data, names.size));
    end_spec(layer);
    bytes_free(&names);

    uint64_t times = put_list(layer, TYPE_DOUBLE_LIST, 1, &(double){model->frame}, sizeof(double));
    for (size_t c = 0; c < channels.count; c++) {
        add_attribute(layer, usd_attribute_of(&channels.items[c]), &channels.items[c], times,
                      false);
    }
    const Box empty_range = {{FLT_MAX, FLT_MAX, FLT_MAX}, {-FLT_MAX, -FLT_MAX, -FLT_MAX}};
    Box bounds =
        model->count > 0 ? model_bounds(model, model->is_mesh ? NULL : channels.made) : empty_range;
    add_attribute(layer, (UsdAttribute){"extent", "float3[]"},
                  &(ModelChannel){.type = SCALAR_F32, .width = 3, .count = 2, .values = &bounds},
                  times, true);
    model_channels_free(&channels);
}

/* Its size, a zero byte, and one LZ4 block. */
static void put_packed(Bytes *file, const Bytes *bytes)
{
    int most = LZ4_compressBound((int)bytes->size);
    char *block = memory_zeroed((size_t)most + 1, 1);
    size_t size = 1 + (size_t)LZ4_compress_default(bytes->data, block + 1, (int)bytes->size, most);
    bytes_append_count(file, size);
    bytes_append(file, block, size);
    free(block);
}

/* A common difference, two bits for each number that say it has its own, and those differences. */
static void put_integers(Bytes *file, const Bytes *list)
{
    Bytes coded = {0};
    size_t count = (size_t)length_of(list), code_bytes = (count + 3) / 4;
    put_integer(&coded, 0);
    memset(bytes_extend(&coded, code_bytes), 0xff, code_bytes);
    int32_t last = 0, value = 0;
    for (size_t i = 0; i < count; i++, last = value) {
        memcpy(&value, list->data + i * sizeof value, sizeof value);
        put_integer(&coded, value - last);
    }
    put_packed(file, &coded);
    bytes_free(&coded);
}

static void put_sections(const Layer *layer)
{
    struct {
        char name[16];
        uint64_t start, size;
    } sections[SECTIONS] = {{.name = "TOKENS"},    {.name = "STRINGS"}, {.name = "FIELDS"},
                            {.name = "FIELDSETS"}, {.name = "PATHS"},   {.name = "SPECS"}};
    Bytes *file = layer->file, places = {0};
    while (places.size < layer->jumps.size) {
        put_integer(&places, length_of(&places));
    }
    size_t specs = (size_t)length_of(&places);
    const struct {
        size_t count, second_count; /* the second is left out if it is 0 */
        const Bytes *lists[3], *packed;
    } parts[SECTIONS] = {
        {(size_t)layer->token_count, layer->tokens.size, .packed = &layer->tokens},
        {0},
        {(size_t)length_of(&layer->field_names), 0, {&layer->field_names}, &layer->values},
        {(size_t)length_of(&layer->field_sets), .lists = {&layer->field_sets}},
        {specs, specs, .lists = {&places, &layer->path_tokens, &layer->jumps}},
        {specs, .lists = {&places, &layer->spec_sets, &layer->spec_kinds}},
    };
    for (size_t s = 0; s < SECTIONS; s++) {
        sections[s].start = file->size;
        bytes_append_count(file, parts[s].count);
        if (parts[s].second_count > 0) {
            bytes_append_count(file, parts[s].second_count);
        }
        for (size_t k = 0; k < 3 && parts[s].lists[k]; k++) {
            put_integers(file, parts[s].lists[k]);
        }
        if (parts[s].packed) {
            put_packed(file, parts[s].packed);
        }
        sections[s].size = file->size - sections[s].start;
    }
    memcpy(file->data + CONTENTS_AT, &(uint64_t){file->size}, sizeof(uint64_t));
    bytes_append_count(file, SECTIONS);
    bytes_append(file, sections, sizeof sections);
    bytes_free(&places);
}

void usd_clip_write(const Model *model, const char *comment, Bytes *file)
{
    static const char header[HEADER_BYTES] = "PXR-USDC\0\10";
    bytes_append(file, header, sizeof header);
    bytes_printf(file, "%s", comment);
    Layer layer = {.file = file};
    add_specs(&layer, model);
    put_sections(&layer);
    Bytes *lists[] = {&layer.tokens,      &layer.values, &layer.field_names, &layer.field_sets,
                      &layer.path_tokens, &layer.jumps,  &layer.spec_sets,   &layer.spec_kinds};
    for (size_t i = 0; i < COUNT_OF(lists); i++) {
        bytes_free(lists[i]);
    }
}
