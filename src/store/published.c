#include "store/published.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/memory.h"
#include "store/checksum.h"
#include "store/h5.h"
#include "store/layout.h"

/* Deflate shrinks nothing by more than this, which bounds what a file can ask us to allocate. */
#define BEST_COMPRESSION 1032

struct Published {
    char *path;
    hid_t file;
    uint64_t file_size, key;
    Shot shot;
    size_t frame_count, chunk_count;
    int32_t *chunks;
    uint64_t *counts, *checksums;
    InputHash *inputs;
};

static Status damaged(const Published *store, const char *what)
{
    return status_fail("%s is damaged (%s)", store->path, what);
}

static Status open_file(Published *store)
{
    struct stat about;
    if (stat(store->path, &about) != 0 || access(store->path, R_OK) != 0) {
        return status_fail("cannot read %s: %s", store->path, strerror(errno));
    }
    store->file_size = (uint64_t)about.st_size;
    if (!S_ISREG(about.st_mode) || H5Fis_hdf5(store->path) <= 0) {
        return status_fail("%s is not a store: give the .h5 file that `catspaw run` publishes",
                           store->path);
    }
    hid_t list = h5_file_access();
    H5Pset_libver_bounds(list, H5F_LIBVER_EARLIEST, H5F_LIBVER_LATEST);
    store->file = H5Fopen(store->path, H5F_ACC_RDONLY, list);
    H5Pclose(list);
    if (store->file < 0) {
        return damaged(store, "HDF5 cannot open it; it may have been cut short");
    }
    int version = 0;
    if (!h5_get_number(store->file, "format_version", H5T_NATIVE_INT, &version)) {
        return status_fail("%s is not a catspaw store, or is damaged: it has no format_version",
                           store->path);
    }
    if (version != STORE_FORMAT_VERSION) {
        return status_fail("%s has format version %d, and this catspaw reads version %d",
                           store->path, version, STORE_FORMAT_VERSION);
    }
    return STATUS_OK;
}

static Status read_shot(Published *store)
{
    char *text = h5_get_text(store->file, "shot");
    if (!text) {
        return damaged(store, "it lacks its shot file");
    }
    Status status = shot_parse(&store->shot, text, store->path);
    free(text);
    return status == STATUS_OK ? STATUS_OK : STATUS_FAILED;
}

/* Gives NULL unless the table has just that many values. */
static void *read_table(const Published *store, const char *name, hid_t type, size_t count)
{
    if (count > store->file_size) {
        return NULL;
    }
    void *values = memory_alloc(count, H5Tget_size(type));
    if (!h5_read(store->file, name, type, count, values)) {
        free(values);
        return NULL;
    }
    return values;
}

static Status read_tables(Published *store)
{
    FrameRange frames = store->shot.input.frames;
    size_t count = (size_t)((int64_t)frames.last - frames.first + 1);
    store->frame_count = count;
    store->chunk_count = (size_t)h5_count(store->file, "chunks") / 2;
    store->chunks = read_table(store, "chunks", H5T_NATIVE_INT32, 2 * store->chunk_count);
    store->counts = read_table(store, "counts", H5T_NATIVE_UINT64, count);
    store->checksums = read_table(store, "checksums", H5T_NATIVE_UINT64, count);
    store->inputs = read_table(store, "inputs", H5T_NATIVE_UINT64, 3 * count);
    uint64_t expected = 0;
    if (!store->chunks || !store->counts || !store->checksums || !store->inputs ||
        store->chunk_count == 0 ||
        !h5_get_number(store->file, "parts_key", H5T_NATIVE_UINT64, &store->key) ||
        !h5_get_number(store->file, "tables_checksum", H5T_NATIVE_UINT64, &expected)) {
        return damaged(store, "it lacks its tables of frames");
    }
    struct iovec tables[] = {{store->chunks, 2 * store->chunk_count * sizeof(int32_t)},
                             {store->counts, count * sizeof(uint64_t)},
                             {store->inputs, count * sizeof(InputHash)}};
    if (checksum_of_spans(tables, 3) != expected) {
        return damaged(store, "its tables of frames fail their checksum");
    }
    return STATUS_OK;
}

Status published_open(Published **store, const char *path)
{
    Published *opened = memory_zeroed(1, sizeof *opened);
    opened->path = memory_copy_text(path);
    opened->file = H5I_INVALID_HID;
    h5_enter();
    bool sound = open_file(opened) == STATUS_OK && read_shot(opened) == STATUS_OK &&
                 read_tables(opened) == STATUS_OK;
    h5_leave();
    if (!sound) {
        published_free(opened);
        opened = NULL;
    }
    *store = opened;
    return sound ? STATUS_OK : STATUS_FAILED;
}

void published_free(Published *store)
{
    if (!store) {
        return;
    }
    if (store->file >= 0) {
        h5_enter();
        H5Fclose(store->file);
        h5_leave();
    }
    shot_free(&store->shot);
    free(store->chunks);
    free(store->counts);
    free(store->checksums);
    free(store->inputs);
    free(store->path);
    free(store);
}

const Shot *published_shot(const Published *store)
{
    return &store->shot;
}

int published_chunk_of(const Published *store, int frame)
{
    size_t chunk = 0;
    while (chunk + 1 < store->chunk_count && frame > store->chunks[2 * chunk + 1]) {
        chunk++;
    }
    return (int)chunk;
}

/* The frame's row in the tables, which is past their end if there is none. */
static size_t row_of(const Published *store, int frame)
{
    return (size_t)((int64_t)frame - store->shot.input.frames.first);
}

uint64_t published_checksum(const Published *store, int frame)
{
    size_t row = row_of(store, frame);
    return row < store->frame_count ? store->checksums[row] : 0;
}

const uint64_t *published_counts(const Published *store)
{
    return store->counts;
}

const InputHash *published_inputs(const Published *store)
{
    return store->inputs;
}

uint64_t published_key(const Published *store)
{
    return store->key;
}

static bool read_fields(const Published *store, int frame, PublishedFrame *points)
{
    struct iovec spans[FIELD_COUNT];
    layout_spans(points, spans);
    bool read = true;
    h5_enter();
    for (int f = 0; f < FIELD_COUNT && read; f++) {
        const Field *field = &layout_fields[f];
        char name[64];
        snprintf(name, sizeof name, "frames/%06d/%s", frame, field->name);
        read = h5_read(store->file, name, field->is_id ? H5T_NATIVE_UINT64 : H5T_NATIVE_FLOAT,
                       points->count * field->width, spans[f].iov_base);
    }
    h5_leave();
    return read;
}

Status published_read(const Published *store, int frame, PublishedFrame *points)
{
    size_t row = row_of(store, frame);
    if (row >= store->frame_count) {
        return status_fail("%s has no frame %d; it holds frames %d to %d", store->path, frame,
                           store->shot.input.frames.first, store->shot.input.frames.last);
    }
    if (store->counts[row] > store->file_size * BEST_COMPRESSION / PUBLISHED_POINT_BYTES) {
        return damaged(store, "a frame is larger than the file");
    }
    layout_resize(points, store->counts[row]);
    if (!read_fields(store, frame, points)) {
        return status_fail("%s is damaged (frame %d cannot be read)", store->path, frame);
    }
    if (layout_checksum(points) != store->checksums[row]) {
        return status_fail("%s is damaged (frame %d fails its checksum)", store->path, frame);
    }
    return STATUS_OK;
}
