/* Writes the published store's file. HDF5 lays it out, and frames go straight to their places.
 *
 * A shared file is written by every rank through parallel HDF5 and MPI-IO. Creating, laying out and
 * closing it are then collective, and the ranks must agree on success before each. */
#pragma once

#include "store/method_versions.h"
#include "store/published/layout.h"

typedef enum {
    STORE_WHOLE,
    STORE_CHUNK, /* one chunk's frames and tables, without the shot file */
    STORE_INDEX, /* the shot file and the tables, with a link for each frame */
} StoreKind;

/* It must outlive the writer. `row` counts the frames from 0, at the first chunk's first. */
typedef struct {
    StoreKind kind;
    const char *name; /* for messages */
    const Shot *shot;
    const Chunk *chunks;
    int chunk_count;
    size_t frame_count;
    PointSets sets;
    const uint64_t *counts; /* by set, then row */
    const InputHash *inputs;
    MethodVersions versions;
    uint64_t key;
    const uint64_t *file_keys; /* of an index: each chunk's (store/published/chunk_files.h) */
    bool is_unfinished;        /* of an index: its shot is only the start of the real one */
} StoreContents;

typedef struct StoreWriter StoreWriter;

/* Whether ranks can safely share this file. */
bool store_can_be_shared(const char *path);

/* `path` is an empty file that is there already. A writer comes back even on failure. */
Status store_writer_create(StoreWriter **writer, const StoreContents *contents, const char *path,
                           bool shared);
Status store_writer_lay_out(StoreWriter *writer);

/* These two are safe on several threads at once. The second is for a compressed store, which is
 * never shared, and takes what compression_pack gave for each set in turn. */
Status store_writer_put(StoreWriter *writer, size_t set, size_t row, const PublishedFrame *points);
Status store_writer_put_packed(StoreWriter *writer, size_t row, const char *packed);
/* For one rank, once every frame is in. `checksums` are by set, then row. */
Status store_writer_put_tables(StoreWriter *writer, const uint64_t *checksums);

/* Frees the writer. If `status`, the outcome so far, is a failure, it is returned as it is. */
Status store_writer_close(StoreWriter *writer, Status status);
