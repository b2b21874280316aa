#include "settings/obstacle_list.h"

#include <math.h>
#include <string.h>

#include "base/memory.h"
#include "files/mesh_frames.h"
#include "files/pattern.h"
#include "settings/list.h"

enum {
    MAX_OBSTACLES = 10000
};

const char *const SHAPE_NAMES[] = {"sphere", "box", "cylinder", "mesh", NULL};
static const char *const SHEETS[] = {"auto", "always", "never", NULL};
const char *const INTERPOLATION_NAMES[] = {"linear", "smooth", NULL};

static const Setting KEYFRAME_SETTINGS[] = {
    {"frame", &SETTING_NUMBER, offsetof(Keyframe, frame), .required = true},
    {"translate", &SETTING_VECTOR, offsetof(Keyframe, translate), .fallback = NULL},
    {"rotate", &SETTING_VECTOR, offsetof(Keyframe, rotate), .fallback = NULL},
    {0},
};

static Status parse_keyframe(const SettingInput *input, void *key)
{
    return table_parse(KEYFRAME_SETTINGS, input->node, input->name, input->folder, key, NULL);
}

static void dump_keyframe(const void *key, Bytes *yaml)
{
    table_dump_flow(KEYFRAME_SETTINGS, key, yaml);
}

static const ListKind KEYFRAMES = {.noun = "keyframe",
                                   .example = "{frame: 1, translate: [0, 0, 0]}",
                                   .item_size = sizeof(Keyframe),
                                   .most = YAML_TREE_MAX_NODES,
                                   .parse = parse_keyframe,
                                   .dump = dump_keyframe};

Status keyframes_check_order(const SettingInput *list, size_t item, double earlier, double frame)
{
    return frame > earlier ? STATUS_OK
                           : yaml_fail(&list->node->items[item],
                                       "%s: frame %g follows frame %g; frames must rise",
                                       list->name, frame, earlier);
}

static Status parse_keyframes(const SettingInput *input, void *value)
{
    const KeyframeList *keys = value;
    TRY(list_parse(&KEYFRAMES, input, value));
    for (size_t i = 1; i < keys->count; i++) {
        TRY(keyframes_check_order(input, i, keys->items[i - 1].frame, keys->items[i].frame));
    }
    return STATUS_OK;
}

static void dump_keyframes(const Setting *setting, const void *value, Bytes *yaml)
{
    (void)setting;
    list_dump(&KEYFRAMES, value, yaml);
}

static void release_keyframes(void *value)
{
    list_release(&KEYFRAMES, value);
}

static const SettingType SETTING_KEYFRAMES = {sizeof(KeyframeList), "list of keyframes",
                                              parse_keyframes, dump_keyframes, release_keyframes};

static Status parse_up(const SettingInput *input, void *value)
{
    bool is_auto = input->node->kind == NODE_SCALAR && strcmp(input->node->text, "auto") == 0;
    return is_auto ? STATUS_OK : SETTING_AXIS.parse(input, value);
}

static void dump_up(const Setting *setting, const void *value, Bytes *yaml)
{
    if (*(const int *)value == 0) {
        bytes_printf(yaml, "auto");
    } else {
        SETTING_AXIS.dump(setting, value, yaml);
    }
}

static const SettingType SETTING_UP = {sizeof(int), "an axis or auto", parse_up, dump_up, NULL};

/* clang-format off */
#define POINT(key, field) {key, &SETTING_VECTOR, offsetof(Obstacle, field), .required = true}
#define RADIUS \
    {"radius", &SETTING_NUMBER, offsetof(Obstacle, radius), .high = 1e12, .above_low = true, \
     .required = true}
#define ANY_SHAPE \
    {"container", &SETTING_BOOLEAN, offsetof(Obstacle, container), .fallback = "false"}, \
    {"margin", &SETTING_NUMBER, offsetof(Obstacle, margin), "0", .high = 10, .before = "0"}, \
    {"pivot", &SETTING_VECTOR, offsetof(Obstacle, pivot), .fallback = NULL}, \
    {"translate", &SETTING_VECTOR, offsetof(Obstacle, translate), .fallback = NULL}, \
    {"rotate", &SETTING_VECTOR, offsetof(Obstacle, rotate), .fallback = NULL}, \
    {"keyframes", &SETTING_KEYFRAMES, offsetof(Obstacle, keys), .fallback = NULL}, \
    {"interpolation", &SETTING_CHOICE, offsetof(Obstacle, interpolation), .fallback = "linear", \
     .choices = INTERPOLATION_NAMES}, \
    {"loop", &SETTING_BOOLEAN, offsetof(Obstacle, loop), .fallback = "false"}
/* clang-format on */

static const Setting SPHERE_SETTINGS[] = {POINT("centre", from), RADIUS, ANY_SHAPE, {0}};
static const Setting US_SPHERE_SETTINGS[] = {POINT("center", from), RADIUS, ANY_SHAPE, {0}};
static const Setting BOX_SETTINGS[] = {POINT("min", from), POINT("max", to), ANY_SHAPE, {0}};
static const Setting CYLINDER_SETTINGS[] = {
    POINT("from", from), POINT("to", to), RADIUS, ANY_SHAPE, {0},
};
static const Setting MESH_SETTINGS[] = {
    {"file", &SETTING_PATH, offsetof(Obstacle, file), .required = true},
    {"scale", &SETTING_NUMBER, offsetof(Obstacle, scale), "1", .high = 1e12, .above_low = true},
    {"sheet", &SETTING_CHOICE, offsetof(Obstacle, sheets), "auto", .choices = SHEETS,
     .before = "auto"},
    {"object", &SETTING_TEXT, offsetof(Obstacle, object), .before = "null"},
    {"frame_offset", &SETTING_NUMBER, offsetof(Obstacle, frame_offset), "0", -1e9, 1e9,
     .before = "0"},
    {"fps", &SETTING_NUMBER, offsetof(Obstacle, fps), "0", .high = 1e9, .before = "0"},
    {"up", &SETTING_UP, offsetof(Obstacle, up), "auto", .before = "auto"},
    ANY_SHAPE,
    {0},
};
static const Setting *const SHAPE_SETTINGS[] = {SPHERE_SETTINGS, BOX_SETTINGS, CYLINDER_SETTINGS,
                                                MESH_SETTINGS};

int shape_from_name(const char *key)
{
    for (int shape = 0; SHAPE_NAMES[shape]; shape++) {
        if (strcmp(key, SHAPE_NAMES[shape]) == 0) {
            return shape;
        }
    }
    return -1;
}

static Status check_extent(const Obstacle *obstacle, const YamlNode *entry, const char *name)
{
    bool apart = false;
    for (int axis = 0; axis < 3; axis++) {
        apart |= obstacle->from[axis] != obstacle->to[axis];
        if (obstacle->shape == SHAPE_BOX && obstacle->from[axis] >= obstacle->to[axis]) {
            return yaml_fail(entry, "%s: min must be below max, but along %c they are %g and %g",
                             name, 'x' + axis, obstacle->from[axis], obstacle->to[axis]);
        }
    }
    if (obstacle->shape == SHAPE_CYLINDER && !apart) {
        return yaml_fail(entry, "%s: from and to are the same place, so it has no length", name);
    }
    if (obstacle->shape == SHAPE_MESH && pattern_width(obstacle->file) > 0 &&
        obstacle->frame_offset != floor(obstacle->frame_offset)) {
        return yaml_fail(entry, "%s: with a file a frame, frame_offset must be whole", name);
    }
    return STATUS_OK;
}

static Status parse_shape(Obstacle *obstacle, const YamlNode *entry, const char *name,
                          const char *folder)
{
    const Setting *table = SHAPE_SETTINGS[obstacle->shape];
    if (obstacle->shape == SHAPE_MESH && entry->kind == NODE_SCALAR) {
        obstacle->scale = 1;
        return SETTING_PATH.parse(&(SettingInput){table, entry, name, folder}, &obstacle->file);
    }
    bool is_map = entry->kind == NODE_MAP;
    if (obstacle->shape == SHAPE_SPHERE && is_map && yaml_find(entry, "center")) {
        table = US_SPHERE_SETTINGS;
    }
    TRY(table_parse(table, entry, name, folder, obstacle, NULL));
    if (obstacle->shape == SHAPE_SPHERE) {
        memcpy(obstacle->to, obstacle->from, sizeof obstacle->to);
    }
    if (!yaml_find(entry, "pivot")) {
        for (int axis = 0; axis < 3; axis++) {
            obstacle->pivot[axis] = (obstacle->from[axis] + obstacle->to[axis]) / 2;
        }
    }
    return check_extent(obstacle, entry, name);
}

Status obstacle_parse(Obstacle *obstacle, const YamlNode *entry, const char *name,
                      const char *folder)
{
    int shape = shape_from_name(entry->key);
    if (shape < 0) {
        return table_unknown_key(entry, name, SHAPE_NAMES);
    }
    obstacle->shape = (Shape)shape;
    obstacle->source = &mesh_files;
    char *whole_name = memory_format("%s.%s", name, entry->key);
    Status status = parse_shape(obstacle, entry, whole_name, folder);
    free(whole_name);
    return status;
}

Status obstacle_parse_beside(Obstacle *obstacle, const Setting *table, void *target,
                             const SettingInput *input)
{
    const YamlNode *item = input->node;
    const char *name = input->name, *folder = input->folder;
    if (item->kind != NODE_MAP || item->count == 0) {
        return yaml_fail(item, "%s must be a shape, as in `box: {min: [0, 0, 0], max: [1, 1, 1]}`",
                         name);
    }
    size_t shape = item->count - 1;
    while (shape > 0 && shape_from_name(item->items[shape].key) < 0) {
        shape--;
    }
    TRY(obstacle_parse(obstacle, &item->items[shape], name, folder));

    YamlNode rest = *item;
    rest.items = memory_alloc(item->count, sizeof *rest.items);
    memcpy(rest.items, item->items, item->count * sizeof *rest.items);
    rest.items[shape] = rest.items[--rest.count];
    Status status = table_parse(table, &rest, name, folder, target, NULL);
    free(rest.items);
    return status;
}

void obstacle_dump(const Obstacle *obstacle, Bytes *yaml)
{
    bytes_printf(yaml, "%s: ", SHAPE_NAMES[obstacle->shape]);
    table_dump_flow(SHAPE_SETTINGS[obstacle->shape], obstacle, yaml);
}

void obstacle_release(Obstacle *obstacle)
{
    table_release(SHAPE_SETTINGS[obstacle->shape], obstacle);
}

static Status parse_item(const SettingInput *input, void *obstacle)
{
    const YamlNode *item = input->node;
    const char *name = input->name;
    if (item->kind != NODE_MAP || item->count == 0) {
        return yaml_fail(item, "%s must be a shape, as in `sphere: {centre: [0, 0, 0], radius: 1}`",
                         name);
    }
    if (item->count > 1) {
        return yaml_fail(&item->items[1],
                         "%s: `%s` stands beside `%s`. Indent a shape's settings under it, and "
                         "start each shape with a dash",
                         name, item->items[1].key, item->items[0].key);
    }
    return obstacle_parse(obstacle, &item->items[0], name, input->folder);
}

static void dump_item(const void *obstacle, Bytes *yaml)
{
    bytes_printf(yaml, "{");
    obstacle_dump(obstacle, yaml);
    bytes_printf(yaml, "}");
}

static void release_item(void *obstacle)
{
    obstacle_release(obstacle);
}

static const ListKind OBSTACLES = {.noun = "shape",
                                   .example = "sphere: {centre: [0, 0, 0], radius: 1}",
                                   .item_size = sizeof(Obstacle),
                                   .most = MAX_OBSTACLES,
                                   .if_too_many = "Join them into one mesh",
                                   .parse = parse_item,
                                   .dump = dump_item,
                                   .release = release_item};

static Status parse_obstacles(const SettingInput *input, void *value)
{
    return list_parse(&OBSTACLES, input, value);
}

static void dump_obstacles(const Setting *setting, const void *value, Bytes *yaml)
{
    (void)setting;
    list_dump(&OBSTACLES, value, yaml);
}

static void release_obstacles(void *value)
{
    list_release(&OBSTACLES, value);
}

const SettingType SETTING_OBSTACLES = {sizeof(ObstacleList), "list of shapes", parse_obstacles,
                                       dump_obstacles, release_obstacles};
