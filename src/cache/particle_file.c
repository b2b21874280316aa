#include "cache/particle_file.h"

#include <string.h>

#include "base/memory.h"
#include "base/text.h"
#include "cache/extract.h"
#include "cache/formats/formats.h"
#include "cache/formats/h5part.h"
#include "cache/names.h"
#include "cache/source.h"

static const Format *const formats[] = {&format_uni, &format_ply};

static const Format *recognise(Span contents)
{
    for (size_t i = 0; i < COUNT_OF(formats); i++) {
        if (formats[i]->recognises(contents)) {
            return formats[i];
        }
    }
    return NULL;
}

static Status parse_contents(Span contents, Table *table, const char **name)
{
    const Format *format = recognise(contents);
    if (!format) {
        return status_fail("not a known particle format");
    }
    *name = format->name;
    return format->parse(contents, table);
}

/* DualSPHysics writes walls and floating bodies beside the liquid, in each of its formats. */
static void apply_dualsphysics(Table *table)
{
    enum {
        TYPE_FLUID = 3
    };
    if (names_find(table, "Idp").width == 1 || names_find(table, "Rhop").width == 1) {
        table->hints.up = 3;
        table->hints.velocity_scale = 1;
        table->filter = (RowFilter){names_find(table, "Type").strips[0], UINT64_MAX, TYPE_FLUID};
    }
}

static Status deliver(Table *table, const char *format, Particles *particles, FileFacts *facts)
{
    apply_dualsphysics(table);
    if (facts) {
        file_facts_free(facts);
        *facts = (FileFacts){.format = format, .rows = table->count, .hints = table->hints};
        for (size_t i = 0; i < table->field_count; i++) {
            const char *name = table->fields[i].name.text;
            bytes_append(&facts->fields, name, strlen(name) + 1);
        }
    }
    return particles ? extract_particles(table, particles) : STATUS_OK;
}

static Status read_file(Table *table, int step, Particles *particles, FileFacts *facts)
{
    uint8_t start[4] = {0};
    uint64_t size = 0;
    const char *format = "h5part";
    TRY(source_peek(table->path, start, sizeof start, &size));
    /* The last frame's columns would otherwise add to the peak while this one is unpacked. */
    if (particles && particles->capacity * 3 * sizeof(float) > SCRATCH_KEPT_BYTES) {
        particles_free(particles);
    }
    if (span_starts_with((Span){start, sizeof start}, H5PART_MAGIC)) {
        TRY(h5part_parse(step, table));
    } else {
        Span contents;
        TRY(source_load(table->path, table->scratch, &contents));
        TRY(parse_contents(contents, table, &format));
    }
    return deliver(table, format, particles, facts);
}

Status particle_file_read_step(const char *path, int step, const ReadOptions *options,
                               Particles *particles, FileFacts *facts)
{
    Table table;
    table_init(&table, path, options);
    Status status = read_file(&table, step, particles, facts);
    if (status != STATUS_OK) {
        status_add_context("%s", path);
    }
    table_free(&table);
    return status;
}

Status particle_file_read(const char *path, const ReadOptions *options, Particles *particles,
                          FileFacts *facts)
{
    return particle_file_read_step(path, H5PART_FIRST_STEP, options, particles, facts);
}

Status particle_file_parse(const void *data, size_t size, const ReadOptions *options,
                           Particles *particles, FileFacts *facts)
{
    Table table;
    table_init(&table, NULL, options);
    Span contents = {data, size};
    const char *format = NULL;
    Status status = source_inflate(table.scratch, &contents);
    if (status == STATUS_OK) {
        status = parse_contents(contents, &table, &format);
    }
    if (status == STATUS_OK) {
        status = deliver(&table, format, particles, facts);
    }
    table_free(&table);
    return status;
}

void file_facts_free(FileFacts *facts)
{
    bytes_free(&facts->fields);
}
