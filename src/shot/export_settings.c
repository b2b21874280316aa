#include "shot/export_settings.h"

#include <limits.h>
#include <math.h>
#include <pthread.h>
#include <string.h>

#include "base/memory.h"
#include "base/text.h"
#include "settings/list.h"
#include "shot/frame_list.h"
#include "stages/tables.h"

enum {
    MOST_EXPORTS = 64,
    LEAST_SIDE = 16,
    MOST_SIDE = 8192
};

static bool parse_numbers(const char *text, const char *separator, double *numbers, int count)
{
    for (int i = 0; i < count; i++) {
        text += strspn(text, " ");
        size_t length = strcspn(text, separator);
        if (!text_to_number(text, length, &numbers[i]) || !(fabs(numbers[i]) < 1e15) ||
            (text[length] == '\0') != (i == count - 1)) {
            return false;
        }
        text += length + 1;
    }
    return true;
}

static bool is_side(double pixels)
{
    return pixels >= (double)LEAST_SIDE && pixels <= (double)MOST_SIDE && pixels == floor(pixels);
}

Status export_parse_size(const char *text, int size[2])
{
    double sides[2] = {0};
    if (!parse_numbers(text, "xX,", sides, 2) || !is_side(sides[0]) || !is_side(sides[1])) {
        return status_usage("a width and a height from %d to %d, as in 1280x720", LEAST_SIDE,
                            MOST_SIDE);
    }
    size[0] = (int)sides[0];
    size[1] = (int)sides[1];
    return STATUS_OK;
}

Status export_parse_place(const char *text, Place *place)
{
    place->given = parse_numbers(text, ",", place->at, 3);
    return place->given ? STATUS_OK : status_usage("three numbers, as in 2,1.5,-4");
}

Status export_parse_wind(const char *text, Wind *wind)
{
    for (wind->count = 3; wind->count > 0; wind->count--) {
        if (parse_numbers(text, ",", wind->numbers, wind->count)) {
            break;
        }
    }
    return (wind->count > 1 || (wind->count == 1 && wind->numbers[0] >= 0)) ||
                   strcmp(text, "none") == 0
               ? STATUS_OK
               : status_usage("a speed, as in 6, or a velocity, as in 5,0,-3");
}

/* A value as the command line would have it: a list's items get commas between them. */
static char *text_of(const YamlNode *node)
{
    Bytes text = {0};
    bytes_printf(&text, "%s", node->kind == NODE_SCALAR ? node->text : "");
    for (size_t i = 0; node->kind == NODE_LIST && i < node->count; i++) {
        const YamlNode *item = &node->items[i];
        bytes_printf(&text, "%s%s", i > 0 ? "," : "", item->kind == NODE_SCALAR ? item->text : "");
    }
    return text.data;
}

static Status parse_frames(const SettingInput *input, void *value)
{
    *(char **)value = text_of(input->node);
    FrameRange span;
    return frame_list_span(*(char **)value, &span)
               ? STATUS_OK
               : setting_expected(input, "frames and rising ranges, as in [3, 5, 9-12]");
}

static Status parse_names(const SettingInput *input, void *value)
{
    *(char **)value = text_of(input->node);
    return **(char **)value ? STATUS_OK : setting_expected(input, "names, as in [Cd, age]");
}

static void dump_text(const Setting *setting, const void *value, Bytes *yaml)
{
    SETTING_TEXT.dump(setting, value, yaml);
}

static void release_text(void *value)
{
    SETTING_TEXT.release(value);
}

static Status parse_size(const SettingInput *input, void *value)
{
    char *text = text_of(input->node);
    Status status = export_parse_size(text, value);
    free(text);
    return status == STATUS_OK ? STATUS_OK : setting_expected(input, status_message());
}

static void dump_size(const Setting *setting, const void *value, Bytes *yaml)
{
    (void)setting;
    bytes_printf(yaml, "%dx%d", ((const int *)value)[0], ((const int *)value)[1]);
}

static Status parse_place(const SettingInput *input, void *value)
{
    char *text = text_of(input->node);
    Status status = export_parse_place(text, value);
    free(text);
    return status == STATUS_OK ? STATUS_OK
                               : setting_expected(input, "three numbers, as in [2, 1.5, -4]");
}

static void dump_place(const Setting *setting, const void *value, Bytes *yaml)
{
    const Place *place = value;
    if (place->given) {
        SETTING_VECTOR.dump(setting, place->at, yaml);
    } else {
        bytes_printf(yaml, "null");
    }
}

static Status parse_wind(const SettingInput *input, void *value)
{
    char *text = text_of(input->node);
    Status status = export_parse_wind(text, value);
    free(text);
    return status == STATUS_OK
               ? STATUS_OK
               : setting_expected(input, "a speed, as in 6, or a velocity, as in [5, 0, -3]");
}

static void dump_wind(const Setting *setting, const void *value, Bytes *yaml)
{
    (void)setting;
    const Wind *wind = value;
    for (int k = 0; k < wind->count; k++) {
        bytes_printf(yaml, k == 0 ? "[" : ", ");
        yaml_write_number(yaml, wind->numbers[k]);
    }
    bytes_printf(yaml, wind->count > 0 ? "]" : "null");
}

static Status parse_optional(const SettingInput *input, void *value)
{
    OptionalNumber *number = value;
    number->given = true;
    return SETTING_NUMBER.parse(input, &number->value);
}

static void dump_optional(const Setting *setting, const void *value, Bytes *yaml)
{
    const OptionalNumber *number = value;
    if (number->given) {
        SETTING_NUMBER.dump(setting, &number->value, yaml);
    } else {
        bytes_printf(yaml, "null");
    }
}

/* A second spelling of a key is read, and never written. */
static void dump_nothing(const Setting *setting, const void *value, Bytes *yaml)
{
    (void)setting, (void)value;
    bytes_printf(yaml, "null");
}

/* YAML's own `true` and `false` mean on and off. */
static Status parse_waves(const SettingInput *input, void *value)
{
    bool is_on = false;
    if (SETTING_BOOLEAN.parse(input, &is_on) != STATUS_OK) {
        return SETTING_CHOICE.parse(input, value);
    }
    *(WavesShown *)value = is_on ? WAVES_ON : WAVES_OFF;
    return STATUS_OK;
}

static void dump_waves(const Setting *setting, const void *value, Bytes *yaml)
{
    SETTING_CHOICE.dump(setting, value, yaml);
}

static const SettingType FRAMES = {sizeof(char *), "frames", parse_frames, dump_text, release_text};
static const SettingType NAMES = {sizeof(char *), "names", parse_names, dump_text, release_text};
const SettingType SETTING_PIXELS = {sizeof(int[2]), "WxH", parse_size, dump_size, NULL};
static const SettingType PLACE = {sizeof(Place), "[x, y, z]", parse_place, dump_place, NULL};
static const SettingType WIND = {sizeof(Wind), "[x, y, z]", parse_wind, dump_wind, NULL};
const SettingType SETTING_OPTIONAL_NUMBER = {sizeof(OptionalNumber), "number", parse_optional,
                                             dump_optional, NULL};
static const SettingType LEVEL_AGAIN = {sizeof(OptionalNumber), "number", parse_optional,
                                        dump_nothing, NULL};
static const SettingType WAVES = {sizeof(int), "one of", parse_waves, dump_waves, NULL};

static const char *const MODEL_WAVES[] = {"on", "off", NULL};
static const char *const PICTURE_WAVES[] = {"on", "off", "both", NULL};
static const char *const COLOURS[] = {"water",   "height", "curvature", "chunk",
                                      "texture", "wet",    NULL};

/* A row at its `before` value is left out of a dump. */
#define AT(field) offsetof(ExportSettings, field)
#define QUOTED(number) #number
#define BY_DEFAULT(number) .fallback = QUOTED(number), .before = QUOTED(number)
/* clang-format off */
#define ANY_FILE \
    {"file", &SETTING_PATH, AT(file), .required = true}, \
    {"frames", &FRAMES, AT(frames), .before = "null"}, \
    {"step", &SETTING_INTEGER, AT(step), .low = 1, .high = INT_MAX, .before = "0"}, \
    {"speed", &SETTING_NUMBER, AT(speed), .low = SLOWEST_EXPORT, .high = 1 / SLOWEST_EXPORT, .before = "0"}, \
    {"times", &SETTING_PATH, AT(times), .before = "null"}, \
    {"ocean", &SETTING_NUMBER, AT(ocean), .high = FARTHEST_SEA, .above_low = true, .before = "0"}, \
    {"sea-level", &SETTING_OPTIONAL_NUMBER, AT(sea_level), .before = "null"}, \
    {"sea_level", &LEVEL_AGAIN, AT(sea_level), .before = "null"}, \
    {"wind", &WIND, AT(wind), .before = "null"}, \
    {"camera", &SETTING_PATH, AT(camera_file), .before = "null"}, \
    {"dry", &SETTING_NUMBER, AT(dry), .high = LONGEST_DRY, .above_low = true, BY_DEFAULT(DEFAULT_DRY)}
/* clang-format on */

static const Setting PICTURE_ROWS[] = {
    ANY_FILE,
    {"waves", &WAVES, AT(waves), .choices = PICTURE_WAVES, .before = "on"},
    {"whitewater", &SETTING_BOOLEAN, AT(shows_white), "true", .before = "true"},
    {"colour", &SETTING_CHOICE, AT(colouring), .choices = COLOURS, .before = "water"},
    {"size", &SETTING_PIXELS, AT(size), .before = "0x0"},
    {"columns", &SETTING_INTEGER, AT(columns), .low = 1, .high = 1000, .before = "0"},
    {"azimuth", &SETTING_NUMBER, AT(camera.azimuth), .low = -360, .high = 360,
     BY_DEFAULT(DEFAULT_AZIMUTH)},
    {"elevation", &SETTING_NUMBER, AT(camera.elevation), .high = 90, BY_DEFAULT(DEFAULT_ELEVATION)},
    {"eye", &PLACE, AT(camera.eye), .before = "null"},
    {"target", &PLACE, AT(camera.target), .before = "null"},
    {"fov", &SETTING_NUMBER, AT(camera.fov), .low = 1, .high = 120, BY_DEFAULT(DEFAULT_FOV)},
    {"zoom", &SETTING_NUMBER, AT(camera.zoom), "1", 0.01, 100, .before = "1"},
    {0},
};

enum {
    FIXED_MODEL_ROWS = 22
};

/* Each stage with its own points adds a row. */
static Setting model_rows[FIXED_MODEL_ROWS + MOST_STAGES + 1] = {
    ANY_FILE,
    {"waves", &WAVES, AT(waves), .choices = MODEL_WAVES, .before = "on"},
    {"mesh", &SETTING_BOOLEAN, AT(mesh), .before = "false"},
    {"overlap", &SETTING_NUMBER, AT(overlap), .high = 1, .before = "0"},
    {"attributes", &NAMES, AT(attributes), .before = "null"},
    {"particles", &SETTING_PATH, AT(particles), .before = "null"},
    {"top", &SETTING_BOOLEAN, AT(top), .before = "false"},
    {"size", &SETTING_PIXELS, AT(size), .before = "0x0"},
    {"margin", &SETTING_NUMBER, AT(margin), .high = WIDEST_VIEW_MARGIN, BY_DEFAULT(DEFAULT_MARGIN)},
    {"detail", &SETTING_NUMBER, AT(detail), .high = COARSEST_DETAIL, BY_DEFAULT(DEFAULT_DETAIL)},
    {"wet", &SETTING_BOOLEAN, AT(wet), .before = "false"},
    {"obstacle", &SETTING_INTEGER, AT(obstacle), .low = 1, .high = INT_MAX, .before = "0"},
};

static void add_stage_rows(void)
{
    Setting *row = model_rows + FIXED_MODEL_ROWS;
    for (int stage = 0; stage < stage_count(); stage++) {
        if (stage_table[stage].kind == STAGE_OWN_POINTS) {
            *row++ = (Setting){stage_table[stage].name, &SETTING_BOOLEAN,
                               AT(own_points) + (size_t)stage * sizeof(bool), .before = "false"};
        }
    }
}

static const Setting *rows_of(bool is_picture)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, add_stage_rows);
    return is_picture ? PICTURE_ROWS : model_rows;
}

ExportSettings export_settings_plain(bool is_picture)
{
    ExportSettings settings = {0};
    table_parse(rows_of(is_picture), &(YamlNode){0}, "", "/", &settings,
                &(TableOptions){.is_partial = true});
    return settings;
}

static Status parse_item(const SettingInput *input, void *item)
{
    const YamlNode *map = input->node;
    const YamlNode *file = map->kind == NODE_MAP ? yaml_find(map, "file") : NULL;
    bool is_picture = file && file->kind == NODE_SCALAR && export_has_ending(file->text, ".png") &&
                      !yaml_find(map, "wet");
    TRY(table_parse(rows_of(is_picture), map, input->name, input->folder, item, NULL));
    if (!is_picture && export_is_picture(item)) {
        return yaml_fail(map, "%s: a .png is a map with `wet: true`, and a preview without `wet`",
                         input->name);
    }
    if (yaml_find(map, "eye") && (yaml_find(map, "azimuth") || yaml_find(map, "elevation"))) {
        return yaml_fail(map, "%s: eye places the camera, so leave out azimuth and elevation",
                         input->name);
    }
    return export_settings_check(item, "") == STATUS_OK
               ? STATUS_OK
               : yaml_fail(map, "%s: %s", input->name, status_message());
}

static void dump_item(const void *item, Bytes *yaml)
{
    table_dump_flow(rows_of(export_is_picture(item)), item, yaml);
}

static void release_item(void *item)
{
    table_release(rows_of(false), item);
}

static const ListKind EXPORTS = {.noun = "export",
                                 .example = "{file: mesh/water_####.ply, mesh: true}",
                                 .item_size = sizeof(ExportSettings),
                                 .most = MOST_EXPORTS,
                                 .parse = parse_item,
                                 .dump = dump_item,
                                 .release = release_item};

static Status parse_exports(const SettingInput *input, void *value)
{
    const ExportList *exports = value;
    TRY(list_parse(&EXPORTS, input, value));
    for (size_t i = 0; i < exports->count; i++) {
        for (size_t other = 0; other < i; other++) {
            if (strcmp(exports->items[i].file, exports->items[other].file) == 0) {
                return yaml_fail(&input->node->items[i], "%s: %s is listed twice", input->name,
                                 exports->items[i].file);
            }
        }
    }
    return STATUS_OK;
}

static void dump_exports(const Setting *setting, const void *value, Bytes *yaml)
{
    (void)setting;
    list_dump(&EXPORTS, value, yaml);
}

static void release_exports(void *value)
{
    list_release(&EXPORTS, value);
}

const SettingType SETTING_EXPORTS = {sizeof(ExportList), "list of files", parse_exports,
                                     dump_exports, release_exports};
