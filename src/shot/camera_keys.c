#include "shot/camera_keys.h"

#include <string.h>

#include "base/memory.h"
#include "settings/list.h"
#include "settings/obstacle_list.h"
#include "shot/export_settings.h"

/* What a keyframe leaves out, it takes from the one before, and the first from the file's top. */
typedef struct {
    double frame;
    OptionalVector eye, target, up;
    double fov;
    OptionalNumber shift[2];
} Key;

typedef struct {
    Key *items;
    size_t count;
} KeyList;

typedef struct {
    Key top;
    KeyList keys;
    Interpolation interpolation;
    int size[2];
} KeyFile;

/* clang-format off */
#define KEY_ROWS \
    {"eye", &SETTING_OPTIONAL_VECTOR, offsetof(Key, eye), .fallback = NULL}, \
    {"target", &SETTING_OPTIONAL_VECTOR, offsetof(Key, target), .fallback = NULL}, \
    {"up", &SETTING_OPTIONAL_VECTOR, offsetof(Key, up), .fallback = NULL}, \
    {"fov", &SETTING_NUMBER, offsetof(Key, fov), .low = 0.01, .high = 179}, \
    {"shift_x", &SETTING_OPTIONAL_NUMBER, offsetof(Key, shift[0]), .low = -100, .high = 100}, \
    {"shift_y", &SETTING_OPTIONAL_NUMBER, offsetof(Key, shift[1]), .low = -100, .high = 100}
/* clang-format on */

static Status parse_key(const SettingInput *input, void *key)
{
    static const Setting ROWS[] = {
        {"frame", &SETTING_NUMBER, offsetof(Key, frame), .required = true}, KEY_ROWS, {0}};
    return table_parse(ROWS, input->node, input->name, input->folder, key, NULL);
}

static const ListKind KEYS = {.noun = "keyframe",
                              .example = "{frame: 1, eye: [0, 2, 5], target: [0, 0, 0]}",
                              .item_size = sizeof(Key),
                              .most = YAML_TREE_MAX_NODES,
                              .parse = parse_key};

static Status parse_keys(const SettingInput *input, void *value)
{
    const KeyList *keys = value;
    TRY(list_parse(&KEYS, input, value));
    for (size_t i = 1; i < keys->count; i++) {
        TRY(keyframes_check_order(input, i, keys->items[i - 1].frame, keys->items[i].frame));
    }
    return STATUS_OK;
}

static void release_keys(void *value)
{
    list_release(&KEYS, value);
}

static const SettingType KEY_LIST = {sizeof(KeyList), "list", parse_keys, NULL, release_keys};
static const Setting FILE_ROWS[] = {
    {"keyframes", &KEY_LIST, offsetof(KeyFile, keys), .fallback = NULL},
    KEY_ROWS,
    {"interpolation", &SETTING_CHOICE, offsetof(KeyFile, interpolation), "linear",
     .choices = INTERPOLATION_NAMES},
    {"size", &SETTING_PIXELS, offsetof(KeyFile, size), .fallback = NULL},
    {0},
};

_Static_assert(offsetof(KeyFile, top) == 0, "the top's rows have a key's offsets");

static void inherit(Key *key, const Key *earlier)
{
    key->eye = key->eye.given ? key->eye : earlier->eye;
    key->target = key->target.given ? key->target : earlier->target;
    key->up = key->up.given ? key->up : earlier->up;
    key->fov = key->fov > 0 ? key->fov : earlier->fov;
    for (int k = 0; k < 2; k++) {
        key->shift[k] = key->shift[k].given ? key->shift[k] : earlier->shift[k];
    }
}

static Status take_keys(CameraKeys *keys, KeyFile *file, const char *path, int up)
{
    Key usual = {.fov = DEFAULT_FOV};
    usual.up.xyz[abs(up) - 1] = up > 0 ? 1 : -1;
    inherit(&file->top, &usual);
    size_t count = file->keys.count > 0 ? file->keys.count : 1;
    for (int c = 0; c < CAMERA_CURVES; c++) {
        keys->curves[c] = (KeyframeList){memory_zeroed(count, sizeof(Keyframe)), count};
    }
    for (size_t i = 0; i < count; i++) {
        Key *key = file->keys.count > 0 ? &file->keys.items[i] : &file->top;
        inherit(key, i > 0 ? key - 1 : &file->top);
        if (!key->eye.given || !key->target.given) {
            return status_usage("%s: a camera needs an `eye` and a `target`, at the top of the "
                                "file or in the first of its `keyframes`",
                                path);
        }
        const double film[] = {key->fov, key->shift[0].value, key->shift[1].value};
        const double *values[] = {key->eye.xyz, key->target.xyz, key->up.xyz, film};
        for (int c = 0; c < CAMERA_CURVES; c++) {
            keys->curves[c].items[i].frame = key->frame;
            memcpy(keys->curves[c].items[i].translate, values[c], sizeof film);
        }
    }
    keys->interpolation = file->interpolation;
    memcpy(keys->size, file->size, sizeof keys->size);
    return STATUS_OK;
}

Status camera_keys_load(CameraKeys *keys, const char *path, int up)
{
    *keys = (CameraKeys){0};
    KeyFile file = {0};
    Status status = table_load(FILE_ROWS, path, NULL, 0, &file, NULL);
    status = status == STATUS_OK ? take_keys(keys, &file, path, up) : status;
    table_release(FILE_ROWS, &file);
    return status;
}

void camera_keys_free(CameraKeys *keys)
{
    for (int c = 0; c < CAMERA_CURVES; c++) {
        free(keys->curves[c].items);
    }
    *keys = (CameraKeys){0};
}

/* The curves are those of an obstacle's keyframes. */
void camera_keys_at(const CameraKeys *keys, double frame, double values[CAMERA_CURVES][3])
{
    for (int c = 0; c < CAMERA_CURVES; c++) {
        Pose pose = obstacle_pose(
            &(Obstacle){.keys = keys->curves[c], .interpolation = keys->interpolation}, frame);
        memcpy(values[c], pose.translate, sizeof pose.translate);
    }
}
