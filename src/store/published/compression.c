#include "store/published/compression.h"

#include <libdeflate.h>
#include <string.h>

#include "base/memory.h"
#include "store/h5.h"

enum {
    MOST_CHUNK_ROWS = 65536
};

/* Even chunks, since the last is stored padded to the full size. */
static size_t chunk_rows(size_t count)
{
    size_t chunks = count / MOST_CHUNK_ROWS + 1;
    return (count + chunks - 1) / chunks;
}

/* Puts the first byte of every value first, then the second, and so on. */
static void shuffle(const char *values, size_t count, size_t padded, size_t value_size, char *out)
{
    for (size_t byte = 0; byte < value_size; byte++, out += padded) {
        for (size_t i = 0; i < count; i++) {
            out[i] = values[i * value_size + byte];
        }
        memset(out + count, 0, padded - count);
    }
}

static void append_deflated(struct libdeflate_compressor *compressor, const char *data, size_t size,
                            Bytes *packed)
{
    size_t room = libdeflate_zlib_compress_bound(compressor, size);
    char *out = bytes_extend(packed, sizeof size + room);
    size_t used = libdeflate_zlib_compress(compressor, data, size, out + sizeof size, room);
    memcpy(out, &used, sizeof used);
    packed->size -= room - used;
}

void compression_pack(const PublishedFrame *points, const ColumnList *columns, int level,
                      Bytes *packed)
{
    struct libdeflate_compressor *compressor = libdeflate_alloc_compressor(level);
    if (!compressor) {
        memory_exhausted(0);
    }
    struct iovec spans[MOST_COLUMNS];
    layout_spans(points, columns, spans);
    size_t rows = chunk_rows(points->count);
    char *shuffled = memory_alloc(rows, sizeof(Vec3));
    for (size_t c = 0; c < columns->count; c++) {
        size_t width = columns->items[c]->width;
        size_t value_size = columns->items[c]->type;
        for (size_t row = 0; row < points->count; row += rows) {
            size_t taken = points->count - row < rows ? points->count - row : rows;
            shuffle((const char *)spans[c].iov_base + row * width * value_size, taken * width,
                    rows * width, value_size, shuffled);
            append_deflated(compressor, shuffled, rows * width * value_size, packed);
        }
    }
    free(shuffled);
    libdeflate_free_compressor(compressor);
}

static bool write_column(hid_t group, const Column *column, size_t count, int level,
                         const char **at)
{
    size_t rows = chunk_rows(count);
    hid_t creation = h5_creation(H5P_DATASET_CREATE);
    if (count > 0) {
        H5Pset_chunk(creation, column->width > 1 ? 2 : 1, (hsize_t[]){rows, column->width});
        H5Pset_shuffle(creation);
        H5Pset_deflate(creation, (unsigned)level);
    }
    hid_t dataset =
        h5_create(group, column->name, layout_type(column), count, column->width, creation);
    H5Pclose(creation);
    if (dataset < 0) {
        return false;
    }
    bool written = true;
    for (size_t row = 0; row < count && written; row += rows) {
        size_t size = 0;
        memcpy(&size, *at, sizeof size);
        *at += sizeof size;
        written = H5Dwrite_chunk(dataset, H5P_DEFAULT, 0, (hsize_t[]){row, 0}, size, *at) >= 0;
        *at += size;
    }
    return H5Dclose(dataset) >= 0 && written;
}

bool compression_write(hid_t group, const ColumnList *columns, size_t count, int level,
                       const char **packed)
{
    for (size_t c = 0; c < columns->count; c++) {
        if (!write_column(group, columns->items[c], count, level, packed)) {
            return false;
        }
    }
    return true;
}
