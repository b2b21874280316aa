/* Settings that are lists, such as obstacles, masks and inflows. Each takes `none` for an empty
 * list, and refuses other mistakes in the same words.
 *
 * The value is any `struct { Item *items; size_t count; }`. These are the three functions of its
 * SettingType, which each list calls with its own ListKind. */
#pragma once

#include "settings/table.h"

typedef struct {
    const char *noun, *example; /* of one item, for messages */
    size_t item_size, most;
    const char *if_too_many; /* a sentence that gives the way out, or NULL */
    /* As in SettingType, for one item. `release` may be NULL, and so may `dump` if the list is
     * never dumped. */
    Status (*parse)(const SettingInput *input, void *item);
    void (*dump)(const void *item, Bytes *yaml);
    void (*release)(void *item);
} ListKind;

Status list_parse(const ListKind *kind, const SettingInput *input, void *value);
void list_dump(const ListKind *kind, const void *value, Bytes *yaml);
void list_release(const ListKind *kind, void *value);
