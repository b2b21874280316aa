#include "settings/list.h"

#include <string.h>

#include "base/memory.h"

/* It is copied to and from the caller's struct, whose pointer has another type. */
typedef struct {
    char *items;
    size_t count;
} List;

Status list_parse(const ListKind *kind, const SettingInput *input, void *value)
{
    const YamlNode *node = input->node;
    if (node->kind == NODE_EMPTY || yaml_is_word(node, "none")) {
        return STATUS_OK;
    }
    if (node->kind != NODE_LIST) {
        return yaml_fail(node,
                         "%s must be a list, or none: start each %s with a dash, as in `- %s`",
                         input->name, kind->noun, kind->example);
    }
    if (node->count > kind->most) {
        return yaml_fail(node, "%s has %zu items, and the limit is %zu%s%s", input->name,
                         node->count, kind->most, kind->if_too_many ? ". " : "",
                         kind->if_too_many ? kind->if_too_many : "");
    }
    List list = {memory_zeroed(node->count, kind->item_size), node->count};
    memcpy(value, &list, sizeof list);
    return setting_parse_items(input, kind->parse, list.items, kind->item_size);
}

void list_dump(const ListKind *kind, const void *value, Bytes *yaml)
{
    List list;
    memcpy(&list, value, sizeof list);
    bytes_printf(yaml, "[");
    for (size_t i = 0; i < list.count; i++) {
        bytes_printf(yaml, "%s", i > 0 ? ", " : "");
        kind->dump(list.items + i * kind->item_size, yaml);
    }
    bytes_printf(yaml, "]");
}

void list_release(const ListKind *kind, void *value)
{
    List list;
    memcpy(&list, value, sizeof list);
    for (size_t i = 0; i < list.count && kind->release; i++) {
        kind->release(list.items + i * kind->item_size);
    }
    free(list.items);
    memset(value, 0, sizeof list);
}
