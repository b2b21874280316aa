/* The tree of an OpenVDB points grid, of which only the leaves' places matter. */
#pragma once

#include "base/bytes.h"
#include "cache/formats/vdb/vdb_stream.h"

enum {
    VDB_LEAF_SIDE = 8,
    VDB_LEAF_VOXELS = VDB_LEAF_SIDE * VDB_LEAF_SIDE * VDB_LEAF_SIDE
};

/* Its first voxel. */
typedef struct {
    int64_t at[3];
} VdbLeaf;

/* Appends a VdbLeaf for each, in the file's order. `packing` is the grid's word of flags. */
Status vdb_read_tree(VdbStream *stream, uint64_t packing, Bytes *leaves);
