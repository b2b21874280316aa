#include "store/published/store_writer.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "base/disk.h"
#include "base/invariant.h"
#include "base/memory.h"
#include "runtime/communicator.h"
#include "store/h5.h"
#include "store/published/chunk_files.h"
#include "store/published/compression.h"

enum {
    MOST_TABLES = 3 + 2 * MOST_STAGES,
    USUAL_NAME_LENGTH = 8,
    LARGEST_MPI_WRITE = 1 << 30
};

struct StoreWriter {
    const StoreContents *contents;
    const char *name; /* for messages */
    int fd;
    MPI_File *shared;
    hid_t groups[MOST_STAGES]; /* by set */
    size_t group_count;
    hid_t file, group_creation, reserving;
    int32_t *ranges;
    uint64_t table_offsets[MOST_TABLES];
    uint64_t *offsets; /* see offsets_of */
    size_t first_column[MOST_STAGES + 1];
    size_t laid_out; /* rows that have their datasets */
};

bool store_can_be_shared(const char *path)
{
    /* MPI-IO takes a colon to end a file system's name, and is safe on NFS only without caching. */
    return !strchr(path, ':') && !disk_is_nfs(path);
}

static Status system_failure(const StoreWriter *writer)
{
    return status_fail("cannot write %s: %s", writer->name, strerror(errno));
}

/* Under the names that MPI gives them, and those that Open MPI's own Lustre driver reads. */
static void use_mpi_io(hid_t access, const Shot *shot)
{
    const struct {
        const char *keys[2];
        int value;
    } hints[] = {{{"striping_factor", "stripe_width"}, shot->output.stripe_count},
                 {{"striping_unit", "stripe_size"}, shot->output.stripe_mb << 20}};
    MPI_Info info;
    MPI_Info_create(&info);
    for (size_t i = 0; i < 2 * COUNT_OF(hints); i++) {
        char value[16];
        snprintf(value, sizeof value, "%d", hints[i / 2].value);
        if (hints[i / 2].value > 0) {
            MPI_Info_set(info, hints[i / 2].keys[i % 2], value);
        }
    }
    H5Pset_fapl_mpio(access, ranks_communicator(), info);
    MPI_Info_free(&info);
}

Status store_writer_create(StoreWriter **writer, const StoreContents *contents, const char *path,
                           bool shared)
{
    StoreWriter *made = memory_alloc(1, sizeof *made);
    *made =
        (StoreWriter){.contents = contents,
                      .name = contents->name,
                      .ranges = memory_alloc(2 * (size_t)contents->chunk_count, sizeof(int32_t))};
    for (size_t set = 0; set < contents->sets.count; set++) {
        made->first_column[set + 1] = made->first_column[set] + contents->sets.items[set].count;
    }
    made->offsets = memory_alloc(contents->frame_count * made->first_column[contents->sets.count],
                                 sizeof *made->offsets);
    *writer = made;
    for (size_t i = 0; i < (size_t)contents->chunk_count; i++) {
        made->ranges[2 * i] = contents->chunks[i].first;
        made->ranges[2 * i + 1] = contents->chunks[i].last;
    }
    h5_enter();
    made->group_creation = h5_creation(H5P_GROUP_CREATE);
    H5Pset_est_link_info(made->group_creation, (unsigned)made->first_column[1], USUAL_NAME_LENGTH);
    made->reserving = h5_reserving();
    hid_t creation = h5_creation(H5P_FILE_CREATE);
    hid_t access = h5_file_access();
    if (shared) {
        use_mpi_io(access, contents->shot);
    }
    made->file = H5Fcreate(path, H5F_ACC_TRUNC, creation, access);
    bool created = made->file >= 0 &&
                   (!shared || H5Fget_vfd_handle(made->file, access, (void **)&made->shared) >= 0);
    Status status = created ? STATUS_OK : h5_write_failure(made->name);
    H5Pclose(creation);
    H5Pclose(access);
    h5_leave();
    made->fd = open(path, O_WRONLY | O_CLOEXEC);
    if (!created && shared) {
        return status_fail("%s (where MPI-IO does not work, set output.serial_publish: true)",
                           status_message());
    }
    return status == STATUS_OK && made->fd < 0 ? system_failure(made) : status;
}

/* Where in the file each of a set's columns goes at one frame. */
static uint64_t *offsets_of(const StoreWriter *writer, size_t set, size_t row)
{
    size_t columns = writer->first_column[writer->contents->sets.count];
    return writer->offsets + row * columns + writer->first_column[set];
}

static uint64_t count_of(const StoreWriter *writer, size_t set, size_t row)
{
    return writer->contents->counts[set * writer->contents->frame_count + row];
}

/* A dataset at the root. */
typedef struct {
    LayoutName name;
    hid_t type;
    size_t rows;
    unsigned width;
    const void *values;
} RootTable;

static int list_tables(const StoreWriter *writer, const uint64_t *checksums,
                       RootTable tables[MOST_TABLES])
{
    const StoreContents *contents = writer->contents;
    size_t rows = contents->frame_count;
    int count = 0;
    tables[count++] =
        (RootTable){{"chunks"}, H5T_STD_I32LE, (size_t)contents->chunk_count, 2, writer->ranges};
    tables[count++] = (RootTable){{"inputs"}, H5T_STD_U64LE, rows, 3, contents->inputs};
    if (contents->kind == STORE_INDEX) {
        tables[count++] = (RootTable){
            {"chunk_keys"}, H5T_STD_U64LE, (size_t)contents->chunk_count, 1, contents->file_keys};
    }
    for (size_t set = 0; set < contents->sets.count; set++) {
        int owner = contents->sets.items[set].stage;
        tables[count++] = (RootTable){layout_root_name(owner, "counts"), H5T_STD_U64LE, rows, 1,
                                      contents->counts + set * rows};
        tables[count++] = (RootTable){layout_root_name(owner, "checksums"), H5T_STD_U64LE, rows, 1,
                                      checksums ? checksums + set * rows : NULL};
    }
    return count;
}

static bool reserve_tables(StoreWriter *writer)
{
    RootTable tables[MOST_TABLES];
    int count = list_tables(writer, NULL, tables);
    bool reserved = true;
    for (int i = 0; i < count && reserved; i++) {
        reserved = h5_reserve(writer->file, tables[i].name.text, tables[i].type, tables[i].rows,
                              tables[i].width, writer->reserving, &writer->table_offsets[i]);
    }
    return reserved;
}

static bool set_attributes(const StoreWriter *writer)
{
    const StoreContents *contents = writer->contents;
    const Shot *shot = contents->shot;
    hid_t file = writer->file;
    int32_t version = STORE_FORMAT_VERSION;
    double spacing = shot->surface.spacing * shot->space.cell_size;
    uint64_t tables_checksum =
        layout_tables_checksum(writer->ranges, (size_t)contents->chunk_count, contents->counts,
                               contents->sets.count, contents->inputs, contents->frame_count);
    Bytes yaml = {0}, methods = {0};
    if (contents->kind != STORE_CHUNK) {
        shot_dump(shot, &yaml);
    }
    method_versions_print(&contents->versions, &methods);
    bool set = h5_set_number(file, "format_version", H5T_STD_I32LE, &version) &&
               h5_set_number(file, "cell_size", H5T_IEEE_F64LE, &shot->space.cell_size) &&
               h5_set_number(file, "spacing", H5T_IEEE_F64LE, &spacing) &&
               h5_set_number(file, "fps", H5T_IEEE_F64LE, &shot->input.fps) &&
               (!yaml.data || h5_set_text(file, "shot", yaml.data)) &&
               (!contents->is_unfinished ||
                h5_set_number(file, "unfinished", H5T_STD_I32LE, &(int32_t){1})) &&
               h5_set_text(file, "program_version", CATSPAW_VERSION) &&
               h5_set_text(file, "method_versions", methods.data) &&
               h5_set_number(file, "parts_key", H5T_STD_U64LE, &contents->key) &&
               h5_set_number(file, "tables_checksum", H5T_STD_U64LE, &tables_checksum);
    bytes_free(&yaml);
    bytes_free(&methods);
    return set;
}

static bool create_set(StoreWriter *writer, const ColumnList *columns)
{
    hid_t group = H5Gcreate2(writer->file, point_set_name(columns->stage), H5P_DEFAULT,
                             writer->group_creation, H5P_DEFAULT);
    if (group < 0) {
        return false;
    }
    writer->groups[writer->group_count++] = group;
    Bytes names = {0};
    for (size_t c = 0; c < columns->count; c++) {
        bytes_printf(&names, "%s%s", c > 0 ? " " : "", columns->items[c]->name);
    }
    bool named =
        h5_set_text(writer->file, layout_root_name(columns->stage, "columns").text, names.data);
    bytes_free(&names);
    return named;
}

static hid_t create_group(const StoreWriter *writer, size_t set, size_t row)
{
    char name[16];
    snprintf(name, sizeof name, "%06d", writer->contents->chunks[0].first + (int)row);
    return H5Gcreate2(writer->groups[set], name, H5P_DEFAULT, writer->group_creation, H5P_DEFAULT);
}

static bool reserve_frame(const StoreWriter *writer, size_t set, size_t row)
{
    const ColumnList *columns = &writer->contents->sets.items[set];
    hid_t group = create_group(writer, set, row);
    bool reserved = group >= 0;
    for (size_t c = 0; c < columns->count && reserved; c++) {
        const Column *column = columns->items[c];
        reserved = h5_reserve(group, column->name, layout_type(column), count_of(writer, set, row),
                              column->width, writer->reserving, &offsets_of(writer, set, row)[c]);
    }
    return H5Gclose(group) >= 0 && reserved;
}

/* Always in order, so that the file is the same whichever thread comes first. */
static bool reserve_rows(StoreWriter *writer, size_t rows)
{
    for (; writer->laid_out < rows; writer->laid_out++) {
        for (size_t set = 0; set < writer->contents->sets.count; set++) {
            if (!reserve_frame(writer, set, writer->laid_out)) {
                return false;
            }
        }
    }
    return true;
}

/* The links are relative, so they hold wherever the index goes with its folder. */
static bool link_chunk(const StoreWriter *writer, const Chunk *chunk)
{
    const StoreContents *contents = writer->contents;
    char *file = chunk_files_path(disk_name_of(contents->shot->output.store), chunk->index,
                                  contents->file_keys[chunk->index]);
    bool linked = true;
    for (size_t set = 0; set < contents->sets.count; set++) {
        for (int frame = chunk->first; frame <= chunk->last && linked; frame++) {
            LayoutName group = layout_group(contents->sets.items[set].stage, frame);
            linked = H5Lcreate_external(file, group.text, writer->groups[set],
                                        disk_name_of(group.text), H5P_DEFAULT, H5P_DEFAULT) >= 0;
        }
    }
    free(file);
    return linked;
}

Status store_writer_lay_out(StoreWriter *writer)
{
    h5_enter();
    bool done = true;
    for (size_t set = 0; set < writer->contents->sets.count && done; set++) {
        done = create_set(writer, &writer->contents->sets.items[set]);
    }
    /* A file of one's own gets its datasets frame by frame, while the disk is busy. */
    done = done && set_attributes(writer) && reserve_tables(writer) &&
           reserve_rows(writer, writer->shared ? writer->contents->frame_count : 0);
    for (int i = 0; i < writer->contents->chunk_count && writer->contents->file_keys && done; i++) {
        done = link_chunk(writer, &writer->contents->chunks[i]);
    }
    Status status = done ? STATUS_OK : h5_write_failure(writer->name);
    h5_leave();
    return status;
}

static Status write_shared(const StoreWriter *writer, struct iovec span, uint64_t offset)
{
    for (size_t at = 0; at < span.iov_len; at += LARGEST_MPI_WRITE) {
        int size =
            span.iov_len - at < LARGEST_MPI_WRITE ? (int)(span.iov_len - at) : LARGEST_MPI_WRITE;
        int written = 0;
        MPI_Status outcome;
        h5_enter();
        if (MPI_File_write_at(*writer->shared, (MPI_Offset)offset + (MPI_Offset)at,
                              (char *)span.iov_base + at, size, MPI_BYTE,
                              &outcome) == MPI_SUCCESS) {
            MPI_Get_count(&outcome, MPI_BYTE, &written);
        }
        Status status = written == size ? STATUS_OK : h5_write_failure(writer->name);
        h5_leave();
        TRY(status);
    }
    return STATUS_OK;
}

static Status write_spans(const StoreWriter *writer, struct iovec *spans, const uint64_t *offsets,
                          int count)
{
    for (int i = 0; i < count;) {
        int next = i + 1;
        uint64_t end = offsets[i] + spans[i].iov_len;
        for (; !writer->shared && next < count && offsets[next] == end; next++) {
            end += spans[next].iov_len;
        }
        if (writer->shared) {
            TRY(write_shared(writer, spans[i], offsets[i]));
        } else if (!disk_write(writer->fd, &spans[i], next - i, offsets[i])) {
            return system_failure(writer);
        }
        i = next;
    }
    return STATUS_OK;
}

Status store_writer_put(StoreWriter *writer, size_t set, size_t row, const PublishedFrame *points)
{
    INVARIANT(points->count == count_of(writer, set, row));
    h5_enter();
    Status status = reserve_rows(writer, row + 1) ? STATUS_OK : h5_write_failure(writer->name);
    h5_leave();
    TRY(status);
    const ColumnList *columns = &writer->contents->sets.items[set];
    const uint64_t *offsets = offsets_of(writer, set, row);
    struct iovec spans[MOST_COLUMNS];
    layout_spans(points, columns, spans);
    TRY(write_spans(writer, spans, offsets, (int)columns->count));
    uint64_t size = points->count * columns_point_bytes(columns);
    disk_start_flush(writer->fd, offsets[0], size);
    disk_forget_behind(writer->fd, offsets[0], size);
    return STATUS_OK;
}

Status store_writer_put_packed(StoreWriter *writer, size_t row, const char *packed)
{
    const StoreContents *contents = writer->contents;
    h5_enter();
    bool written = true;
    for (size_t set = 0; set < contents->sets.count && written; set++) {
        hid_t group = create_group(writer, set, row);
        written = group >= 0 &&
                  compression_write(group, &contents->sets.items[set], count_of(writer, set, row),
                                    contents->shot->output.compression, &packed);
        written = H5Gclose(group) >= 0 && written;
    }
    Status status = written ? STATUS_OK : h5_write_failure(writer->name);
    h5_leave();
    return status;
}

Status store_writer_put_tables(StoreWriter *writer, const uint64_t *checksums)
{
    RootTable tables[MOST_TABLES];
    struct iovec spans[MOST_TABLES];
    h5_enter();
    int count = list_tables(writer, checksums, tables);
    for (int i = 0; i < count; i++) {
        spans[i] = (struct iovec){(void *)tables[i].values,
                                  tables[i].rows * tables[i].width * H5Tget_size(tables[i].type)};
    }
    h5_leave();
    return write_spans(writer, spans, writer->table_offsets, count);
}

Status store_writer_close(StoreWriter *writer, Status status)
{
    h5_enter();
    H5Pclose(writer->group_creation);
    H5Pclose(writer->reserving);
    for (size_t set = 0; set < writer->group_count; set++) {
        H5Gclose(writer->groups[set]);
    }
    if (writer->file >= 0 && H5Fclose(writer->file) < 0 && status == STATUS_OK) {
        status = h5_write_failure(writer->name);
    }
    h5_leave();
    /* Each machine has its own cache to empty. */
    if (status == STATUS_OK && writer->shared && fsync(writer->fd) != 0) {
        status = system_failure(writer);
    }
    if (writer->fd >= 0 && close(writer->fd) != 0 && status == STATUS_OK) {
        status = system_failure(writer);
    }
    free(writer->ranges);
    free(writer->offsets);
    free(writer);
    return status;
}
