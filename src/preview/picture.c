#include "preview/picture.h"

#include <libdeflate.h>
#include <math.h>
#include <png.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>

#include "base/memory.h"

/* Glyphs of 3 × 5 dots: an octal digit a row, from the top. */
static const unsigned DIGITS[10] = {075557, 026227, 071747, 071717, 055711,
                                    074717, 074757, 071111, 075757, 075717};
static const unsigned MINUS = 000700;

Picture picture_make(int width, int height)
{
    size_t pixels = (size_t)width * (size_t)height;
    return (Picture){width, height, memset(memory_alloc(pixels, 3), 255, pixels * 3)};
}

Picture picture_copy(const Picture *picture)
{
    size_t pixels = (size_t)picture->width * (size_t)picture->height;
    return (Picture){picture->width, picture->height, memory_copy(picture->rgb, pixels, 3)};
}

void picture_free(Picture *picture)
{
    free(picture->rgb);
    *picture = (Picture){0};
}

static uint8_t all_shades[PICTURE_SHADES + 1];

static void find_shades(void)
{
    for (int step = 0; step <= PICTURE_SHADES; step++) {
        double light = pow(fmin((step + 0.5) / PICTURE_SHADES, 1), 2);
        double value = light < 0.0031308 ? 12.92 * light : 1.055 * pow(light, 1 / 2.4) - 0.055;
        all_shades[step] = (uint8_t)lrint(255 * value);
    }
}

const uint8_t *picture_shades(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, find_shades);
    return all_shades;
}

void picture_paste(Picture *picture, const Picture *tile, int left, int top)
{
    for (int row = 0; row < tile->height; row++) {
        memcpy(picture_pixel(picture, left, top + row), picture_pixel(tile, 0, row),
               3 * (size_t)tile->width);
    }
}

static void draw_glyph(Picture *picture, unsigned glyph, int left, int top, int dot)
{
    for (int y = 0; y < 5 * dot && top + y < picture->height; y++) {
        for (int x = 0; x < 3 * dot && left + x < picture->width; x++) {
            if (glyph >> (14 - 3 * (y / dot) - x / dot) & 1) {
                memset(picture_pixel(picture, left + x, top + y), 50, 3);
            }
        }
    }
}

void picture_label(Picture *picture, int number)
{
    char text[16];
    snprintf(text, sizeof text, "%d", number);
    int dot = 2 + picture->height / 400;
    for (int i = 0; text[i]; i++) {
        unsigned glyph = text[i] == '-' ? MINUS : DIGITS[text[i] - '0'];
        draw_glyph(picture, glyph, (3 + 4 * i) * dot, 3 * dot, dot);
    }
}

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
static Bytes deflate_rows(const Picture *picture)
{
    size_t length = 3 * (size_t)picture->width, size = (length + 1) * (size_t)picture->height;
    uint8_t *rows = memory_alloc(size, 1);
    rows[0] = PNG_FILTER_VALUE_NONE;
    memcpy(rows + 1, picture->rgb, length);
    for (size_t row = 1; row < (size_t)picture->height; row++) {
        const uint8_t *own = picture->rgb + row * length, *above = own - length;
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

static void write_png(png_structp writer, png_infop info, const Picture *picture,
                      const Bytes *packed, const char *comment)
{
    png_set_IHDR(writer, info, (png_uint_32)picture->width, (png_uint_32)picture->height, 8,
                 PNG_COLOR_TYPE_RGB, PNG_INTERLACE_NONE, PNG_COMPRESSION_TYPE_DEFAULT,
                 PNG_FILTER_TYPE_DEFAULT);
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

static Status wrap_rows(const Picture *picture, const Bytes *packed, const char *comment,
                        Bytes *png)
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

Status picture_encode_png(const Picture *picture, const char *comment, Bytes *png)
{
    Bytes packed = deflate_rows(picture);
    Status status = wrap_rows(picture, &packed, comment, png);
    bytes_free(&packed);
    return status;
}
