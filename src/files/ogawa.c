#include "files/ogawa.h"

#include <string.h>

uint64_t ogawa_add_data(Ogawa *file, const void *data, size_t size)
{
    if (size == 0) {
        return OGAWA_DATA;
    }
    uint64_t place = file->start + file->bytes.size;
    bytes_append_count(&file->bytes, size);
    bytes_append(&file->bytes, data, size);
    return OGAWA_DATA | place;
}

uint64_t ogawa_add_group(Ogawa *file, const uint64_t *places, size_t count)
{
    if (count == 0) {
        return 0;
    }
    uint64_t place = file->start + file->bytes.size;
    bytes_append_count(&file->bytes, count);
    bytes_append(&file->bytes, places, count * sizeof *places);
    return place;
}

void ogawa_header(uint64_t root, uint8_t header[OGAWA_HEADER_BYTES])
{
    /* After the name: that the file is finished, and its version. */
    static const uint8_t start[] = {'O', 'g', 'a', 'w', 'a', 0xff, 0, 1};
    memcpy(header, start, sizeof start);
    memcpy(header + sizeof start, &root, sizeof root);
}
