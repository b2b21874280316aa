#include "cache/extract.h"

#include <string.h>

#include "base/bytes.h"
#include "base/memory.h"
#include "cache/names.h"

enum {
    BLOCK_ROWS = 512,      /* few enough that their bytes stay in cache between columns */
    DISCARD_ROWS = 1 << 20 /* how often the rows already copied are given back to the system */
};

/* One component's way from the file into the particles. */
typedef struct {
    Strip from;
    float *to;
    size_t step;
} Transfer;

typedef struct {
    Transfer *transfers;
    size_t count;
    Strip id;
    Strip kinds[KEEP_MOST_COLUMNS];
} Copy;

static Status missing(const Table *table, const char *what, const char *name)
{
    Bytes list = {0};
    for (size_t i = 0; i < table->field_count; i++) {
        bytes_printf(&list, "%s%s", i > 0 ? ", " : "", table->fields[i].name.text);
    }
    status_set_message("it has no %s \"%s\"; it has: %s", what, name,
                       list.data ? list.data : "nothing");
    bytes_free(&list);
    return STATUS_FAILED;
}

/* An empty frame often has no attributes at all. */
static Status require(const Table *table, const Quantity *quantity, const char *what,
                      const char *name)
{
    bool readable = quantity->width > 0;
    for (size_t i = 0; i < quantity->width; i++) {
        readable = readable && quantity->strips[i].data;
    }
    return readable || table->count == 0 ? STATUS_OK : missing(table, what, name);
}

static void add_vector(Copy *copy, const Quantity *quantity, float *x, float *y, float *z)
{
    float *columns[] = {x, y, z};
    for (size_t axis = 0; axis < 3 && axis < quantity->width; axis++) {
        copy->transfers[copy->count++] = (Transfer){quantity->strips[axis], columns[axis], 1};
    }
}

static Status add_motion(const Table *table, Particles *particles, Copy *copy)
{
    const ReadOptions *options = table->options;
    Quantity position = names_find_position(table);
    Quantity velocity = options->want_velocity ? names_find_velocity(table) : (Quantity){0};
    Quantity id = options->want_id ? names_find_id(table) : (Quantity){0};
    TRY(require(table, &position, "positions such as", "x, y, z"));
    if (velocity.width > 0 || (options->want_velocity && options->velocity_name)) {
        const char *name = options->velocity_name;
        TRY(require(table, &velocity, "3-component velocity", name ? name : "velocity"));
    }
    if (id.width > 0 || (options->want_id && options->id_name)) {
        TRY(require(table, &id, "id", options->id_name ? options->id_name : "id"));
    }
    particles_resize(particles, table->count, velocity.width > 0, id.width > 0);
    add_vector(copy, &position, particles->x, particles->y, particles->z);
    add_vector(copy, &velocity, particles->vx, particles->vy, particles->vz);
    copy->id = id.strips[0];
    return STATUS_OK;
}

static Status add_attributes(const Table *table, Particles *particles, Copy *copy)
{
    const ReadOptions *options = table->options;
    particles_name_attributes(particles, options->attributes, options->attribute_count);
    for (size_t i = 0; i < options->attribute_count; i++) {
        ParticleAttribute *attribute = &particles->attributes[i];
        Quantity quantity = names_find(table, attribute->name);
        TRY(require(table, &quantity, "attribute of 1 to 4 numbers named", attribute->name));
        attribute->width = quantity.width > 0 ? (int)quantity.width : attribute->width;
        attribute->values =
            memory_resize(attribute->values, table->count * quantity.width, sizeof(float));
        for (size_t c = 0; c < quantity.width && table->count > 0; c++) {
            copy->transfers[copy->count++] =
                (Transfer){quantity.strips[c], attribute->values + c, quantity.width};
        }
    }
    return STATUS_OK;
}

static Status find_kinds(const Table *table, Copy *copy)
{
    for (size_t c = 0; c < table->keep.count; c++) {
        const char *name = table->keep.columns[c].name;
        Quantity kind = names_find(table, name);
        TRY(require(table, &kind, "column for input.keep named", name));
        copy->kinds[c] = kind.strips[0];
    }
    return STATUS_OK;
}

static bool has_kind(const Strip *kinds, size_t row, const double *values, size_t count)
{
    double kind = strip_number(kinds, row);
    bool has = false;
    for (size_t i = 0; i < count; i++) {
        has |= kind == (kinds->type == SCALAR_F32 ? (float)values[i] : values[i]);
    }
    return has;
}

/* Lists the rows of a block that pass the filter and the rules. */
static size_t filter_block(const Table *table, const Copy *copy, size_t first, size_t rows,
                           uint16_t *kept)
{
    const RowFilter *filter = &table->filter;
    uint64_t values[BLOCK_ROWS] = {0};
    size_t count = 0;
    if (filter->strip.data) {
        strip_to_integers(&filter->strip, first, rows, values);
    }
    for (size_t i = 0; i < rows; i++) {
        kept[count] = (uint16_t)i;
        count += (values[i] & filter->mask) == filter->wanted;
    }
    for (size_t c = 0; c < table->keep.count; c++) {
        size_t left = 0;
        for (size_t i = 0; i < count; i++) {
            kept[left] = kept[i];
            left += has_kind(&copy->kinds[c], first + kept[i], table->keep.columns[c].values,
                             table->keep.columns[c].count);
        }
        count = left;
    }
    return count;
}

/* Copies a block to row `to` and onwards, closes its gaps, and returns how many rows are left. */
static size_t copy_block(const Table *table, const Copy *copy, size_t first, size_t rows, size_t to,
                         uint64_t *ids)
{
    uint16_t kept[BLOCK_ROWS];
    bool filters = table->filter.strip.data || table->keep.count > 0;
    size_t count = filters ? filter_block(table, copy, first, rows, kept) : rows;
    for (size_t t = 0; t < copy->count; t++) {
        const Transfer *transfer = &copy->transfers[t];
        float *out = transfer->to + to * transfer->step;
        strip_to_floats(&transfer->from, first, rows, out, transfer->step);
        for (size_t i = 0; count < rows && i < count; i++) {
            out[i * transfer->step] = out[kept[i] * transfer->step];
        }
    }
    if (copy->id.data) {
        strip_to_integers(&copy->id, first, rows, ids + to);
        for (size_t i = 0; count < rows && i < count; i++) {
            ids[to + i] = ids[to + kept[i]];
        }
    }
    return count;
}

/* The last row stays, since a strip's stride reaches into the next row's other fields. */
static void discard_rows(const Table *table, const Copy *copy, size_t rows)
{
    for (size_t t = 0; t <= copy->count; t++) {
        const Strip *strip = t < copy->count ? &copy->transfers[t].from : &copy->id;
        scratch_discard(table->scratch, strip->data, (rows - 1) * strip->stride);
    }
}

static void transform(const double linear[3][3], double scale, const double offset[3], float *x,
                      float *y, float *z, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        double in[3] = {x[i] * scale, y[i] * scale, z[i] * scale};
        float *out[3] = {&x[i], &y[i], &z[i]};
        for (size_t axis = 0; axis < 3; axis++) {
            const double *row = linear[axis];
            *out[axis] = (float)(row[0] * in[0] + row[1] * in[1] + row[2] * in[2] + offset[axis]);
        }
    }
}

static void apply_placement(const Placement *placement, Particles *particles)
{
    transform(placement->linear, 1, placement->offset, particles->x, particles->y, particles->z,
              particles->count);
    if (particles->has_velocity) {
        transform(placement->linear, 1 / placement->cell_size, (double[3]){0}, particles->vx,
                  particles->vy, particles->vz, particles->count);
    }
}

Status extract_particles(const Table *table, Particles *particles)
{
    size_t most = 6 + QUANTITY_MAX_WIDTH * table->options->attribute_count;
    Copy copy = {.transfers = scratch_take(table->scratch, most * sizeof(Transfer))};
    TRY(add_motion(table, particles, &copy));
    TRY(add_attributes(table, particles, &copy));
    particles->count = 0;
    /* DualSPHysics writes an empty set as one point with no attributes. */
    if (table->keep.count > 0 && table->count == 1 && table->field_count == 1) {
        return STATUS_OK;
    }
    TRY(find_kinds(table, &copy));
    for (size_t first = 0; first < table->count; first += BLOCK_ROWS) {
        size_t rows = table->count - first < BLOCK_ROWS ? table->count - first : BLOCK_ROWS;
        if (first > 0 && first % DISCARD_ROWS == 0) {
            discard_rows(table, &copy, first);
        }
        particles->count += copy_block(table, &copy, first, rows, particles->count, particles->id);
    }
    if (table->placement.given) {
        apply_placement(&table->placement, particles);
    }
    return STATUS_OK;
}
