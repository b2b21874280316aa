/* Encodes 8-bit pictures as PNG. */
#pragma once

#include <stdint.h>

#include "base/bytes.h"

typedef struct {
    int width, height;
    int channels;         /* 1 for grey, or 3 for red, green and blue */
    const uint8_t *bytes; /* rows from the top */
} Pixels;

/* `comment` goes in a tEXt chunk, before the pixels. */
Status pixels_encode_png(const Pixels *picture, const char *comment, Bytes *png);
