#include "stages/mask_list.h"

#include "settings/list.h"
#include "settings/obstacle_list.h"
#include "waves/masks.h"

enum {
    MOST_MASKS = 256
};

#define AT(field) offsetof(WaveMask, field)

static const Setting shape_settings[] = {
    {"strength", &SETTING_NUMBER, AT(strength), "0", .high = MASK_MOST_STRENGTH},
    {"feather", &SETTING_NUMBER, AT(feather), "2", .high = 1e6},
    {0},
};
static const Setting attribute_settings[] = {
    {"attribute", &SETTING_TEXT, AT(attribute), .required = true},
    {"range", &SETTING_PAIR, AT(range), .fallback = "[0, 1]"},
    {"strength", &SETTING_NUMBER, AT(strength), "0", .high = MASK_MOST_STRENGTH},
    {0},
};

static Status parse_mask(const SettingInput *input, void *value)
{
    WaveMask *mask = value;
    const YamlNode *item = input->node;
    if (item->kind != NODE_MAP || !(yaml_find(item, "attribute") || yaml_find(item, "range"))) {
        return obstacle_parse_beside(&mask->shape, shape_settings, mask, input);
    }
    TRY(table_parse(attribute_settings, item, input->name, input->folder, mask, NULL));
    if (mask->range[0] == mask->range[1]) {
        return yaml_fail(item, "%s.range: its two values must differ", input->name);
    }
    return STATUS_OK;
}

static void dump_mask(const void *value, Bytes *yaml)
{
    const WaveMask *mask = value;
    if (mask->attribute) {
        table_dump_flow(attribute_settings, mask, yaml);
        return;
    }
    bytes_printf(yaml, "{");
    obstacle_dump(&mask->shape, yaml);
    for (const Setting *row = shape_settings; row->key; row++) {
        bytes_printf(yaml, ", %s: ", row->key);
        setting_dump(row, mask, yaml);
    }
    bytes_printf(yaml, "}");
}

static void release_mask(void *value)
{
    WaveMask *mask = value;
    obstacle_release(&mask->shape);
    table_release(attribute_settings, mask);
}

static const ListKind MASKS = {.noun = "mask",
                               .example = "sphere: {centre: [0, 0, 0], radius: 1}",
                               .item_size = sizeof(WaveMask),
                               .most = MOST_MASKS,
                               .parse = parse_mask,
                               .dump = dump_mask,
                               .release = release_mask};

static Status parse_masks(const SettingInput *input, void *value)
{
    return list_parse(&MASKS, input, value);
}

static void dump_masks(const Setting *setting, const void *value, Bytes *yaml)
{
    (void)setting;
    list_dump(&MASKS, value, yaml);
}

static void release_masks(void *value)
{
    list_release(&MASKS, value);
}

const SettingType SETTING_MASKS = {sizeof(MaskList), "list of masks", parse_masks, dump_masks,
                                   release_masks};
