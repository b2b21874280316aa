/* Compresses a frame as HDF5's shuffle and deflate filters would, but outside HDF5, so that any
 * number of threads and ranks can do it at once. */
#pragma once

#include <hdf5.h>

#include "store/published/layout.h"

/* Adds the frame to `packed`: each HDF5 chunk of each column, after its size. */
void compression_pack(const PublishedFrame *points, const ColumnList *columns, int level,
                      Bytes *packed);
/* Creates a frame's datasets from that, and moves `*packed` past it. The caller holds the HDF5
 * lock. */
bool compression_write(hid_t group, const ColumnList *columns, size_t count, int level,
                       const char **packed);
