/* Houdini's classic BGEO, version 5: big-endian, with Houdini's names for normal and velocity. */
#include <endian.h>
#include <string.h>

#include "output/formats/writers.h"

enum {
    TYPE_FLOAT = 0,
    TYPE_INTEGER = 1,
    TYPE_INDEX = 4,
    TYPE_VECTOR = 5,
    OWN_ATTRIBUTES = 4
};

static void put_words(Bytes *file, const void *values, size_t count)
{
    char *at = bytes_extend(file, count * sizeof(uint32_t));
    for (size_t i = 0; i < count; i++) {
        uint32_t word;
        memcpy(&word, (const char *)values + i * sizeof word, sizeof word);
        word = htobe32(word);
        memcpy(at + i * sizeof word, &word, sizeof word);
    }
}

static void put_word(Bytes *file, uint32_t word)
{
    put_words(file, &word, 1);
}

static void put_short(Bytes *file, size_t value)
{
    bytes_append(file, &(uint16_t){htobe16((uint16_t)value)}, sizeof(uint16_t));
}

static void put_text(Bytes *file, const char *text)
{
    put_short(file, strlen(text));
    bytes_append(file, text, strlen(text));
}

static void declare(Bytes *file, const char *name, int width, uint32_t type)
{
    put_text(file, name);
    put_short(file, (size_t)width);
    put_word(file, type);
    for (int k = 0; k < width && type != TYPE_INDEX; k++) {
        put_word(file, 0);
    }
}

static void put_point(const Model *model, size_t i, Bytes *file)
{
    put_words(file, &model->position[i], 3);
    put_words(file, &(float){1}, 1);
    put_word(file, (uint32_t)(model->id[i] & INT32_MAX)); /* it has no larger integer */
    put_words(file, &model->velocity[i], 3);
    put_words(file, &model->normal[i], 3);
    put_words(file, &model->height[i], 1);
    for (size_t a = 0; a < model->attribute_count; a++) {
        size_t width = (size_t)model->attributes[a].width;
        put_words(file, model->attributes[a].values + i * width, width);
    }
}

void bgeo_write(const Model *model, const char *comment, Bytes *file)
{
    /* The version, then how many points, primitives, groups of each, and attributes of points,
     * vertices, primitives and the whole. */
    const uint32_t header[9] = {
        5,
        (uint32_t)model->count, [5] = (uint32_t)(OWN_ATTRIBUTES + model->attribute_count), [8] = 1};
    bytes_printf(file, "BgeoV");
    put_words(file, header, 9);
    declare(file, "id", 1, TYPE_INTEGER);
    declare(file, "v", 3, TYPE_VECTOR);
    declare(file, "N", 3, TYPE_VECTOR);
    declare(file, "height", 1, TYPE_FLOAT);
    for (size_t a = 0; a < model->attribute_count; a++) {
        declare(file, model->attributes[a].name, model->attributes[a].width, TYPE_FLOAT);
    }
    for (size_t i = 0; i < model->count; i++) {
        put_point(model, i, file);
    }
    /* A table of one string, and then the value that picks it. */
    declare(file, "comment", 1, TYPE_INDEX);
    put_word(file, 1);
    put_text(file, comment);
    put_word(file, 0);
    bytes_append(file, "\x00\xff", 2);
}
