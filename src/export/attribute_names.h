/* The particle attributes that an export carries, and what the files call them. */
#pragma once

#include <stddef.h>

#include "base/status.h"

/* Start it as {0}. */
typedef struct {
    char **in_cache;
    /* Only letters, digits and underscores, which every format takes. A name that the files already
     * use gets "particle_" before it. */
    char **in_file;
    size_t count;
} AttributeNames;

/* `list` has commas between the names, or is NULL. Free the names even after a failure. */
Status attribute_names_parse(AttributeNames *names, const char *list);
void attribute_names_free(AttributeNames *names);
