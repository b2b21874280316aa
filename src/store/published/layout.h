/* Where the published store keeps each set of points (docs/store.md). */
#pragma once

#include <hdf5.h>
#include <sys/uio.h>

#include "stages/published_frame.h"
#include "store/parts/input_hashes.h"

enum {
    STORE_FORMAT_VERSION = 1,
    SET_SURFACE = 0 /* the first of any PointSets */
};

/* Gives frames as a store holds them. Safe on several threads at once. */
typedef struct {
    void *context;
    Status (*read)(void *context, size_t set, int frame, PublishedFrame *points);
} FrameReader;

typedef struct {
    char text[STAGE_NAME_BYTES + COLUMN_NAME_BYTES + 16];
} LayoutName;

/* The path of a frame of a stage's points, and of one of its columns. */
LayoutName layout_group(int owner, int frame);
LayoutName layout_dataset(int owner, int frame, const Column *column);
/* What the root calls those points' "counts", "checksums" or "columns". */
LayoutName layout_root_name(int owner, const char *what);

hid_t layout_type(const Column *column);

/* Points a span at each column's values. */
void layout_spans(const PublishedFrame *points, const ColumnList *columns,
                  struct iovec spans[MOST_COLUMNS]);
uint64_t layout_checksum(const PublishedFrame *points, const ColumnList *columns);
/* `ranges` has each chunk's first and last frame, and `counts` every frame's for each set in turn.
 */
uint64_t layout_tables_checksum(const int32_t *ranges, size_t chunks, const uint64_t *counts,
                                size_t sets, const InputHash *inputs, size_t frames);
