#include "export/formats/alembic_tree.h"

#include <float.h>
#include <string.h>
#include <xxhash.h>

#include "base/memory.h"
#include "export/formats/channels.h"
#include "export/formats/uv_maps.h"
#include "settings/yaml_tree.h"

enum {
    LIBRARY_VERSION = 10709, /* whose layout this is */
    OWN_METADATA = 0xff,     /* in place of an index into the archive's shared ones */
};

/* The bits of a property's header. */
enum {
    IS_COMPOUND = 0,
    IS_SCALAR = 1,
    IS_ARRAY = 2,
    HAS_WIDE_SIZES = 2 << 2,
    TYPE_SHIFT = 4,
    IS_TIMED = 1 << 8,
    IS_CONSTANT = 1 << 11,
    EXTENT_SHIFT = 12,
    METADATA_SHIFT = 20,
};

/* A compound property that is being made. Start it as {0}. */
typedef struct {
    Bytes places, headers;
} Compound;

typedef struct {
    Ogawa *file;
    const Animation *animation;
    const uint64_t *samples;
    size_t stride; /* from one frame's samples to the next's */
    uint64_t hash;
} Tree;

static void put_integer(Bytes *bytes, size_t value)
{
    bytes_append(bytes, &(uint32_t){(uint32_t)value}, sizeof(uint32_t));
}

static void put_text(Bytes *bytes, const char *text)
{
    put_integer(bytes, strlen(text));
    bytes_printf(bytes, "%s", text);
}

static void add_property(const Tree *tree, Compound *compound, uint64_t place, size_t bits,
                         const char *name, const char *metadata)
{
    bool has_samples = bits != IS_COMPOUND;
    bytes_append_count(&compound->places, place);
    bits |= has_samples ? IS_TIMED | (tree->animation->frames.count == 1 ? IS_CONSTANT : 0) : 0;
    put_integer(&compound->headers, bits | HAS_WIDE_SIZES | (size_t)OWN_METADATA << METADATA_SHIFT);
    if (has_samples) {
        put_integer(&compound->headers, tree->animation->frames.count);
        put_integer(&compound->headers, 1); /* the archive's second time sampling */
    }
    put_text(&compound->headers, name);
    put_text(&compound->headers, metadata);
}

static uint64_t finish_compound(const Tree *tree, Compound *compound)
{
    if (compound->places.size > 0) {
        bytes_append_count(&compound->places, ogawa_add_data(tree->file, compound->headers.data,
                                                             compound->headers.size));
    }
    uint64_t place = ogawa_add_group(tree->file, (const void *)compound->places.data,
                                     compound->places.size / sizeof place);
    bytes_free(&compound->places);
    bytes_free(&compound->headers);
    return place;
}

/* After each sample of an array come its dimensions, which are empty if it has only one. */
static uint64_t add_samples(const Tree *tree, size_t column, bool is_array)
{
    size_t count = tree->animation->frames.count, each = is_array ? 2 : 1;
    uint64_t *places = memory_alloc(each * count, sizeof *places);
    for (size_t i = 0; i < each * count; i++) {
        places[i] = i % each == 0 ? tree->samples[i / each * tree->stride + column] : OGAWA_DATA;
    }
    uint64_t place = ogawa_add_group(tree->file, places, each * count);
    free(places);
    return place;
}

static size_t type_bits(Scalar type, size_t extent)
{
    static const size_t codes[] = {
        [SCALAR_U32] = 5, [SCALAR_I32] = 6, [SCALAR_U64] = 7, [SCALAR_F32] = 10, [SCALAR_F64] = 11};
    return codes[type] << TYPE_SHIFT | extent << EXTENT_SHIFT;
}

static char *metadata_of(const ModelChannel *channel, bool is_mesh)
{
    const char *scope = is_mesh ? "vtx" : "var";
    if (channel->role == CHANNEL_POSITION) {
        return memory_format("geoScope=%s;interpretation=point", scope);
    }
    if (channel->role != CHANNEL_NORMAL && channel->role < CHANNEL_WIDTH) {
        return memory_copy_text(channel->role == CHANNEL_VELOCITY ? "interpretation=vector"
                                : channel->role == CHANNEL_ID     ? "geoScope=var"
                                                                  : "");
    }
    const char *meaning = channel->role == CHANNEL_NORMAL ? "interpretation=normal;"
                          : channel->width == 4           ? "interpretation=rgba;"
                          : channel_is_colour(channel)    ? "interpretation=rgb;"
                          : channel->width > 1            ? "interpretation=vector;"
                                                          : "";
    return memory_format(
        "arrayExtent=1;geoScope=%s;%sisGeomParam=true;podExtent=%zu;podName=float32_t", scope,
        meaning, channel->width);
}

/* An attribute keeps its name from the cache, unless that is taken or Alembic forbids it. */
static const char *name_of(const Animation *animation, const ModelChannel *channel, size_t carried)
{
    static const char *const names[] = {[CHANNEL_POSITION] = "P",
                                        [CHANNEL_VELOCITY] = ".velocities",
                                        [CHANNEL_NORMAL] = "N",
                                        [CHANNEL_CORNERS] = ".faceIndices",
                                        [CHANNEL_FACE_COUNTS] = ".faceCounts",
                                        [CHANNEL_ID] = ".pointIds",
                                        [CHANNEL_WIDTH] = ".widths"};
    const char *own =
        carried < animation->carried->count ? animation->carried->in_cache[carried] : NULL;
    if (own && strlen(own) == strlen(channel->name) && !strchr(own, '/') && yaml_is_utf8(own)) {
        return own;
    }
    return channel->role == CHANNEL_ATTRIBUTE ? channel->name : names[channel->role];
}

/* Of a mesh's attributes, Blender keeps only colours, which it cuts to 8 bits, and UV maps, which
 * must have indices. The main map is the schema's own `uv`, and has its name in its metadata. */
static void add_uv_map(const Tree *tree, size_t column, const UvMap *which, Compound *parent)
{
    char *name = uv_map_free_name(tree->animation->empty, which->name);
    char *metadata =
        metadata_of(&(ModelChannel){CHANNEL_ATTRIBUTE, .type = SCALAR_F32, .width = 2}, true);
    if (which->is_main) {
        char *named = memory_format("%s;sourceName=%s", metadata, name);
        free(metadata);
        metadata = named;
    }
    Compound map = {0};
    add_property(tree, &map, add_samples(tree, column, true), IS_ARRAY | type_bits(SCALAR_F32, 2),
                 ".vals", metadata);
    add_property(tree, &map, add_samples(tree, column + 1, true),
                 IS_ARRAY | type_bits(SCALAR_U32, 1), ".indices", "");
    add_property(tree, parent, finish_compound(tree, &map), IS_COMPOUND,
                 which->is_main ? "uv" : name, metadata);
    free(name);
    free(metadata);
}

static uint64_t add_geometry(const Tree *tree, const ModelChannels *channels)
{
    const Model *model = tree->animation->empty;
    Compound geometry = {0}, others = {0};
    add_property(tree, &geometry, add_samples(tree, channels->count, false),
                 IS_SCALAR | type_bits(SCALAR_F64, 6), ".selfBnds", "interpretation=box");
    for (size_t c = 0; c < channels->count; c++) {
        const ModelChannel *channel = &channels->items[c];
        bool is_other = channel->role == CHANNEL_ATTRIBUTE ||
                        (channel->role == CHANNEL_NORMAL && !model->is_mesh);
        char *metadata = metadata_of(channel, model->is_mesh);
        add_property(
            tree, is_other ? &others : &geometry, add_samples(tree, c, true),
            IS_ARRAY | type_bits(channel->type, channel->width),
            name_of(tree->animation, channel, c + model->attribute_count - channels->count),
            metadata);
        free(metadata);
    }
    UvMaps maps = uv_maps_of(model);
    for (size_t m = 0; m < maps.count; m++) {
        add_uv_map(tree, channels->count + 1 + 2 * m, &maps.items[m],
                   maps.items[m].is_main ? &geometry : &others);
    }
    add_property(tree, &geometry, finish_compound(tree, &others), IS_COMPOUND, ".arbGeomParams",
                 "");
    return finish_compound(tree, &geometry);
}

typedef struct {
    uint64_t place;
    const char *name, *metadata;
} Child;

/* An object has at most one property here, its schema, and at most one child. Programs tell objects
 * apart by the two hashes at the end. */
static uint64_t add_object(const Tree *tree, const Child *schema, const Child *child)
{
    Compound properties = {0};
    Bytes headers = {0};
    if (schema) {
        add_property(tree, &properties, schema->place, IS_COMPOUND, schema->name, schema->metadata);
    }
    if (child) {
        put_text(&headers, child->name);
        bytes_append(&headers, &(uint8_t){OWN_METADATA}, 1);
        put_text(&headers, child->metadata);
    }
    const uint64_t contents[] = {tree->hash, schema ? schema->place : 0, child ? child->place : 0};
    for (uint64_t k = 0; k < 2; k++) {
        XXH128_hash_t hash = XXH3_128bits_withSeed(contents, sizeof contents, k);
        bytes_append(&headers, &hash, sizeof hash);
    }
    uint64_t places[3] = {finish_compound(tree, &properties), child ? child->place : 0};
    places[child ? 2 : 1] = ogawa_add_data(tree->file, headers.data, headers.size);
    bytes_free(&headers);
    return ogawa_add_group(tree->file, places, child ? 3 : 2);
}

static uint64_t add_objects(const Tree *tree, const ModelChannels *channels)
{
    const char *kind =
        tree->animation->empty->is_mesh ? "AbcGeom_PolyMesh_v1" : "AbcGeom_Points_v1";
    char *schema = memory_format("schema=%s;schemaBaseType=AbcGeom_GeomBase_v1", kind);
    char *titled = memory_format("%s;schemaObjTitle=%s:.geom", schema, kind);
    char *name = memory_format("%sShape", tree->animation->name);
    Child geometry = {add_geometry(tree, channels), ".geom", schema};
    Child shape = {add_object(tree, &geometry, NULL), name, titled};
    Child identity = {0, ".xform", "schema=AbcGeom_Xform_v3"};
    Child transform = {add_object(tree, &identity, &shape), tree->animation->name,
                       "schema=AbcGeom_Xform_v3;schemaObjTitle=AbcGeom_Xform_v3:.xform"};
    uint64_t top = add_object(tree, NULL, &transform);
    free(name);
    free(titled);
    free(schema);
    return top;
}

/* Evenly spaced frames have a step and a first time. Others have a time each, and a step that
 * stands for none. */
static void put_sampling(Bytes *bytes, size_t count, FrameList frames, double fps)
{
    const double no_step = DBL_MAX / 32;
    int step = frame_list_step(frames);
    size_t times = step > 0 ? 1 : frames.count;
    put_integer(bytes, count);
    bytes_append(bytes, &(double){step > 0 ? step / fps : no_step}, sizeof(double));
    put_integer(bytes, times);
    for (size_t i = 0; i < times; i++) {
        bytes_append(bytes, &(double){frames.items[i] / fps}, sizeof(double));
    }
}

size_t alembic_tree_samples_a_frame(const Model *model)
{
    ModelChannels channels = model_channels(model);
    size_t count = channels.count + 1 + 2 * uv_maps_of(model).count;
    model_channels_free(&channels);
    return count;
}

uint64_t alembic_tree_add(Ogawa *file, const Animation *animation, const uint64_t *samples,
                          uint64_t hash)
{
    ModelChannels channels = model_channels(animation->empty);
    Bytes metadata = {0}, samplings = {0};
    bytes_printf(&metadata, "_ai_Application=catspaw " CATSPAW_VERSION ";_ai_DCC_FPS=%.15g",
                 animation->fps);
    put_sampling(&samplings, 0, (FrameList){&(int){0}, 1}, 1);
    put_sampling(&samplings, animation->frames.count, animation->frames, animation->fps);
    uint64_t places[6] = {[5] = OGAWA_DATA};
    places[0] = ogawa_add_data(file, &(int32_t){0}, sizeof(int32_t));
    places[1] = ogawa_add_data(file, &(int32_t){LIBRARY_VERSION}, sizeof(int32_t));
    size_t stride = alembic_tree_samples_a_frame(animation->empty);
    places[2] = add_objects(&(Tree){file, animation, samples, stride, hash}, &channels);
    places[3] = ogawa_add_data(file, metadata.data, metadata.size);
    places[4] = ogawa_add_data(file, samplings.data, samplings.size);
    bytes_free(&metadata);
    bytes_free(&samplings);
    model_channels_free(&channels);
    return ogawa_add_group(file, places, COUNT_OF(places));
}
