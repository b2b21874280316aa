/* A USD stage in text, whose one prim takes each frame's values from a clip beside it. A manifest
 * declares what the clips hold, so that a reader need not open them all. */
#include <limits.h>
#include <string.h>
#include <unistd.h>

#include "base/disk.h"
#include "base/draft.h"
#include "base/memory.h"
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
    ModelChannels channels = model_channels(animation->empty);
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
    bytes_printf(text, "\n            double2[] active = [\n");
    for (size_t i = 0; i < animation->count; i++) {
        bytes_printf(text, "                (%d, %zu),\n", animation_frame(animation, i), i);
    }
    bytes_printf(text, "            ]\n            asset[] assetPaths = [\n");
    for (size_t i = 0; i < animation->count; i++) {
        char path[PATH_MAX];
        pattern_path(animation->pattern, (PatternMatch){.frame = animation_frame(animation, i)},
                     path, sizeof path);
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
        animation->name, model->up == 3 ? "Z" : "Y", animation->first,
        animation_frame(animation, animation->count - 1), animation->fps, animation->fps,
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

/* An earlier stage of another kind would meet clips that are not its own, so it goes first. */
static Status begin(const Animation *animation)
{
    const char *name = disk_name_of(animation->path);
    bool is_plain = yaml_is_utf8(name) && !strstr(name, "@@@");
    for (const char *at = name; *at; at++) {
        is_plain = is_plain && (unsigned char)*at >= ' ';
    }
    if (!is_plain) {
        return status_usage("%s: USD needs a name in UTF-8, with no control character or @@@",
                            animation->path);
    }
    char *manifest = beside(animation->path, "manifest.usda");
    Bytes earlier = {0}, text = {0};
    put_stage(animation, manifest, &text);
    if (disk_read_whole(animation->path, &earlier) && earlier.size > 0 &&
        strstr(earlier.data, "doc = \"catspaw ") && strcmp(earlier.data, text.data) != 0) {
        unlink(animation->path);
    }
    bytes_free(&earlier);
    bytes_free(&text);
    free(manifest);
    return STATUS_OK;
}

static Status finish(const Animation *animation)
{
    char *manifest = beside(animation->path, "manifest.usda");
    Bytes text = {0};
    bytes_printf(&text, "#usda 1.0\n\nover \"" USD_CLIP_PRIM "\"\n{\n");
    put_attributes(animation, false, &text);
    bytes_printf(&text, "}\n");
    Status status = draft_update(manifest, text.data, text.size, true);
    if (status == STATUS_OK) {
        text.size = 0;
        put_stage(animation, manifest, &text);
        status = draft_update(animation->path, text.data, text.size, true);
    }
    bytes_free(&text);
    free(manifest);
    return status;
}

const AnimationFormat usd_stage = {pattern_for, begin, finish, .holds_frames = false};
