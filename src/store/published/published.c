#include "store/published/published.h"

#include <errno.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/memory.h"
#include "files/source.h"
#include "shot/shot_paths.h"
#include "store/h5.h"
#include "store/published/chunk_files.h"

/* Deflate shrinks nothing by more than this, which bounds what a file can ask us to allocate. */
#define BEST_COMPRESSION 1032

/* What a store holds if it lacks the attributes that say so. */
#define FIRST_COLUMNS "position normal velocity height curvature id"
#define FIRST_VERSIONS "surface 1, waves 1, stitch 1"

enum {
    OPEN_CHUNK_FILES = 4
};

struct Published {
    char *path;
    hid_t file;
    uint64_t file_size, key;
    Shot shot;
    bool is_unfinished;
    FrameRange frames;
    size_t frame_count, chunk_count;
    int32_t *chunks;
    uint64_t *file_keys;
    PointSets sets;
    MethodVersions versions;
    uint64_t *counts, *checksums; /* by set, then frame */
    InputHash *inputs;
};

static Status damaged(const Published *store, const char *what)
{
    return status_fail("%s is damaged (%s)", store->path, what);
}

/* HDF5's own function for this has another name in each of its versions. The signature may follow
 * a user block, as a part's does. */
static bool starts_as_hdf5(const char *path)
{
    char start[512 + 4] = {0};
    uint64_t size = 0;
    return source_peek(path, start, sizeof start, &size) == STATUS_OK &&
           (memcmp(start, "\x89HDF", 4) == 0 || memcmp(start + 512, "\x89HDF", 4) == 0);
}

static Status open_file(Published *store)
{
    struct stat about;
    if (stat(store->path, &about) != 0 || access(store->path, R_OK) != 0) {
        return status_fail("cannot read %s: %s", store->path, strerror(errno));
    }
    store->file_size = (uint64_t)about.st_size;
    if (!S_ISREG(about.st_mode) || !starts_as_hdf5(store->path)) {
        return status_fail("%s is not a store: give the .h5 file that `catspaw run` publishes",
                           store->path);
    }
    hid_t list = h5_file_access();
    H5Pset_libver_bounds(list, H5F_LIBVER_EARLIEST, H5F_LIBVER_LATEST);
    H5Pset_elink_file_cache_size(list, OPEN_CHUNK_FILES);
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
    if (status != STATUS_OK) {
        return STATUS_FAILED;
    }
    shot_move_with_store(&store->shot, store->path);
    store->frames = store->shot.input.frames;
    store->is_unfinished = H5Aexists(store->file, "unfinished") > 0;
    return STATUS_OK;
}

static Status read_range(Published *store)
{
    int32_t range[2];
    if (!h5_read(store->file, "chunks", H5T_NATIVE_INT32, 2, range)) {
        return damaged(store, "it lacks its tables of frames");
    }
    store->frames = (FrameRange){true, range[0], range[1]};
    return STATUS_OK;
}

/* Those that readers use without asking. */
static bool has_needed_columns(const ColumnList *held)
{
    bool has_all = columns_find(held, "position") && columns_find(held, "id");
    for (size_t row = 0; held->stage == STAGE_SURFACE && row < PUBLISHED_NAMED_COLUMNS; row++) {
        has_all = has_all && columns_find(held, column_table[row].name);
    }
    return has_all;
}

static Status take_columns(const Published *store, const ColumnList *known, char *names,
                           ColumnList *held)
{
    *held = (ColumnList){.stage = known->stage};
    while (names) {
        const char *name = strsep(&names, " ");
        const Column *column = columns_find(known, name);
        if (!column || columns_find(held, name)) {
            return status_fail("%s has the column '%.40s', which this catspaw does not know; it is "
                               "damaged, or from a later release",
                               store->path, name);
        }
        held->items[held->count++] = column;
    }
    return has_needed_columns(held) ? STATUS_OK : damaged(store, "it lacks a column");
}

static Status read_sets(Published *store)
{
    PointSets known = point_sets_of(~0U);
    Status status = STATUS_OK;
    for (size_t set = 0; set < known.count && status == STATUS_OK; set++) {
        char *names =
            h5_get_text(store->file, layout_root_name(known.items[set].stage, "columns").text);
        names = names || set != SET_SURFACE ? names : memory_copy_text(FIRST_COLUMNS);
        if (names) {
            status = take_columns(store, &known.items[set], names,
                                  &store->sets.items[store->sets.count++]);
        }
        free(names);
    }
    char *versions = h5_get_text(store->file, "method_versions");
    store->versions = method_versions_parse(versions ? versions : FIRST_VERSIONS);
    free(versions);
    return status;
}

static bool read_set_tables(Published *store)
{
    size_t rows = store->frame_count;
    store->counts = memory_alloc(store->sets.count * rows, sizeof(uint64_t));
    store->checksums = memory_alloc(store->sets.count * rows, sizeof(uint64_t));
    bool read = true;
    for (size_t set = 0; set < store->sets.count && read; set++) {
        int owner = store->sets.items[set].stage;
        read = h5_read(store->file, layout_root_name(owner, "counts").text, H5T_NATIVE_UINT64, rows,
                       store->counts + set * rows) &&
               h5_read(store->file, layout_root_name(owner, "checksums").text, H5T_NATIVE_UINT64,
                       rows, store->checksums + set * rows);
    }
    return read;
}

static bool read_shot_tables(Published *store)
{
    store->chunks = memory_alloc(2 * store->chunk_count, sizeof(int32_t));
    store->inputs = memory_alloc(store->frame_count, sizeof(InputHash));
    if (store->shot.output.layout == LAYOUT_CHUNKS) {
        store->file_keys = memory_alloc(store->chunk_count, sizeof(uint64_t));
    }
    return (!store->file_keys || h5_read(store->file, "chunk_keys", H5T_NATIVE_UINT64,
                                         store->chunk_count, store->file_keys)) &&
           h5_read(store->file, "chunks", H5T_NATIVE_INT32, 2 * store->chunk_count,
                   store->chunks) &&
           h5_read(store->file, "inputs", H5T_NATIVE_UINT64, 3 * store->frame_count, store->inputs);
}

static Status read_tables(Published *store)
{
    FrameRange frames = store->frames;
    store->frame_count = (size_t)((int64_t)frames.last - frames.first + 1);
    store->chunk_count = (size_t)h5_count(store->file, "chunks") / 2;
    uint64_t expected = 0;
    if (store->frame_count > store->file_size || store->chunk_count > store->file_size ||
        store->chunk_count == 0 || !read_shot_tables(store) || !read_set_tables(store) ||
        !h5_get_number(store->file, "parts_key", H5T_NATIVE_UINT64, &store->key) ||
        !h5_get_number(store->file, "tables_checksum", H5T_NATIVE_UINT64, &expected)) {
        return damaged(store, "it lacks its tables of frames");
    }
    if (layout_tables_checksum(store->chunks, store->chunk_count, store->counts, store->sets.count,
                               store->inputs, store->frame_count) != expected) {
        return damaged(store, "its tables of frames fail their checksum");
    }
    return STATUS_OK;
}

static Status open_with(Published **store, const char *path, Status (*read_frames)(Published *))
{
    Published *opened = memory_zeroed(1, sizeof *opened);
    opened->path = memory_copy_text(path);
    opened->file = H5I_INVALID_HID;
    h5_enter();
    bool sound = open_file(opened) == STATUS_OK && read_frames(opened) == STATUS_OK &&
                 read_sets(opened) == STATUS_OK && read_tables(opened) == STATUS_OK;
    h5_leave();
    if (!sound) {
        published_free(opened);
        opened = NULL;
    }
    *store = opened;
    return sound ? STATUS_OK : STATUS_FAILED;
}

Status published_open(Published **store, const char *path)
{
    return open_with(store, path, read_shot);
}

Status published_open_chunk(Published **store, const char *path)
{
    return open_with(store, path, read_range);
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
    free(store->file_keys);
    free(store->counts);
    free(store->checksums);
    free(store->inputs);
    free(store->path);
    free(store);
}

Shot *published_shot(Published *store)
{
    return &store->shot;
}

FrameRange published_frames(const Published *store)
{
    return store->frames;
}

bool published_is_unfinished(const Published *store)
{
    return store->is_unfinished;
}

const uint64_t *published_file_keys(const Published *store)
{
    return store->file_keys;
}

/* The frame's row in the tables, which is past their end if there is none. */
static size_t row_of(const Published *store, int frame)
{
    return (size_t)((int64_t)frame - store->frames.first);
}

int published_chunk_count(const Published *store)
{
    return (int)store->chunk_count;
}

uint64_t published_count(const Published *store, size_t set, int frame)
{
    size_t row = row_of(store, frame);
    return row < store->frame_count ? store->counts[set * store->frame_count + row] : 0;
}

uint64_t published_checksum(const Published *store, size_t set, int frame)
{
    size_t row = row_of(store, frame);
    return row < store->frame_count ? store->checksums[set * store->frame_count + row] : 0;
}

const PointSets *published_sets(const Published *store)
{
    return &store->sets;
}

const MethodVersions *published_versions(const Published *store)
{
    return &store->versions;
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

static bool read_columns(const Published *store, const ColumnList *columns, int frame,
                         PublishedFrame *points)
{
    bool read = true;
    h5_enter();
    for (size_t c = 0; c < columns->count && read; c++) {
        const Column *column = columns->items[c];
        read = h5_read(store->file, layout_dataset(columns->stage, frame, column).text,
                       layout_type(column), points->count * column->width,
                       published_values(points, column));
    }
    h5_leave();
    return read;
}

Status published_check_files(const Published *store)
{
    uint64_t size = 0;
    for (size_t chunk = 0; store->file_keys && chunk < store->chunk_count; chunk++) {
        TRY(chunk_files_find(store->file, store->path, store->chunks[2 * chunk], &size));
    }
    return STATUS_OK;
}

Status published_read(const Published *store, size_t set, int frame, PublishedFrame *points)
{
    size_t row = row_of(store, frame);
    if (row >= store->frame_count) {
        return status_fail("%s has no frame %d; it holds frames %d to %d", store->path, frame,
                           store->frames.first, store->frames.last);
    }
    const ColumnList *columns = &store->sets.items[set];
    uint64_t count = store->counts[set * store->frame_count + row];
    uint64_t file_size = store->file_size;
    TRY(store->file_keys ? chunk_files_find(store->file, store->path, frame, &file_size)
                         : STATUS_OK);
    if (count > file_size * BEST_COMPRESSION / columns_point_bytes(columns)) {
        return damaged(store, "a frame is larger than the file");
    }
    published_frame_resize(points, columns, count);
    if (!read_columns(store, columns, frame, points)) {
        return status_fail("%s is damaged (frame %d cannot be read)", store->path, frame);
    }
    if (layout_checksum(points, columns) != published_checksum(store, set, frame)) {
        return status_fail("%s is damaged (frame %d fails its checksum)", store->path, frame);
    }
    return STATUS_OK;
}

static Status read_frame(void *store, size_t set, int frame, PublishedFrame *points)
{
    return published_read(store, set, frame, points);
}

FrameReader published_reader(Published *store)
{
    return (FrameReader){store, read_frame};
}

Status published_check(const Published *store, int frame, PublishedFrame *points)
{
    for (size_t set = store->sets.count; set-- > 0;) {
        TRY(published_read(store, set, frame, points));
    }
    return STATUS_OK;
}
