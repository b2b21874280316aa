#include "store/published/id_table.h"

#include <string.h>

#include "base/memory.h"
#include "base/parallel.h"

#define SERIAL_MASK (((uint64_t)1 << POINT_SERIAL_BITS) - 1)

typedef struct {
    const Renames *earlier;
    Renames *later;
    IdMap rows;
} Join;

static void join_run(void *context, size_t begin, size_t end)
{
    const Join *job = context;
    for (size_t i = begin; i < end; i++) {
        uint32_t row = id_map_find(&job->rows, job->later->earlier[i]);
        if (row != ID_MAP_ABSENT) {
            job->later->earlier[i] = job->earlier->earlier[row];
        }
    }
}

void renames_join(const Renames *earlier, Renames *later)
{
    const size_t grain = 1 << 13;
    if (earlier->count == 0) {
        return;
    }
    Join job = {earlier, later, {0}};
    id_map_build(&job.rows, earlier->later, earlier->count);
    parallel_for(later->count, grain, join_run, &job);
    id_map_free(&job.rows);
}

void renames_free(Renames *renames)
{
    free(renames->later);
    free(renames->earlier);
    *renames = (Renames){0};
}

void renames_pack(const Renames *renames, Bytes *packed)
{
    packed->size = 0;
    bytes_append(packed, &renames->count, sizeof renames->count);
    bytes_append(packed, renames->later, renames->count * sizeof(uint64_t));
    bytes_append(packed, renames->earlier, renames->count * sizeof(uint64_t));
}

void renames_unpack(const Bytes *packed, Renames *renames)
{
    renames_free(renames);
    if (packed->size > 0) {
        memcpy(&renames->count, packed->data, sizeof renames->count);
        const char *ids = packed->data + sizeof renames->count;
        size_t size = renames->count * sizeof(uint64_t);
        renames->later = memcpy(memory_alloc(size, 1), ids, size);
        renames->earlier = memcpy(memory_alloc(size, 1), ids + size, size);
    }
}

void renames_join_packed(const Bytes *earlier, Bytes *later)
{
    if (later->size == 0) {
        bytes_append(later, earlier->data, earlier->size);
        return;
    }
    Renames first = {0};
    Renames second = {0};
    renames_unpack(earlier, &first);
    renames_unpack(later, &second);
    renames_join(&first, &second);
    renames_pack(&second, later);
    renames_free(&first);
    renames_free(&second);
}

static uint64_t dense_id(const uint64_t *bases, uint64_t id)
{
    return bases[id >> POINT_SERIAL_BITS] + (id & SERIAL_MASK);
}

void id_table_build(IdTable *table, int chunk, const Renames *origins, const uint64_t *bases)
{
    table->chunk = (uint64_t)chunk;
    table->base = bases[chunk];
    table->bases = bases;
    table->origins = origins;
    /* Only points born in the warm-up are renamed, so their serials are the lowest. */
    table->serial_count = 0;
    for (size_t i = 0; i < origins->count; i++) {
        uint64_t id = origins->later[i];
        if (id >> POINT_SERIAL_BITS == table->chunk && (id & SERIAL_MASK) >= table->serial_count) {
            table->serial_count = (id & SERIAL_MASK) + 1;
        }
    }
    table->by_serial = memory_resize(table->by_serial, table->serial_count, sizeof(uint64_t));
    for (size_t serial = 0; serial < table->serial_count; serial++) {
        table->by_serial[serial] = table->base + serial;
    }
    for (size_t i = 0; i < origins->count; i++) {
        uint64_t id = origins->later[i];
        if (id >> POINT_SERIAL_BITS == table->chunk) {
            table->by_serial[id & SERIAL_MASK] = dense_id(bases, origins->earlier[i]);
        }
    }
    id_map_build(&table->lingering, origins->later, origins->count);
}

void id_table_apply(const IdTable *table, uint64_t *ids, size_t count)
{
    const IdTable own = *table;
    for (size_t i = 0; i < count; i++) {
        uint64_t id = ids[i];
        if (id >> POINT_SERIAL_BITS == own.chunk) {
            uint64_t serial = id & SERIAL_MASK;
            ids[i] = serial < own.serial_count ? own.by_serial[serial] : own.base + serial;
        } else {
            uint32_t row = id_map_find(&own.lingering, id);
            ids[i] = dense_id(own.bases, row == ID_MAP_ABSENT ? id : own.origins->earlier[row]);
        }
    }
}

void id_table_free(IdTable *table)
{
    free(table->by_serial);
    id_map_free(&table->lingering);
    *table = (IdTable){0};
}
