#include <errno.h>
#include <fcntl.h>
#include <stddef.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/disk.h"
#include "base/memory.h"
#include "store/checksum.h"
#include "store/h5.h"
#include "store/part_format.h"

struct Part {
    char *path;
    int fd;
    Seal seal;
    PartHeader header;
    Block *blocks; /* in the file's order */
    Block *sorted; /* by kind, then frame */
};

static Status damaged(const Part *part, const char *what)
{
    return status_fail("%s is damaged (%s)", part->path, what);
}

static Status read_seal(Part *part)
{
    Seal *seal = &part->seal;
    struct stat about;
    if (fstat(part->fd, &about) != 0 ||
        !disk_read(part->fd, &(struct iovec){seal, sizeof *seal}, 1, 0) ||
        memcmp(seal->magic, PART_MAGIC, sizeof seal->magic) != 0 ||
        seal->checksum != checksum_add(0, seal, offsetof(Seal, checksum))) {
        return damaged(part, "its seal is broken");
    }
    if (seal->format_version != STORE_FORMAT_VERSION) {
        return status_fail("%s has format version %llu, and this catspaw reads version %d",
                           part->path, (unsigned long long)seal->format_version,
                           STORE_FORMAT_VERSION);
    }
    if (seal->file_size != (uint64_t)about.st_size ||
        seal->block_count > seal->file_size / sizeof(Block)) {
        return damaged(part, "its length is wrong");
    }
    return STATUS_OK;
}

static int by_kind_and_frame(const void *a, const void *b)
{
    const Block *first = a;
    const Block *second = b;
    if (first->kind != second->kind) {
        return first->kind < second->kind ? -1 : 1;
    }
    return (first->frame > second->frame) - (first->frame < second->frame);
}

static Status read_contents(Part *part)
{
    size_t count = part->seal.block_count;
    part->blocks = memory_alloc(count, sizeof(Block));
    const struct iovec contents[] = {{&part->header, sizeof part->header},
                                     {part->blocks, count * sizeof(Block)}};
    struct iovec pending[] = {contents[0], contents[1]};
    bool sound = disk_read(part->fd, &pending[0], 1, part->seal.header_offset) &&
                 disk_read(part->fd, &pending[1], 1, part->seal.index_offset) &&
                 checksum_of_spans(contents, 2) == part->seal.contents_checksum;
    for (size_t i = 0; sound && i < count; i++) {
        const Block *block = &part->blocks[i];
        sound = block->size <= part->seal.file_size && block->count <= block->size;
    }
    if (!sound) {
        return damaged(part, "its index fails its checksum");
    }
    part->sorted = memcpy(memory_alloc(count, sizeof(Block)), part->blocks, count * sizeof(Block));
    qsort(part->sorted, count, sizeof(Block), by_kind_and_frame);
    return STATUS_OK;
}

Status part_open(Part **part, const char *path)
{
    *part = NULL;
    int fd = open(path, O_RDONLY | O_CLOEXEC);
    if (fd < 0) {
        return status_fail("cannot read %s: %s", path, strerror(errno));
    }
    Part *opened = memory_zeroed(1, sizeof *opened);
    opened->path = memory_copy_text(path);
    opened->fd = fd;
    if (read_seal(opened) != STATUS_OK || read_contents(opened) != STATUS_OK) {
        part_close(opened);
        return STATUS_FAILED;
    }
    *part = opened;
    return STATUS_OK;
}

void part_close(Part *part)
{
    if (part) {
        close(part->fd);
        free(part->blocks);
        free(part->sorted);
        free(part->path);
        free(part);
    }
}

const PartHeader *part_header(const Part *part)
{
    return &part->header;
}

const Block *part_find(const Part *part, BlockKind kind, int frame)
{
    Block wanted = {.kind = kind, .frame = frame};
    return bsearch(&wanted, part->sorted, part->seal.block_count, sizeof(Block), by_kind_and_frame);
}

Status part_require(const Part *part, BlockKind kind, int frame, size_t item_size,
                    const Block **block)
{
    *block = part_find(part, kind, frame);
    if (!*block || (*block)->size != (*block)->count * item_size) {
        return status_fail("%s lacks block %d of frame %d", part->path, kind, frame);
    }
    return STATUS_OK;
}

static Status block_failure(const Part *part, const Block *block)
{
    if (errno != 0) {
        return status_fail("cannot read %s: %s", part->path, strerror(errno));
    }
    if (block->kind != BLOCK_SURFACE && block->kind != BLOCK_HEIGHT) {
        return damaged(part, "a block fails its checksum");
    }
    return status_fail("%s is damaged (frame %d fails its checksum)", part->path,
                       (int)block->frame);
}

Status part_read(const Part *part, const Block *block, const struct iovec *spans, int span_count)
{
    struct iovec pending[PART_MAX_SPANS];
    memcpy(pending, spans, (size_t)span_count * sizeof *spans);
    errno = 0;
    if (!disk_read(part->fd, pending, span_count, block->offset) ||
        checksum_of_spans(spans, span_count) != block->checksum) {
        return block_failure(part, block);
    }
    return STATUS_OK;
}

Status part_read_bytes(const Part *part, BlockKind kind, int frame, Bytes *bytes)
{
    const Block *block = NULL;
    TRY(part_require(part, kind, frame, 1, &block));
    errno = 0;
    return block_load(part->fd, block, bytes) ? STATUS_OK : block_failure(part, block);
}

Status part_check(const Part *part)
{
    size_t count = part->seal.block_count;
    Bytes data = {0};
    Status status = STATUS_OK;
    for (size_t i = 0; i < count && status == STATUS_OK; i++) {
        errno = 0;
        if (!block_load(part->fd, &part->blocks[i], &data)) {
            status = block_failure(part, &part->blocks[i]);
        }
    }
    bytes_free(&data);
    TRY(status);
    uint64_t rest = 0;
    if (!part_rest_checksum(part->fd, part->blocks, count, part->seal.file_size, &rest) ||
        rest != part->seal.rest_checksum) {
        return damaged(part, "its metadata fails its checksum");
    }
    return STATUS_OK;
}
