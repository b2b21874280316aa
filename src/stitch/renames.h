/* The ids that a seam hands on. Start it as {0}.
 *
 * In the chunk after the seam, the point with the id later[i] is the one that had the id earlier[i]
 * in the chunk before, where that id may have been handed on in turn. A point that lingers from the
 * earlier chunk is listed with its own id in both. */
#pragma once

#include <stddef.h>
#include <stdint.h>

typedef struct {
    size_t count;
    uint64_t *later, *earlier; /* released with free() */
} Renames;
