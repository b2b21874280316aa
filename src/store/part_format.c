#include "store/part_format.h"

#include "base/disk.h"
#include "store/checksum.h"
#include "surface/frame.h"
#include "waves/state.h"

_Static_assert(SURFACE_COLUMNS == 11 && WAVE_COLUMNS == 3,
               "parts hold these columns: raise STORE_FORMAT_VERSION with any change");

int block_spans(const Block *block, char *data, struct iovec spans[PART_MAX_SPANS])
{
    /* A surface's first span holds ids, which are twice as wide as its other columns. */
    bool is_surface = block->kind == BLOCK_SURFACE;
    int count = is_surface                       ? 1 + SURFACE_COLUMNS
                : block->kind == BLOCK_END_WAVES ? WAVE_COLUMNS
                : block->kind == BLOCK_RENAMES   ? 2
                                                 : 1;
    size_t unit = block->size / (size_t)(count + is_surface);
    for (int i = 0; i < count; i++) {
        spans[i] = (struct iovec){data, is_surface && i == 0 ? 2 * unit : unit};
        data += spans[i].iov_len;
    }
    return count;
}

bool block_load(int fd, const Block *block, Bytes *data)
{
    data->size = 0;
    bytes_extend(data, block->size);
    struct iovec spans[PART_MAX_SPANS];
    int count = block_spans(block, data->data, spans);
    return disk_read(fd, &(struct iovec){data->data, data->size}, 1, block->offset) &&
           checksum_of_spans(spans, count) == block->checksum;
}

static bool add_range(int fd, uint64_t begin, uint64_t end, uint64_t *checksum)
{
    char buffer[16384];
    for (; begin < end; begin += sizeof buffer) {
        size_t size = end - begin < sizeof buffer ? end - begin : sizeof buffer;
        if (!disk_read(fd, &(struct iovec){buffer, size}, 1, begin)) {
            return false;
        }
        *checksum = checksum_add(*checksum, buffer, size);
    }
    return true;
}

bool part_rest_checksum(int fd, const Block *blocks, size_t count, uint64_t file_size,
                        uint64_t *checksum)
{
    *checksum = 0;
    uint64_t at = SEAL_BYTES;
    for (size_t i = 0; i < count; i++) {
        if (blocks[i].size > 0) {
            if (!add_range(fd, at, blocks[i].offset, checksum)) {
                return false;
            }
            at = blocks[i].offset + blocks[i].size;
        }
    }
    return add_range(fd, at, file_size, checksum);
}
