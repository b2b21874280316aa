#include "store/store_writer.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/magic.h>
#include <stdio.h>
#include <string.h>
#include <sys/vfs.h>
#include <unistd.h>

#include "base/disk.h"
#include "base/memory.h"
#include "store/checksum.h"
#include "store/compression.h"
#include "store/h5.h"

enum {
    TABLE_CHUNKS,
    TABLE_COUNTS,
    TABLE_INPUTS,
    TABLE_CHECKSUMS,
    TABLE_COUNT,
    LARGEST_MPI_WRITE = 1 << 30
};

struct StoreWriter {
    const StoreContents *contents;
    const char *name; /* for messages */
    int fd;
    MPI_File *shared;
    hid_t file, frames, group_creation, reserving;
    int32_t *ranges;
    uint64_t table_offsets[TABLE_COUNT];
    uint64_t (*offsets)[FIELD_COUNT];
    size_t laid_out; /* rows that have their datasets */
};

bool store_can_be_shared(const char *path)
{
    /* MPI-IO takes a colon to end a file system's name, and is safe on NFS only without caching. */
    struct statfs about;
    return !strchr(path, ':') && !(statfs(path, &about) == 0 && about.f_type == NFS_SUPER_MAGIC);
}

static Status system_failure(const StoreWriter *writer)
{
    return status_fail("cannot write %s: %s", writer->name, strerror(errno));
}

Status store_writer_create(StoreWriter **writer, const StoreContents *contents, const char *path,
                           bool shared)
{
    StoreWriter *made = memory_alloc(1, sizeof *made);
    *made =
        (StoreWriter){.contents = contents,
                      .name = contents->shot->output.store,
                      .frames = H5I_INVALID_HID,
                      .ranges = memory_alloc(2 * (size_t)contents->chunk_count, sizeof(int32_t)),
                      .offsets = memory_alloc(contents->frame_count, sizeof *made->offsets)};
    *writer = made;
    for (size_t i = 0; i < (size_t)contents->chunk_count; i++) {
        made->ranges[2 * i] = contents->chunks[i].first;
        made->ranges[2 * i + 1] = contents->chunks[i].last;
    }
    h5_enter();
    made->group_creation = h5_creation(H5P_GROUP_CREATE);
    H5Pset_est_link_info(made->group_creation, FIELD_COUNT, 8);
    made->reserving = h5_reserving();
    hid_t creation = h5_creation(H5P_FILE_CREATE);
    hid_t access = h5_file_access();
    if (shared) {
        H5Pset_fapl_mpio(access, MPI_COMM_WORLD, MPI_INFO_NULL);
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

static void table_spans(const StoreWriter *writer, const uint64_t *checksums,
                        struct iovec spans[TABLE_COUNT])
{
    const StoreContents *contents = writer->contents;
    size_t rows = contents->frame_count;
    spans[TABLE_CHUNKS] =
        (struct iovec){writer->ranges, 2 * (size_t)contents->chunk_count * sizeof(int32_t)};
    spans[TABLE_COUNTS] = (struct iovec){(void *)contents->counts, rows * sizeof(uint64_t)};
    spans[TABLE_INPUTS] = (struct iovec){(void *)contents->inputs, rows * sizeof(InputHash)};
    spans[TABLE_CHECKSUMS] = (struct iovec){(void *)checksums, rows * sizeof(uint64_t)};
}

static bool set_attributes(const StoreWriter *writer)
{
    const Shot *shot = writer->contents->shot;
    hid_t file = writer->file;
    int32_t version = STORE_FORMAT_VERSION;
    double spacing = shot->surface.spacing * shot->space.cell_size;
    struct iovec tables[TABLE_COUNT];
    table_spans(writer, NULL, tables);
    uint64_t tables_checksum = checksum_of_spans(tables, TABLE_CHECKSUMS);
    Bytes yaml = {0};
    shot_dump(shot, &yaml);
    bool set = h5_set_number(file, "format_version", H5T_STD_I32LE, &version) &&
               h5_set_number(file, "cell_size", H5T_IEEE_F64LE, &shot->space.cell_size) &&
               h5_set_number(file, "spacing", H5T_IEEE_F64LE, &spacing) &&
               h5_set_number(file, "fps", H5T_IEEE_F64LE, &shot->input.fps) &&
               h5_set_text(file, "shot", yaml.data) &&
               h5_set_text(file, "program_version", CATSPAW_VERSION) &&
               h5_set_number(file, "parts_key", H5T_STD_U64LE, &writer->contents->key) &&
               h5_set_number(file, "tables_checksum", H5T_STD_U64LE, &tables_checksum);
    bytes_free(&yaml);
    return set;
}

static bool reserve_tables(StoreWriter *writer)
{
    hid_t file = writer->file;
    hid_t list = writer->reserving;
    uint64_t *at = writer->table_offsets;
    uint64_t chunks = (uint64_t)writer->contents->chunk_count;
    uint64_t rows = writer->contents->frame_count;
    return h5_reserve(file, "chunks", H5T_STD_I32LE, chunks, 2, list, &at[TABLE_CHUNKS]) &&
           h5_reserve(file, "counts", H5T_STD_U64LE, rows, 1, list, &at[TABLE_COUNTS]) &&
           h5_reserve(file, "inputs", H5T_STD_U64LE, rows, 3, list, &at[TABLE_INPUTS]) &&
           h5_reserve(file, "checksums", H5T_STD_U64LE, rows, 1, list, &at[TABLE_CHECKSUMS]);
}

static hid_t create_group(const StoreWriter *writer, size_t row)
{
    char name[16];
    snprintf(name, sizeof name, "%06d", writer->contents->shot->input.frames.first + (int)row);
    return H5Gcreate2(writer->frames, name, H5P_DEFAULT, writer->group_creation, H5P_DEFAULT);
}

/* Always in order, so that the file is the same whichever thread comes first. */
static bool reserve_rows(StoreWriter *writer, size_t rows)
{
    for (; writer->laid_out < rows; writer->laid_out++) {
        size_t row = writer->laid_out;
        hid_t group = create_group(writer, row);
        bool reserved = group >= 0;
        for (int f = 0; f < FIELD_COUNT && reserved; f++) {
            const Field *field = &layout_fields[f];
            reserved = h5_reserve(group, field->name, field->is_id ? H5T_STD_U64LE : H5T_IEEE_F32LE,
                                  writer->contents->counts[row], field->width, writer->reserving,
                                  &writer->offsets[row][f]);
        }
        if (H5Gclose(group) < 0 || !reserved) {
            return false;
        }
    }
    return true;
}

Status store_writer_lay_out(StoreWriter *writer)
{
    h5_enter();
    writer->frames =
        H5Gcreate2(writer->file, "frames", H5P_DEFAULT, writer->group_creation, H5P_DEFAULT);
    /* A file of one's own gets its datasets frame by frame, while the disk is busy. */
    bool done = writer->frames >= 0 && set_attributes(writer) && reserve_tables(writer) &&
                reserve_rows(writer, writer->shared ? writer->contents->frame_count : 0);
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

Status store_writer_put(StoreWriter *writer, size_t row, const PublishedFrame *points)
{
    h5_enter();
    Status status = reserve_rows(writer, row + 1) ? STATUS_OK : h5_write_failure(writer->name);
    h5_leave();
    TRY(status);
    struct iovec spans[FIELD_COUNT];
    layout_spans(points, spans);
    TRY(write_spans(writer, spans, writer->offsets[row], FIELD_COUNT));
    uint64_t size = points->count * PUBLISHED_POINT_BYTES;
    disk_start_flush(writer->fd, writer->offsets[row][0], size);
    disk_forget_behind(writer->fd, writer->offsets[row][0], size);
    return STATUS_OK;
}

Status store_writer_put_packed(StoreWriter *writer, size_t row, const char *packed)
{
    const StoreContents *contents = writer->contents;
    h5_enter();
    hid_t group = create_group(writer, row);
    bool written = group >= 0 && compression_write(group, contents->counts[row],
                                                   contents->shot->output.compression, packed);
    Status status = H5Gclose(group) >= 0 && written ? STATUS_OK : h5_write_failure(writer->name);
    h5_leave();
    return status;
}

Status store_writer_put_tables(StoreWriter *writer, const uint64_t *checksums)
{
    struct iovec spans[TABLE_COUNT];
    table_spans(writer, checksums, spans);
    return write_spans(writer, spans, writer->table_offsets, TABLE_COUNT);
}

Status store_writer_close(StoreWriter *writer, Status status)
{
    h5_enter();
    H5Pclose(writer->group_creation);
    H5Pclose(writer->reserving);
    if (writer->frames >= 0) {
        H5Gclose(writer->frames);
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
