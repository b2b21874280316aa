/* The particle formats, one file each. A parser trusts nothing in its input. Its messages give the
 * cause, and leave the file's name to the caller. */
#pragma once

#include "cache/table.h"

typedef struct {
    const char *name;
    bool (*recognises)(Span contents);
    Status (*parse)(Span contents, Table *table);
} Format;

extern const Format format_uni, format_ply;
