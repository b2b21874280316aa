/* Which versions of the methods made some parts. */
#pragma once

#include "store/parts/chunk_parts.h"

enum {
    METHOD_STITCH = MOST_STAGES, /* a method is a stage's row, or this */
    METHOD_COUNT
};

/* Start it as {0}. Both are 0 for a method that had no part in them. */
typedef struct {
    uint64_t oldest[METHOD_COUNT], newest[METHOD_COUNT];
} MethodVersions;

/* NULL for a row that no stage has. */
const Stage *method_at(int method);

void method_versions_add(MethodVersions *versions, int method, uint64_t version);
void method_versions_add_parts(MethodVersions *versions, const ChunkParts *parts);
void method_versions_merge(MethodVersions *versions, const MethodVersions *more);
bool method_versions_are_mixed(const MethodVersions *versions);
/* Whether any is older than this program's. */
bool method_versions_are_outdated(const MethodVersions *versions);

/* As "surface 1-2, waves 1, stitch 1". */
void method_versions_print(const MethodVersions *versions, Bytes *text);
MethodVersions method_versions_parse(const char *text);
