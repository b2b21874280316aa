/* An Alembic archive's tree of objects. Opening reads their names and no more. An open archive
 * never changes, so any number of threads may read from it. In all the abc_ files, messages leave
 * the file's name to the caller. */
#pragma once

#include "files/abc_time.h"
#include "files/ogawa_reader.h"

/* docs/obstacles.md states these. */
enum {
    ABC_MAX_OBJECTS = 1000000, /* with each instance counted in full */
    ABC_MAX_DEPTH = 128,
    ABC_MAX_PROPERTIES = 65536,     /* in one compound */
    ABC_MAX_SAMPLES = 10000000,     /* of one property */
    ABC_MAX_LIST_BYTES = 128 << 20, /* of one list of names or of times */
    ABC_SHARED_METADATA = 255,
};

/* Bits, so that a choice can take several. */
typedef enum {
    ABC_OTHER = 1,
    ABC_TRANSFORM = 2,
    ABC_POINTS = 4,
    ABC_MESH = 8,     /* a PolyMesh, or the cage of a SubD */
    ABC_SURFACE = 16, /* NURBS, which nothing here reads */
    ABC_CAMERA = 32,
} AbcKind;

/* An instance appears as a copy of its source, with all that is under that. */
typedef struct AbcObject {
    Span name, metadata;
    AbcKind kind;
    const struct AbcObject *parent; /* NULL for the top */
    size_t descendants;             /* they follow it in the archive's array */
    uint64_t properties;            /* the place of their group, which instances share */
} AbcObject;

typedef struct {
    OgawaReader file;
    AbcObject *objects; /* the top one is first */
    size_t object_count;
    AbcSampling *samplings;
    size_t sampling_count;
    double fps;       /* as the archive states it, or 0 */
    Span application; /* that wrote it, or empty */

    Span shared_metadata[ABC_SHARED_METADATA];
    Bytes *texts; /* which the spans point into */
    size_t text_count, text_capacity;
} AbcArchive;

/* A failure leaves NULL. */
Status abc_open(AbcArchive **archive, const char *path);
/* `archive` may be NULL. */
void abc_close(AbcArchive *archive);
