#include "output/preview/picture.h"

#include <png.h>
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

void picture_free(Picture *picture)
{
    free(picture->rgb);
    *picture = (Picture){0};
}

static uint8_t *pixel_at(const Picture *picture, int column, int row)
{
    return picture->rgb + 3 * ((size_t)row * (size_t)picture->width + (size_t)column);
}

static uint8_t to_srgb(float light)
{
    light = float_clamp(light, 0, 1);
    float value = light < 0.0031308F ? 12.92F * light : 1.055F * powf(light, 1 / 2.4F) - 0.055F;
    return (uint8_t)lrintf(255 * value);
}

void picture_set(Picture *picture, int column, int row, Vec3 light)
{
    uint8_t *pixel = pixel_at(picture, column, row);
    pixel[0] = to_srgb(light.x);
    pixel[1] = to_srgb(light.y);
    pixel[2] = to_srgb(light.z);
}

void picture_paste(Picture *picture, const Picture *tile, int left, int top)
{
    for (int row = 0; row < tile->height; row++) {
        memcpy(pixel_at(picture, left, top + row), pixel_at(tile, 0, row), 3 * (size_t)tile->width);
    }
}

static void draw_glyph(Picture *picture, unsigned glyph, int left, int top, int dot)
{
    for (int y = 0; y < 5 * dot && top + y < picture->height; y++) {
        for (int x = 0; x < 3 * dot && left + x < picture->width; x++) {
            if (glyph >> (14 - 3 * (y / dot) - x / dot) & 1) {
                memset(pixel_at(picture, left + x, top + y), 50, 3);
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

static void write_png(png_structp writer, png_infop info, const Picture *picture,
                      const char *comment)
{
    png_set_IHDR(writer, info, (png_uint_32)picture->width, (png_uint_32)picture->height, 8,
                 PNG_COLOR_TYPE_RGB, PNG_INTERLACE_NONE, PNG_COMPRESSION_TYPE_DEFAULT,
                 PNG_FILTER_TYPE_DEFAULT);
    png_text text = {
        .compression = PNG_TEXT_COMPRESSION_NONE, .key = "Comment", .text = (char *)comment};
    png_set_text(writer, info, &text, 1);
    png_write_info(writer, info);
    for (int row = 0; row < picture->height; row++) {
        png_write_row(writer, pixel_at(picture, 0, row));
    }
    png_write_end(writer, NULL);
}

Status picture_encode_png(const Picture *picture, const char *comment, Bytes *png)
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
    write_png(writer, info, picture, comment);
    png_destroy_write_struct(&writer, &info);
    return STATUS_OK;
}
