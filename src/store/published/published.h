/* Reads a published store. Safe on several threads at once. */
#pragma once

#include "stages/published_frame.h"
#include "store/method_versions.h"

typedef struct Published Published;

Status published_open(Published **store, const char *path);
void published_free(Published *store);

/* The resolved shot that made it. */
const Shot *published_shot(const Published *store);
/* The index of the chunk that holds a frame. */
int published_chunk_of(const Published *store, int frame);
/* A hash of the parts and the settings that it was published from. */
uint64_t published_key(const Published *store);
const MethodVersions *published_versions(const Published *store);
/* An item for every frame of the shot. */
const InputHash *published_inputs(const Published *store);

/* The sets of points that it holds, with the columns that are there. `set` indexes these. */
const PointSets *published_sets(const Published *store);
enum {
    SET_SURFACE = 0
};

/* The points of every frame of the shot, and then the same for each later set. */
const uint64_t *published_counts(const Published *store);
/* A hash of a frame's contents, known without reading them. */
uint64_t published_checksum(const Published *store, size_t set, int frame);
/* Fails if the frame does not match its checksum. */
Status published_read(const Published *store, size_t set, int frame, PublishedFrame *points);
/* Reads and checks every set. The surface is left in `points`. */
Status published_check(const Published *store, int frame, PublishedFrame *points);
