/* Applies a --set argument to a tree. */
#include <ctype.h>
#include <string.h>

#include "base/memory.h"
#include "settings/yaml_tree.h"

/* The entry that `key` names, added if a map lacks it. NULL if a list has no such item. */
static YamlNode *descend(YamlNode *parent, const char *key, const char *assignment)
{
    if (parent->kind == NODE_LIST) {
        char *end = NULL;
        size_t index = strtoul(key, &end, 10);
        bool found = isdigit((unsigned char)*key) && !*end && index < parent->count;
        return found ? &parent->items[index] : NULL;
    }
    if (parent->kind != NODE_MAP) {
        free(parent->text);
        *parent = (YamlNode){.kind = NODE_MAP, .key = parent->key, .source = assignment};
    }
    const YamlNode *entry = yaml_find(parent, key);
    if (entry) {
        return &parent->items[entry - parent->items];
    }
    YamlNode *added = yaml_append(parent);
    *added = (YamlNode){.key = memory_copy_text(key), .source = assignment};
    return added;
}

/* Moves `value` into `target`, which keeps its key. */
static void merge(YamlNode *target, YamlNode *value)
{
    if (target->kind == NODE_MAP && value->kind == NODE_MAP) {
        for (size_t i = 0; i < value->count; i++) {
            merge(descend(target, value->items[i].key, value->source), &value->items[i]);
        }
        return;
    }
    YamlNode replaced = *target;
    *target = *value;
    target->key = replaced.key;
    replaced.key = value->key;
    *value = replaced;
}

static Status set_at_key(YamlNode *root, char *key, YamlNode *value)
{
    YamlNode *target = root;
    for (int depth = 0; key; depth++) {
        const char *part = strsep(&key, ".");
        if (depth >= YAML_TREE_MAX_DEPTH) {
            return yaml_fail(value, "the key has more than %d parts", YAML_TREE_MAX_DEPTH);
        }
        size_t count = target->count;
        target = descend(target, part, value->source);
        if (!target) {
            return yaml_fail(value, "no item '%s' in a list of %zu, numbered from 0", part, count);
        }
    }
    merge(target, value);
    return STATUS_OK;
}

Status yaml_tree_override(YamlNode *root, const char *assignment, bool verbatim)
{
    YamlNode value = {.source = assignment};
    const char *equals = strchr(assignment, '=');
    if (!equals || equals == assignment) {
        return yaml_fail(&value, "expected KEY=VALUE");
    }
    Status status = STATUS_OK;
    if (!verbatim) {
        status = yaml_tree_parse_argument(&value, equals + 1, assignment);
    } else if (equals[1]) {
        value.kind = NODE_SCALAR;
        value.text = memory_copy_text(equals + 1);
    }
    if (status == STATUS_OK) {
        char *key = memory_format("%.*s", (int)(equals - assignment), assignment);
        status = set_at_key(root, key, &value);
        free(key);
    }
    yaml_tree_free(&value);
    return status;
}
