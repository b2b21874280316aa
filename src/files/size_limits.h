/* Limits on a particle file, set above real use. docs/caches.md states them. */
#pragma once

#include <stdint.h>

#define CACHE_MAX_BYTES (UINT64_C(16) << 30) /* of one file, on disk or unpacked */
#define CACHE_MAX_NUMBER 1e15                /* in a file's name, or as its time in a list */

enum {
    CACHE_MAX_PARTICLES = 500000000, /* in one frame */
    CACHE_MAX_FIELDS = 512,          /* attributes or columns a particle */
    CACHE_MAX_PIECES = 4096,         /* in one VTK XML file, NumPy archive or list of pieces */
    CACHE_MAX_FILES = 10000000,      /* in one cache */
    CACHE_MAX_HDF5_LINKS = 65536,    /* in an HDF5 file of one frame */
    CACHE_MAX_DEPTH = 64,            /* of nested JSON values, XML elements or HDF5 groups */
    CACHE_MAX_EXPANSION = 4096,      /* unpacked bytes for each packed byte */
    CACHE_MAX_FRAME = 999999999,
};
