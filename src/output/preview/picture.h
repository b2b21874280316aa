/* An 8-bit sRGB image. */
#pragma once

#include <stdint.h>

#include "base/bytes.h"
#include "geometry/vec3.h"

typedef struct {
    int width, height;
    uint8_t *rgb; /* rows from the top */
} Picture;

/* A white picture. */
Picture picture_make(int width, int height);
void picture_free(Picture *picture);

/* Sets a pixel from linear light, where 1 is white. */
void picture_set(Picture *picture, int column, int row, Vec3 light);
void picture_paste(Picture *picture, const Picture *tile, int left, int top);
/* Writes a number in the top left corner. */
void picture_label(Picture *picture, int number);
Status picture_encode_png(const Picture *picture, const char *comment, Bytes *png);
