/* Where the published store keeps each set of points (docs/store.md). */
#pragma once

#include <hdf5.h>
#include <sys/uio.h>

#include "stages/published_frame.h"
#include "store/parts/input_hashes.h"

enum {
    STORE_FORMAT_VERSION = 1
};

typedef struct {
    char text[STAGE_NAME_BYTES + COLUMN_NAME_BYTES + 16];
} LayoutName;

/* The path of a column of a stage's points. */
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
