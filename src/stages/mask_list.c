#include "stages/mask_list.h"

#include "base/memory.h"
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

static Status parse_masks(const SettingInput *input, void *value)
{
    MaskList *masks = value;
    const YamlNode *list = input->node;
    if (yaml_is_word(list, "none")) {
        return STATUS_OK;
    }
    if (list->kind != NODE_LIST || list->count > MOST_MASKS) {
        return yaml_fail(list, "%s must be a list of at most %d masks, each after a dash",
                         input->name, MOST_MASKS);
    }
    masks->items = memory_zeroed(list->count, sizeof *masks->items);
    masks->count = list->count;
    return setting_parse_items(input, parse_mask, masks->items, sizeof *masks->items);
}

static void dump_masks(const Setting *setting, const void *value, Bytes *yaml)
{
    (void)setting;
    const MaskList *masks = value;
    bytes_printf(yaml, "[");
    for (size_t i = 0; i < masks->count; i++) {
        const WaveMask *mask = &masks->items[i];
        bytes_printf(yaml, "%s", i > 0 ? ", " : "");
        if (mask->attribute) {
            table_dump_flow(attribute_settings, mask, yaml);
            continue;
        }
        bytes_printf(yaml, "{");
        obstacle_dump(&mask->shape, yaml);
        for (const Setting *row = shape_settings; row->key; row++) {
            bytes_printf(yaml, ", %s: ", row->key);
            setting_dump(row, mask, yaml);
        }
        bytes_printf(yaml, "}");
    }
    bytes_printf(yaml, "]");
}

static void release_masks(void *value)
{
    MaskList *masks = value;
    for (size_t i = 0; i < masks->count; i++) {
        obstacle_release(&masks->items[i].shape);
        table_release(attribute_settings, &masks->items[i]);
    }
    free(masks->items);
    *masks = (MaskList){0};
}

const SettingType SETTING_MASKS = {sizeof(MaskList), "list of masks", parse_masks, dump_masks,
                                   release_masks};
