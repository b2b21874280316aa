/* Houdini's JSON geometry: .bgeo in binary, and .geo as text. The points are the particles. */
#include <string.h>

#include "base/text.h"
#include "cache/formats/formats.h"
#include "cache/formats/houdini/bgeo_attribute.h"
#include "cache/names.h"

typedef struct {
    Table *table;
    bool has_count;
    Numbers vertex_points; /* the point of each vertex */
    uint8_t *is_volume;    /* for each point; NULL until a volume is met */
} Geometry;

/* A primitive is a head and a body. A run stands for many, with a list of values for each. */
typedef struct {
    Geometry *geometry;
    size_t part;
    bool is_volume, is_run;
    size_t field, vertex_field; /* among a run's varying fields */
} Primitive;

/* A volume hangs on one ordinary point, which is not a particle. */
static void drop_point_of(Geometry *geometry, double vertex)
{
    Table *table = geometry->table;
    if (!(vertex >= 0 && vertex < (double)geometry->vertex_points.count) ||
        !names_find_position(table).strips[0].data) {
        return;
    }
    if (!geometry->is_volume) {
        geometry->is_volume = memset(scratch_take(table->scratch, table->count), 0, table->count);
        table->filter = (RowFilter){{geometry->is_volume, 1, SCALAR_U8, false}, 1, 0};
    }
    uint64_t point = strip_integer(&geometry->vertex_points.strip, (size_t)vertex);
    if (point < table->count) {
        geometry->is_volume[point] = 1;
    }
}

static Status visit_run_field(Json *json, Span key, const JsonToken *first, void *context)
{
    (void)json, (void)key;
    Primitive *primitive = context;
    if (primitive->part == 0 && span_is(first->string, "vertex")) {
        primitive->vertex_field = primitive->field;
    } else if (primitive->part == 1 && primitive->field == primitive->vertex_field) {
        drop_point_of(primitive->geometry, first->number);
    }
    primitive->field++;
    return STATUS_OK;
}

static Status visit_run_member(Json *json, Span key, const JsonToken *first, void *context)
{
    (void)key;
    ((Primitive *)context)->field = 0;
    return json_each_item(json, first, visit_run_field, context);
}

static Status visit_primitive_key(Json *json, Span key, const JsonToken *first, void *context)
{
    Primitive *primitive = context;
    Span type = first->string;
    if (primitive->part == 0 && (span_is(key, "type") || span_is(key, "runtype"))) {
        if (span_starts_with(type, "Packed") || span_is(type, "AlembicRef")) {
            return status_fail("it holds packed primitives (%s), not plain points; put an Unpack "
                               "node before the cache, or bypass Fluid Compress",
                               span_label(type).text);
        }
        primitive->is_run = primitive->is_run || span_is(type, "run");
        primitive->is_volume = span_is(type, "Volume") || span_is(type, "VDB");
    } else if (primitive->part == 0 && span_is(key, "varyingfields")) {
        return visit_run_member(json, key, first, primitive);
    } else if (primitive->part == 1 && span_is(key, "vertex")) {
        drop_point_of(primitive->geometry, first->number);
    }
    return STATUS_OK;
}

static Status visit_primitive_part(Json *json, Span key, const JsonToken *first, void *context)
{
    (void)key;
    Primitive *primitive = context;
    if (primitive->part == 1 && primitive->is_volume && primitive->is_run) {
        TRY(json_each_item(json, first, visit_run_member, primitive));
    } else if (primitive->part == 0 || primitive->is_volume) {
        TRY(json_each_pair(json, first, visit_primitive_key, primitive));
    }
    primitive->part++;
    return STATUS_OK;
}

static Status visit_primitive(Json *json, Span key, const JsonToken *first, void *geometry)
{
    (void)key;
    Primitive primitive = {.geometry = geometry, .vertex_field = SIZE_MAX};
    return json_each_item(json, first, visit_primitive_part, &primitive);
}

static Status set_count(Geometry *geometry, double count)
{
    if (geometry->has_count || !(count >= 0 && count < 1e18)) {
        return status_fail("its count of points is damaged");
    }
    geometry->has_count = true;
    return table_set_count(geometry->table, (uint64_t)count);
}

/* The keys that matter are distinct at every level, so one visitor serves all the levels. */
static Status visit_geometry(Json *json, Span key, const JsonToken *first, void *context)
{
    Geometry *geometry = context;
    Table *table = geometry->table;
    if (span_is(key, "pointcount") && json->depth == 1) {
        return set_count(geometry, first->number);
    }
    if (span_is(key, "info") || span_is(key, "topology") || span_is(key, "pointref") ||
        span_is(key, "attributes")) {
        return json_each_pair(json, first, visit_geometry, geometry);
    }
    if (span_is(key, "indices") && !geometry->vertex_points.strip.data) {
        return json_numbers(json, first, table->scratch, &geometry->vertex_points);
    }
    if (span_is(key, "pointattributes") && geometry->has_count) {
        return json_each_item(json, first, bgeo_visit_attribute, table);
    }
    if (span_is(key, "primitives")) {
        return json_each_item(json, first, visit_primitive, geometry);
    }
    /* Fluid Compress culls the deep particles. */
    table->hints.hollow = table->hints.hollow || span_starts_with(key, "fluidcompress_");
    return STATUS_OK;
}

static Status parse(Span contents, Table *table)
{
    Geometry geometry = {.table = table};
    Json json;
    JsonToken first;
    json_init(&json, contents);
    Status status = json_next(&json, &first);
    if (status == STATUS_OK) {
        status = json_each_pair(&json, &first, visit_geometry, &geometry);
    }
    json_free(&json);
    if (status == STATUS_OK && !geometry.has_count) {
        return status_fail("JSON, but not Houdini geometry: it has no \"pointcount\"");
    }
    table->hints.up = 2;
    return status;
}

static bool recognises_binary(Span contents)
{
    return span_starts_with(contents, JSON_MAGIC_LITTLE) ||
           span_starts_with(contents, JSON_MAGIC_BIG);
}

static bool recognises_text(Span contents)
{
    Span rest = span_trim(contents);
    return span_starts_with(rest, "[") && span_take(&rest, 1, 1) &&
           span_starts_with(span_trim(rest), "\"") && text_is_likely(contents.data, contents.size);
}

const Format format_bgeo = {"bgeo", recognises_binary, parse};
const Format format_geo = {"geo", recognises_text, parse};
