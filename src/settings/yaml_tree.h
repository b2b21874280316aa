/* A YAML document as a tree whose nodes know where they were written.
 *
 * Aliases and merge keys are expanded, and a repeated key is an error. Every failure is
 * STATUS_USAGE, with a message that starts "FILE:LINE: ". */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "base/bytes.h"

enum {
    YAML_TREE_MAX_BYTES = 16 << 20,
    YAML_TREE_MAX_NODES = 2000000, /* with aliases expanded */
    YAML_TREE_MAX_DEPTH = 32,
    YAML_TREE_MAX_KEYS = 256, /* in one map */
    YAML_TREE_MAX_ANCHORS = 256,
};

/* What yaml_tree_load puts for each byte above ASCII, in a file that is not Unicode. */
#define YAML_UNKNOWN_CHARACTER "\xef\xbf\xbd"
#define YAML_BASE64_DIGITS "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/"

typedef enum {
    NODE_EMPTY, /* no value, `~` or `null` */
    NODE_SCALAR,
    NODE_LIST,
    NODE_MAP,
} NodeKind;

typedef struct YamlNode YamlNode;
struct YamlNode {
    NodeKind kind;
    char *key;       /* its key in a map, or NULL */
    char *text;      /* a scalar's */
    bool quoted;     /* a quoted scalar is never a word such as `auto` */
    YamlNode *items; /* a list's or a map's, in the order written */
    size_t count;
    const char *source; /* the file's name, or the --set argument; not owned */
    int line;           /* of its key, if it has one; 0 for --set */
};

/* `path` and `name` must outlive the tree. Free the tree after a failure too. */
Status yaml_tree_load(YamlNode *root, const char *path);
Status yaml_tree_parse(YamlNode *root, const char *text, const char *name);
/* The same for the value of a --set `argument`, which messages then name. */
Status yaml_tree_parse_argument(YamlNode *root, const char *text, const char *argument);
void yaml_tree_free(YamlNode *root);

/* Adds an empty item to a list or a map. Earlier items may move. */
YamlNode *yaml_append(YamlNode *parent);

/* Applies KEY=VALUE, as --set gives it, which must outlive the tree. KEY is dotted, and numbers
 * the items of a list from 0. VALUE is YAML, or plain text if `verbatim`. A map is merged into the
 * map that is there. */
Status yaml_tree_override(YamlNode *root, const char *assignment, bool verbatim);

/* A map's entry, or NULL. */
const YamlNode *yaml_find(const YamlNode *map, const char *key);
/* Whether the node is this unquoted word, in any letter case. */
bool yaml_is_word(const YamlNode *node, const char *word);

/* Sets the message to "FILE:LINE: TEXT" and gives STATUS_USAGE: `return yaml_fail(node, ...);` */
#define yaml_fail(node, ...) (status_set_message(__VA_ARGS__), yaml_locate(node), STATUS_USAGE)
void yaml_locate(const YamlNode *node);
/* "FILE:LINE: NAME", to begin a message once the tree is gone. The caller frees it. */
char *yaml_place_of(const YamlNode *node, const char *name);

bool yaml_is_utf8(const char *text);

/* These append one scalar that reads back to the same bits. */
void yaml_write_number(Bytes *yaml, double value);
void yaml_write_text(Bytes *yaml, const char *text);
