/* Builds the tree from libyaml's events, within the tree's limits. */
#include <string.h>
#include <yaml.h>

#include "base/memory.h"
#include "settings/yaml_tree.h"

enum {
    TEXT_BYTES_A_NODE = 32 /* long text counts as several nodes, so aliases cannot multiply it */
};

typedef struct {
    yaml_parser_t parser;
    yaml_event_t event;
    const char *text, *source;
    bool has_lines;
    size_t nodes;
    YamlNode anchors; /* a map from each anchor's name to a copy of its node */
} Builder;

static YamlNode node_at(const Builder *builder, size_t line_from_zero)
{
    int line = builder->has_lines ? (int)line_from_zero + 1 : 0;
    return (YamlNode){.source = builder->source, .line = line};
}

/* Advice on the slips that libyaml's own words do not explain. */
static const char *advice_for(const char *problem)
{
    static const char *const advice[][2] = {
        {"escape", "; put a path with backslashes in 'single quotes'"},
        {"hexdecimal", "; put a path with backslashes in 'single quotes'"},
        {"mapping values are not",
         "; check the indentation and its tabs, and that a space follows each colon"},
        {"expected ':'", "; a colon and a space must follow each key"},
        {"expected key", "; check the indentation, and do not mix tabs with spaces"},
        {"cannot start any token",
         "; remove a stray ` or tab, or quote a value that starts with @ or %"},
        {"tab character", "; indent with spaces"},
    };
    for (size_t i = 0; i < COUNT_OF(advice); i++) {
        if (strstr(problem, advice[i][0])) {
            return advice[i][1];
        }
    }
    return "";
}

static Status syntax_error(const Builder *builder)
{
    const yaml_parser_t *parser = &builder->parser;
    const char *problem = parser->problem ? parser->problem : "out of memory";
    size_t line = parser->problem_mark.line;
    if (parser->error == YAML_READER_ERROR) {
        line = 0;
        for (size_t i = 0; i < parser->problem_offset && builder->text[i]; i++) {
            line += builder->text[i] == '\n';
        }
    }
    YamlNode where = node_at(builder, line);
    if (parser->context && parser->context_mark.line != line) {
        return yaml_fail(&where, "not valid YAML: %s, %s from line %zu%s", problem, parser->context,
                         parser->context_mark.line + 1, advice_for(problem));
    }
    return yaml_fail(&where, "not valid YAML: %s%s", problem, advice_for(problem));
}

static Status next_event(Builder *builder)
{
    yaml_event_delete(&builder->event);
    return yaml_parser_parse(&builder->parser, &builder->event) ? STATUS_OK : syntax_error(builder);
}

static Status charge(Builder *builder, size_t text_bytes, int depth)
{
    YamlNode where = node_at(builder, builder->event.start_mark.line);
    builder->nodes += 1 + text_bytes / TEXT_BYTES_A_NODE;
    if (builder->nodes > YAML_TREE_MAX_NODES) {
        return yaml_fail(&where, "more than %d values, with aliases expanded", YAML_TREE_MAX_NODES);
    }
    if (depth > YAML_TREE_MAX_DEPTH) {
        return yaml_fail(&where, "nested more than %d deep", YAML_TREE_MAX_DEPTH);
    }
    return STATUS_OK;
}

/* Copies all but the key and the place. */
static Status copy_value(Builder *builder, YamlNode *to, const YamlNode *from, int depth)
{
    size_t bytes = (from->text ? strlen(from->text) : 0) + (from->key ? strlen(from->key) : 0);
    TRY(charge(builder, bytes, depth));
    to->kind = from->kind;
    to->quoted = from->quoted;
    to->text = from->text ? memory_copy_text(from->text) : NULL;
    for (size_t i = 0; i < from->count; i++) {
        YamlNode *item = yaml_append(to);
        item->key = from->items[i].key ? memory_copy_text(from->items[i].key) : NULL;
        item->line = from->items[i].line;
        TRY(copy_value(builder, item, &from->items[i], depth + 1));
    }
    return STATUS_OK;
}

static Status keep_anchor(Builder *builder, const char *name, const YamlNode *node)
{
    if (builder->anchors.count == YAML_TREE_MAX_ANCHORS) {
        return yaml_fail(node, "more than %d anchors", YAML_TREE_MAX_ANCHORS);
    }
    YamlNode *anchor = yaml_append(&builder->anchors);
    anchor->key = memory_copy_text(name);
    return copy_value(builder, anchor, node, 0);
}

static Status build_alias(Builder *builder, YamlNode *node, int depth)
{
    const char *name = (const char *)builder->event.data.alias.anchor;
    for (size_t i = builder->anchors.count; i-- > 0;) {
        if (strcmp(builder->anchors.items[i].key, name) == 0) {
            return copy_value(builder, node, &builder->anchors.items[i], depth);
        }
    }
    return yaml_fail(node, "no anchor &%.80s comes before this alias", name);
}

/* In place, passing over whatever is not a digit. */
static void decode_base64(char *text)
{
    static const char digits[] = YAML_BASE64_DIGITS;
    char *out = text;
    unsigned group = 0;
    unsigned bits = 0;
    for (const char *at = text; *at; at++) {
        const char *digit = strchr(digits, *at);
        if (digit) {
            group = group << 6 | (unsigned)(digit - digits);
            bits += 6;
        }
        if (bits >= 8) {
            bits -= 8;
            *out++ = (char)(group >> bits & 0xff);
        }
    }
    *out = '\0';
}

static Status build_scalar(const Builder *builder, YamlNode *node)
{
    const yaml_event_t *event = &builder->event;
    const char *text = (const char *)event->data.scalar.value;
    const char *tag = (const char *)event->data.scalar.tag;
    if (strlen(text) != event->data.scalar.length) {
        return yaml_fail(node, "text may not hold a zero byte");
    }
    if (strstr(text, YAML_UNKNOWN_CHARACTER)) {
        return yaml_fail(node, "'%.80s' is in an unknown code page; save the file as UTF-8", text);
    }
    node->kind = NODE_SCALAR;
    node->text = memory_copy_text(text);
    node->quoted = event->data.scalar.style != YAML_PLAIN_SCALAR_STYLE;
    if (tag && strcmp(tag, "tag:yaml.org,2002:binary") == 0) {
        decode_base64(node->text);
        node->quoted = true;
    }
    if (yaml_is_word(node, "") || yaml_is_word(node, "~") || yaml_is_word(node, "null")) {
        node->kind = NODE_EMPTY;
    }
    return STATUS_OK;
}

static Status build(Builder *builder, YamlNode *node, int depth);

static Status build_list(Builder *builder, YamlNode *list, int depth)
{
    list->kind = NODE_LIST;
    for (;;) {
        TRY(next_event(builder));
        if (builder->event.type == YAML_SEQUENCE_END_EVENT) {
            return STATUS_OK;
        }
        YamlNode *item = yaml_append(list);
        *item = node_at(builder, builder->event.start_mark.line);
        TRY(build(builder, item, depth + 1));
    }
}

static Status check_room(const YamlNode *map, const YamlNode *where)
{
    if (map->count >= YAML_TREE_MAX_KEYS) {
        return yaml_fail(where, "more than %d keys in one map", YAML_TREE_MAX_KEYS);
    }
    return STATUS_OK;
}

/* Moves in the entries that the map lacks, from the value of a `<<` key. */
static Status inherit(YamlNode *map, YamlNode *from)
{
    if (from->kind != NODE_LIST && from->kind != NODE_MAP) {
        return yaml_fail(from, "'<<' takes a map or a list of maps");
    }
    for (size_t i = 0; i < from->count; i++) {
        YamlNode *item = &from->items[i];
        if (from->kind == NODE_LIST) {
            TRY(inherit(map, item));
        } else if (!yaml_find(map, item->key)) {
            TRY(check_room(map, from));
            *yaml_append(map) = *item;
            *item = (YamlNode){0};
        }
    }
    return STATUS_OK;
}

static Status build_entries(Builder *builder, YamlNode *map, YamlNode *merged, int depth)
{
    for (;;) {
        TRY(next_event(builder));
        if (builder->event.type == YAML_MAPPING_END_EVENT) {
            return STATUS_OK;
        }
        YamlNode where = node_at(builder, builder->event.start_mark.line);
        if (builder->event.type != YAML_SCALAR_EVENT) {
            return yaml_fail(&where, "a key must be a word");
        }
        const char *key = (const char *)builder->event.data.scalar.value;
        bool merges = strcmp(key, "<<") == 0;
        const YamlNode *earlier = merges && merged->key ? merged : yaml_find(map, key);
        if (earlier && earlier->line == 0) {
            return yaml_fail(&where, "repeated key '%.80s'", key);
        }
        if (earlier) {
            return yaml_fail(&where, "repeated key '%.80s', first given on line %d", key,
                             earlier->line);
        }
        TRY(check_room(map, &where));
        YamlNode *entry = merges ? merged : yaml_append(map);
        *entry = where;
        entry->key = memory_copy_text(key);
        TRY(next_event(builder));
        TRY(build(builder, entry, depth + 1));
    }
}

static Status build_map(Builder *builder, YamlNode *map, int depth)
{
    map->kind = NODE_MAP;
    YamlNode merged = {0};
    Status status = build_entries(builder, map, &merged, depth);
    if (status == STATUS_OK && merged.key) {
        status = inherit(map, &merged);
    }
    yaml_tree_free(&merged);
    return status;
}

/* Fills `node`, which has its place, from the current event and those inside it. */
static Status build(Builder *builder, YamlNode *node, int depth)
{
    const yaml_event_t *event = &builder->event;
    if (event->type == YAML_ALIAS_EVENT) {
        return build_alias(builder, node, depth);
    }
    TRY(charge(builder, 0, depth));
    bool is_scalar = event->type == YAML_SCALAR_EVENT;
    bool is_list = event->type == YAML_SEQUENCE_START_EVENT;
    const yaml_char_t *name = is_scalar ? event->data.scalar.anchor
                              : is_list ? event->data.sequence_start.anchor
                                        : event->data.mapping_start.anchor;
    char *anchor = name ? memory_copy_text((const char *)name) : NULL;
    Status status = is_scalar ? build_scalar(builder, node)
                    : is_list ? build_list(builder, node, depth)
                              : build_map(builder, node, depth);
    if (status == STATUS_OK && anchor) {
        status = keep_anchor(builder, anchor, node);
    }
    free(anchor);
    return status;
}

static Status build_stream(Builder *builder, YamlNode *root)
{
    for (;;) {
        TRY(next_event(builder));
        if (builder->event.type == YAML_STREAM_END_EVENT) {
            return STATUS_OK;
        }
        if (builder->event.type != YAML_DOCUMENT_START_EVENT) {
            continue;
        }
        TRY(next_event(builder));
        YamlNode where = node_at(builder, builder->event.start_mark.line);
        if (root->kind == NODE_EMPTY) {
            yaml_tree_free(root);
            *root = where;
            TRY(build(builder, root, 0));
        } else if (builder->event.type != YAML_SCALAR_EVENT || builder->event.data.scalar.length) {
            return yaml_fail(&where, "a second document starts here; remove the '---' before it");
        }
    }
}

static Status parse(YamlNode *root, const char *text, const char *source, bool has_lines)
{
    Builder builder = {.text = text, .source = source, .has_lines = has_lines};
    builder.anchors.source = source;
    *root = node_at(&builder, 0);
    size_t size = strlen(text);
    if (size > YAML_TREE_MAX_BYTES) {
        return yaml_fail(root, "larger than %d MB", YAML_TREE_MAX_BYTES >> 20);
    }
    if (!yaml_parser_initialize(&builder.parser)) {
        memory_exhausted(0);
    }
    yaml_parser_set_input_string(&builder.parser, (const unsigned char *)text, size);
    Status status = build_stream(&builder, root);
    yaml_tree_free(&builder.anchors);
    yaml_event_delete(&builder.event);
    yaml_parser_delete(&builder.parser);
    return status;
}

Status yaml_tree_parse(YamlNode *root, const char *text, const char *name)
{
    return parse(root, text, name, true);
}

Status yaml_tree_parse_argument(YamlNode *root, const char *text, const char *argument)
{
    return parse(root, text, argument, false);
}
