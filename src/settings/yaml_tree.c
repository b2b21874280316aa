#include "settings/yaml_tree.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "base/memory.h"

void yaml_tree_free(YamlNode *root)
{
    for (size_t i = 0; i < root->count; i++) {
        yaml_tree_free(&root->items[i]);
    }
    free(root->items);
    free(root->key);
    free(root->text);
    *root = (YamlNode){0};
}

YamlNode *yaml_append(YamlNode *parent)
{
    /* The room doubles whenever the count reaches a power of two. */
    if ((parent->count & (parent->count - 1)) == 0) {
        size_t room = parent->count > 0 ? 2 * parent->count : 1;
        parent->items = memory_resize(parent->items, room, sizeof *parent->items);
    }
    YamlNode *item = &parent->items[parent->count++];
    *item = (YamlNode){.source = parent->source, .line = parent->line};
    return item;
}

const YamlNode *yaml_find(const YamlNode *map, const char *key)
{
    for (size_t i = 0; map->kind == NODE_MAP && i < map->count; i++) {
        if (map->items[i].key && strcmp(map->items[i].key, key) == 0) {
            return &map->items[i];
        }
    }
    return NULL;
}

bool yaml_is_word(const YamlNode *node, const char *word)
{
    return node->kind == NODE_SCALAR && !node->quoted && strcasecmp(node->text, word) == 0;
}

char *yaml_place_of(const YamlNode *node, const char *name)
{
    status_set_message("%s", name);
    yaml_locate(node);
    return memory_copy_text(status_message());
}

void yaml_locate(const YamlNode *node)
{
    if (node->line > 0) {
        status_add_context("%s:%d", node->source, node->line);
    } else {
        status_add_context("--set %s", node->source);
    }
}

void yaml_write_number(Bytes *yaml, double value)
{
    char text[32];
    for (int digits = 15; digits <= 17; digits++) {
        snprintf(text, sizeof text, "%.*g", digits, value);
        if (strtod(text, NULL) == value) {
            break;
        }
    }
    /* To a reader of YAML 1.1, 1e-05 is text and 1.0e-05 a number. */
    size_t mantissa = strcspn(text, "e");
    bool needs_point = text[mantissa] && !strchr(text, '.');
    bytes_printf(yaml, "%.*s%s%s", (int)mantissa, text, needs_point ? ".0" : "", text + mantissa);
}

bool yaml_is_utf8(const char *text)
{
    Bytes json = {0};
    bytes_append_json(&json, text);
    bool is_valid = !strstr(json.data, "\\ufffd");
    bytes_free(&json);
    return is_valid;
}

/* Whether the text is UTF-8 with no character that YAML forbids or takes for a line break. */
static bool is_printable(const char *text)
{
    bool printable = yaml_is_utf8(text);
    for (const unsigned char *at = (const unsigned char *)text; printable && *at; at++) {
        bool control = at[0] == 0x7f || (at[0] == 0xc2 && at[1] < 0xa0);
        bool separator = at[0] == 0xe2 && at[1] == 0x80 && (at[2] == 0xa8 || at[2] == 0xa9);
        bool reserved = at[0] == 0xef && at[1] == 0xbf && at[2] >= 0xbd;
        printable = !control && !separator && !reserved;
    }
    return printable;
}

static void write_base64(Bytes *yaml, const unsigned char *data, size_t size)
{
    for (size_t at = 0; at < size; at += 3) {
        unsigned group = 0;
        for (size_t i = 0; i < 3; i++) {
            group = group << 8 | (at + i < size ? data[at + i] : 0U);
        }
        for (size_t i = 0; i < 4; i++) {
            const char *digit = &YAML_BASE64_DIGITS[group >> (18 - 6 * i) & 63];
            bytes_append(yaml, at + i <= size ? digit : "=", 1);
        }
    }
}

void yaml_write_text(Bytes *yaml, const char *text)
{
    if (is_printable(text)) {
        bytes_append_json(yaml, text);
    } else {
        /* A path need not be UTF-8. */
        bytes_printf(yaml, "!!binary ");
        write_base64(yaml, (const unsigned char *)text, strlen(text));
    }
}
