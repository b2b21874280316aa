#include "export/png_file.h"

#include <libdeflate.h>
#include <png.h>
#include <string.h>

#include "base/memory.h"

static void append_to_bytes(png_structp writer, png_bytep data, size_t size)
{
    bytes_append(png_get_io_ptr(writer), data, size);
}

static void flush_nothing(png_structp writer)
{
    (void)writer;
}

static void give_up(png_structp writer, png_const_charp cause)
{
    status_set_message("cannot encode the picture: %s", cause);
    png_longjmp(writer, 1);
}

/* Each row less the one above. libdeflate packs them several times as fast as libpng's zlib. */
static Bytes deflate_rows(const Pixels *picture)
{
    size_t length = (size_t)picture->channels * (size_t)picture->width,
           size = (length + 1) * (size_t)picture->height;
    uint8_t *rows = memory_alloc(size, 1);
    rows[0] = PNG_FILTER_VALUE_NONE;
    memcpy(rows + 1, picture->bytes, length);
    for (size_t row = 1; row < (size_t)picture->height; row++) {
        const uint8_t *own = picture->bytes + row * length, *above = own - length;
        uint8_t *to = rows + row * (length + 1);
        *to++ = PNG_FILTER_VALUE_UP;
#pragma omp simd
        for (size_t i = 0; i < length; i++) {
            to[i] = (uint8_t)(own[i] - above[i]);
        }
    }
    struct libdeflate_compressor *packer = libdeflate_alloc_compressor(1);
    if (!packer) {
        memory_exhausted(0);
    }
    Bytes packed = {0};
    size_t room = libdeflate_zlib_compress_bound(packer, size);
    char *start = bytes_extend(&packed, room);
    packed.size = libdeflate_zlib_compress(packer, rows, size, start, room);
    libdeflate_free_compressor(packer);
    free(rows);
    return packed;
}

static void write_png(png_structp writer, png_infop info, const Pixels *picture,
                      const Bytes *packed, const char *comment)
{
    png_set_IHDR(writer, info, (png_uint_32)picture->width, (png_uint_32)picture->height, 8,
                 picture->channels == 1 ? PNG_COLOR_TYPE_GRAY : PNG_COLOR_TYPE_RGB,
                 PNG_INTERLACE_NONE, PNG_COMPRESSION_TYPE_DEFAULT, PNG_FILTER_TYPE_DEFAULT);
    png_text text = {
        .compression = PNG_TEXT_COMPRESSION_NONE, .key = "Comment", .text = (char *)comment};
    png_set_text(writer, info, &text, 1);
    png_write_info(writer, info);
    const size_t longest = 1 << 24;
    for (size_t at = 0; at < packed->size; at += longest) {
        png_write_chunk(writer, (png_const_bytep) "IDAT", (png_const_bytep)packed->data + at,
                        packed->size - at < longest ? packed->size - at : longest);
    }
    png_write_chunk(writer, (png_const_bytep) "IEND", NULL, 0);
}

static Status wrap_rows(const Pixels *picture, const Bytes *packed, const char *comment, Bytes *png)
{
    png_structp writer = png_create_write_struct(PNG_LIBPNG_VER_STRING, NULL, give_up, NULL);
    png_infop info = png_create_info_struct(writer);
    if (!info) {
        png_destroy_write_struct(&writer, NULL);
        return status_fail("cannot start libpng");
    }
    if (setjmp(png_jmpbuf(writer))) {
        png_destroy_write_struct(&writer, &info);
        return STATUS_FAILED;
    }
    png_set_write_fn(writer, png, append_to_bytes, flush_nothing);
    write_png(writer, info, picture, packed, comment);
    png_destroy_write_struct(&writer, &info);
    return STATUS_OK;
}

Status pixels_encode_png(const Pixels *picture, const char *comment, Bytes *png)
{
    Bytes packed = deflate_rows(picture);
    Status status = wrap_rows(picture, &packed, comment, png);
    bytes_free(&packed);
    return status;
}
