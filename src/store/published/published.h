/* Reads a published store, of either layout. Safe on several threads at once. */
#pragma once

#include "store/method_versions.h"
#include "store/published/layout.h"

typedef struct Published Published;

Status published_open(Published **store, const char *path);
/* Opens one chunk's file. It has that chunk's frames alone, and no shot. */
Status published_open_chunk(Published **store, const char *path);
void published_free(Published *store);

/* The resolved shot that made it, with its paths as they are where the store now lies. */
Shot *published_shot(Published *store);
FrameRange published_frames(const Published *store);
/* Whether it is the index of a shot that was still running. Its shot then ends early. */
bool published_is_unfinished(const Published *store);
/* A hash of the parts and the settings that it was published from. */
uint64_t published_key(const Published *store);
/* The key of each chunk's file (store/published/chunk_files.h), or NULL unless it is an index. */
const uint64_t *published_file_keys(const Published *store);
int published_chunk_count(const Published *store);
const MethodVersions *published_versions(const Published *store);
/* An item for every frame. */
const InputHash *published_inputs(const Published *store);

/* The sets of points that it holds, with the columns that are there. `set` indexes these. */
const PointSets *published_sets(const Published *store);

/* The points of every frame, and then the same for each later set. */
const uint64_t *published_counts(const Published *store);
/* These two are known without reading the frame: its points, and a hash of its contents. */
uint64_t published_count(const Published *store, size_t set, int frame);
uint64_t published_checksum(const Published *store, size_t set, int frame);
/* Fails if the frame does not match its checksum. */
Status published_read(const Published *store, size_t set, int frame, PublishedFrame *points);
FrameReader published_reader(Published *store);
/* Reads and checks every set. The surface is left in `points`. */
Status published_check(const Published *store, int frame, PublishedFrame *points);
/* Fails, naming it, if the file of any chunk of an index is missing. */
Status published_check_files(const Published *store);
