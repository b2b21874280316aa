/* Ogawa, the container of Alembic: blocks of data, and groups that list the places of others. */
#pragma once

#include <stdint.h>

#include "base/bytes.h"

enum {
    OGAWA_HEADER_BYTES = 16,
    OGAWA_KEY_BYTES = 16
};

/* Marks a place as data. Alone, it is empty data; 0 is an empty group. */
#define OGAWA_DATA (UINT64_C(1) << 63)

/* The end of a file, which is made in memory. */
typedef struct {
    Bytes bytes;
    uint64_t start; /* its place in the file */
} Ogawa;

/* Each returns the place by which a group lists it. */
uint64_t ogawa_add_data(Ogawa *file, const void *data, size_t size);
uint64_t ogawa_add_group(Ogawa *file, const uint64_t *places, size_t count);

void ogawa_header(uint64_t root, uint8_t header[OGAWA_HEADER_BYTES]);
