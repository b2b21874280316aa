#include "preview/picture.h"

#include <math.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>

#include "base/memory.h"
#include "export/png_file.h"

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

Status picture_encode_png(const Picture *picture, const char *comment, Bytes *png)
{
    return pixels_encode_png(&(Pixels){picture->width, picture->height, 3, picture->rgb}, comment,
                             png);
}
