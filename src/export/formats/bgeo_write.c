/* Houdini's classic BGEO, version 5: big-endian, with Houdini's names for normal and velocity. */
#include <endian.h>
#include <string.h>

#include "base/memory.h"
#include "export/formats/writers.h"

enum {
    TYPE_FLOAT = 0,
    TYPE_INTEGER = 1,
    TYPE_INDEX = 4,
    TYPE_VECTOR = 5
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

/* An attribute after the id. */
typedef struct {
    const char *name;
    size_t width;
    uint32_t type;
    const void *values;
} FloatAttribute;

/* To be released with free(). */
static FloatAttribute *list_floats(const Model *model, size_t *count)
{
    const FloatAttribute own[] = {{"v", 3, TYPE_VECTOR, model->velocity},
                                  {"N", 3, TYPE_VECTOR, model->normal},
                                  {"height", 1, TYPE_FLOAT, model->height}};
    FloatAttribute *floats = memory_alloc(COUNT_OF(own) + model->attribute_count, sizeof *floats);
    *count = 0;
    for (size_t a = 0; a < COUNT_OF(own); a++) {
        if (own[a].values) {
            floats[(*count)++] = own[a];
        }
    }
    for (size_t a = 0; a < model->attribute_count; a++) {
        const ParticleAttribute *other = &model->attributes[a];
        floats[(*count)++] =
            (FloatAttribute){other->name, (size_t)other->width, TYPE_FLOAT, other->values};
    }
    return floats;
}

static void put_point(const Model *model, const FloatAttribute *floats, size_t count, size_t i,
                      Bytes *file)
{
    put_words(file, &model->position[i], 3);
    put_words(file, &(float){1}, 1);
    put_word(file, (uint32_t)(model->id[i] & INT32_MAX)); /* it has no larger integer */
    for (size_t a = 0; a < count; a++) {
        put_words(file, (const float *)floats[a].values + i * floats[a].width, floats[a].width);
    }
}

void bgeo_write(const Model *model, const char *comment, Bytes *file)
{
    size_t count = 0;
    FloatAttribute *floats = list_floats(model, &count);
    /* The version, then how many points, primitives, groups of each, and attributes of points,
     * vertices, primitives and the whole. */
    const uint32_t header[9] = {5, (uint32_t)model->count, [5] = (uint32_t)(1 + count), [8] = 1};
    bytes_printf(file, "BgeoV");
    put_words(file, header, 9);
    declare(file, "id", 1, TYPE_INTEGER);
    for (size_t a = 0; a < count; a++) {
        declare(file, floats[a].name, (int)floats[a].width, floats[a].type);
    }
    for (size_t i = 0; i < model->count; i++) {
        put_point(model, floats, count, i, file);
    }
    free(floats);
    /* A table of one string, and then the value that picks it. */
    declare(file, "comment", 1, TYPE_INDEX);
    put_word(file, 1);
    put_text(file, comment);
    put_word(file, 0);
    bytes_append(file, "\x00\xff", 2);
}
