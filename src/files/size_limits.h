/* Limits on a particle file, set above real use. docs/caches.md states them. */
#pragma once

#include <stdint.h>

#define CACHE_MAX_BYTES (UINT64_C(16) << 30) /* of one file, on disk or unpacked */

enum {
    CACHE_MAX_PARTICLES = 500000000, /* in one frame */
    CACHE_MAX_FIELDS = 512,          /* attributes or columns a particle */
    CACHE_MAX_PIECES = 4096,         /* in one VTK XML file */
    CACHE_MAX_DEPTH = 64,            /* of nested JSON values or XML elements */
    CACHE_MAX_EXPANSION = 4096,      /* unpacked bytes for each packed byte */
    CACHE_MAX_FRAME = 999999999,
};
