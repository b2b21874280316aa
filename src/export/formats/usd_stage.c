/* A USD stage in text, whose one prim takes each frame's values from a clip beside it. A manifest
 * declares what the clips hold, so that a reader need not open them all. */
#include <limits.h>
#include <string.h>
#include <unistd.h>

#include "base/disk.h"
#include "base/draft.h"
#include "base/memory.h"
#include "base/text.h"
#include "export/formats/animation.h"
#include "export/formats/usd_clip.h"
#include "files/pattern.h"
#include "settings/yaml_tree.h"

static char *beside(const char *path, const char *ending)
{
    return memory_format("%.*s.%s", (int)(strrchr(path, '.') - path), path, ending);
}

static char *pattern_for(const char *path)
{
    return beside(path, "####.usdc");
}

static void put_asset(Bytes *text, const char *path)
{
    const char *name = disk_name_of(path), *mark = strchr(name, '@') ? "@@@" : "@";
    bytes_printf(text, "%s./%s%s", mark, name, mark);
}

static void put_string(Bytes *text, const char *string)
{
    bytes_printf(text, "\"");
    for (const char *at = string; *at; at++) {
        unsigned char byte = (unsigned char)*at;
        if (byte < ' ' || byte == '"' || byte == '\\') {
            bytes_printf(text, "\\%03o", byte);
        } else {
            bytes_append(text, at, 1);
        }
    }
    bytes_printf(text, "\"");
}

static void put_attributes(const Animation *animation, bool with_metadata, Bytes *text)
{
    ModelChannels channels = model_channels_for_usd(animation->empty);
    size_t first_carried = channels.count - animation->empty->attribute_count;
    bytes_printf(text, "    float3[] extent\n");
    for (size_t c = 0; c < channels.count; c++) {
        ChannelRole role = channels.items[c].role;
        UsdAttribute attribute = usd_attribute_of(&channels.items[c]);
        bytes_printf(text, "    %s %s", attribute.type, attribute.name);
        if (with_metadata && (role == CHANNEL_NORMAL || role >= CHANNEL_WIDTH)) {
            bytes_printf(text, " (\n        interpolation = \"vertex\"\n");
            size_t carried = c - first_carried;
            if (carried < animation->carried->count &&
                yaml_is_utf8(animation->carried->in_cache[carried])) {
                bytes_printf(text, "        displayName = ");
                put_string(text, animation->carried->in_cache[carried]);
                bytes_printf(text, "\n");
            }
            bytes_printf(text, "    )");
        }
        bytes_printf(text, "\n");
    }
    model_channels_free(&channels);
}

static void put_clips(const Animation *animation, const char *manifest, Bytes *text)
{
    bytes_printf(text, "    clips = {\n        dictionary default = {\n"
                       "            string primPath = \"/" USD_CLIP_PRIM "\"\n"
                       "            asset manifestAssetPath = ");
    put_asset(text, manifest);
    /* Without this mapping, a reference with an offset or another rate gains false samples. */
    int first = animation->frames.items[0];
    int last = animation->frames.items[animation->frames.count - 1];
    bytes_printf(text, "\n            double2[] times = [(%d, %d)", first, first);
    if (last != first) {
        bytes_printf(text, ", (%d, %d)", last, last);
    }
    bytes_printf(text, "]\n            double2[] active = [\n");
    for (size_t i = 0; i < animation->frames.count; i++) {
        bytes_printf(text, "                (%d, %zu),\n", animation->frames.items[i], i);
    }
    bytes_printf(text, "            ]\n            asset[] assetPaths = [\n");
    for (size_t i = 0; i < animation->frames.count; i++) {
        char path[PATH_MAX];
        pattern_path(animation->pattern, (PatternMatch){.frame = animation->frames.items[i]}, path,
                     sizeof path);
        bytes_printf(text, "                ");
        put_asset(text, path);
        bytes_printf(text, ",\n");
    }
    bytes_printf(text, "            ]\n        }\n    }\n");
}

/* A stage's up axis is y or z. With any other, the prim is turned upright. */
static void put_stage(const Animation *animation, const char *manifest, Bytes *text)
{
    static const char *const turns[] = {"90, 0, 0", "180, 0, 0", "0, 0, -90", NULL,
                                        "0, 0, 90", NULL,        NULL};
    const Model *model = animation->empty;
    bytes_printf(
        text,
        "#usda 1.0\n(\n    doc = \"catspaw " CATSPAW_VERSION "\"\n    defaultPrim = \"%s\"\n"
        "    upAxis = \"%s\"\n    metersPerUnit = 1\n    startTimeCode = %d\n    endTimeCode = %d\n"
        "    timeCodesPerSecond = %.15g\n    framesPerSecond = %.15g\n)\n\ndef %s \"%s\" (\n",
        animation->name, model->up == 3 ? "Z" : "Y", animation->frames.items[0],
        animation->frames.items[animation->frames.count - 1], animation->fps, animation->fps,
        model->is_mesh ? "Mesh" : "Points", animation->name);
    put_clips(animation, manifest, text);
    bytes_printf(text, ")\n{\n");
    if (model->is_mesh) {
        bytes_printf(text, "    uniform token subdivisionScheme = \"none\"\n"
                           "    uniform token orientation = \"rightHanded\"\n");
    }
    if (turns[model->up + 3]) {
        bytes_printf(text,
                     "    float3 xformOp:rotateXYZ = (%s)\n"
                     "    uniform token[] xformOpOrder = [\"xformOp:rotateXYZ\"]\n",
                     turns[model->up + 3]);
    }
    put_attributes(animation, true, text);
    bytes_printf(text, "}\n");
}

static Status check_name(const char *path)
{
    const char *name = disk_name_of(path);
    bool is_plain = yaml_is_utf8(name) && !strstr(name, "@@@") && !text_has_control(name);
    return is_plain ? STATUS_OK
                    : status_usage(
                          "%s: USD needs a name in UTF-8, with no control character or @@@", path);
}

/* False unless the file is a stage that catspaw wrote. */
static bool read_stage(const Animation *animation, Bytes *text)
{
    return disk_read_whole(animation->path, text) && text->size > 0 &&
           strstr(text->data, "doc = \"catspaw ");
}

static bool list_frames(const Animation *animation, FrameList *frames)
{
    Bytes text = {0};
    const char *at = read_stage(animation, &text) ? strstr(text.data, "active = [") : NULL;
    const char *end = at ? strchr(at, ']') : NULL;
    size_t capacity = 0;
    for (; end && (at = memchr(at, '(', (size_t)(end - at))); at++) {
        RESERVE(frames->items, capacity, frames->count + 1);
        frames->items[frames->count++] = (int)strtol(at + 1, NULL, 10);
    }
    bytes_free(&text);
    return true;
}

/* The manifest, and then the stage. */
typedef struct {
    char *paths[2];
    Bytes texts[2];
} Layers;

static Layers make_layers(const Animation *animation)
{
    Layers layers = {{beside(animation->path, "manifest.usda"), memory_copy_text(animation->path)},
                     {{0}, {0}}};
    bytes_printf(&layers.texts[0], "#usda 1.0\n\nover \"" USD_CLIP_PRIM "\"\n{\n");
    put_attributes(animation, false, &layers.texts[0]);
    bytes_printf(&layers.texts[0], "}\n");
    put_stage(animation, layers.paths[0], &layers.texts[1]);
    return layers;
}

static void free_layers(Layers *layers)
{
    for (size_t k = 0; k < COUNT_OF(layers->paths); k++) {
        free(layers->paths[k]);
        bytes_free(&layers->texts[k]);
    }
}

bool usd_stage_is_current(const Animation *animation)
{
    Layers layers = make_layers(animation);
    bool is_current = disk_holds(layers.paths[0], layers.texts[0].data, layers.texts[0].size) &&
                      disk_holds(layers.paths[1], layers.texts[1].data, layers.texts[1].size);
    free_layers(&layers);
    return is_current;
}

/* An earlier stage of another kind would meet clips that are not its own, so it goes first. Its
 * manifest tells its kind. */
static Status begin(const Animation *animation)
{
    Layers layers = make_layers(animation);
    Bytes earlier = {0};
    if (read_stage(animation, &earlier) &&
        !disk_holds(layers.paths[0], layers.texts[0].data, layers.texts[0].size)) {
        unlink(animation->path);
    }
    bytes_free(&earlier);
    free_layers(&layers);
    return STATUS_OK;
}

static Status write_stage(const Animation *animation, const uint64_t *hashes, uint64_t hash,
                          bool *lacks_frames)
{
    (void)hashes, (void)hash;
    *lacks_frames = false;
    Layers layers = make_layers(animation);
    Status status = STATUS_OK;
    for (size_t k = 0; k < COUNT_OF(layers.paths) && status == STATUS_OK; k++) {
        status = draft_update(layers.paths[k], layers.texts[k].data, layers.texts[k].size, true);
    }
    free_layers(&layers);
    return status;
}

/* Clips without this gave an empty frame a point as its extent. */
static void describe(const Model *empty, Bytes *options)
{
    (void)empty;
    bytes_printf(options, " empty extent");
}

const AnimationFormat usd_stage = {check_name,  pattern_for, describe,
                                   list_frames, begin,       write_stage};
