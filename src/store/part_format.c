#include "store/part_format.h"

#include "base/disk.h"
#include "store/checksum.h"
#include "store/part_version_1.h"

bool block_head_parse(const Block *block, const void *bytes, BlockHead *head)
{
    if (block->head_size > sizeof head->items || block->head_size % sizeof(StoredColumn) != 0) {
        return false;
    }
    if (block->head_size == 0) {
        version_1_head(block, head);
    } else {
        head->count = block->head_size / sizeof(StoredColumn);
        memcpy(head->items, bytes, block->head_size);
    }
    uint64_t spans = 1, point_bytes = 0;
    for (const StoredColumn *column = head->items; column < head->items + head->count; column++) {
        if (column->value_size > sizeof(uint64_t)) {
            return false;
        }
        spans += column->width;
        point_bytes += (uint64_t)column->value_size * column->width;
    }
    return spans <= PART_MAX_SPANS && block->size == block->head_size + block->count * point_bytes;
}

static int column_spans(const Block *block, char *data, struct iovec *spans)
{
    BlockHead head;
    if (block->head_size > block->size || !block_head_parse(block, data, &head)) {
        return 0;
    }
    int count = 0;
    if (block->head_size > 0) {
        spans[count++] = (struct iovec){data, block->head_size};
        data += block->head_size;
    }
    for (const StoredColumn *column = head.items; column < head.items + head.count; column++) {
        for (uint32_t k = 0; k < column->width; k++) {
            spans[count] = (struct iovec){data, block->count * column->value_size};
            data += spans[count++].iov_len;
        }
    }
    return count;
}

int block_load(int fd, const Block *block, Bytes *data, struct iovec spans[PART_MAX_SPANS])
{
    data->size = 0;
    bytes_extend(data, block->size);
    if (!disk_read(fd, &(struct iovec){data->data, data->size}, 1, block->offset)) {
        return 0;
    }
    int count = 0;
    if (block->kind == BLOCK_FRAME || block->kind == BLOCK_END_STATE) {
        count = column_spans(block, data->data, spans);
    } else if (block->kind == BLOCK_RENAMES) {
        spans[count++] = (struct iovec){data->data, data->size / 2};
        spans[count++] = (struct iovec){data->data + data->size / 2, data->size / 2};
    } else {
        spans[count++] = (struct iovec){data->data, data->size};
    }
    return checksum_of_spans(spans, count) == block->checksum ? count : 0;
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
