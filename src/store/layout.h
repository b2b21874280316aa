/* The datasets of one frame of the published store. */
#pragma once

#include <sys/uio.h>

#include "store/id_table.h"
#include "store/published.h"

typedef struct {
    const char *name;
    unsigned width; /* values a point */
    bool is_id;     /* uint64; the others are float32 */
} Field;

enum {
    FIELD_COUNT = 6,
    PUBLISHED_POINT_BYTES = 3 * sizeof(Vec3) + 2 * sizeof(float) + sizeof(uint64_t)
};

/* In the order of the checksum. */
extern const Field layout_fields[FIELD_COUNT];

static inline size_t field_value_size(const Field *field)
{
    return field->is_id ? sizeof(uint64_t) : sizeof(float);
}

/* Sets the count. The contents are lost. */
void layout_resize(PublishedFrame *points, size_t count);
/* Points a span at each field's values. */
void layout_spans(const PublishedFrame *points, struct iovec spans[FIELD_COUNT]);
uint64_t layout_checksum(const PublishedFrame *points);

/* Fills in `points`, which has the surface's count, and its wave heights in cells. */
void layout_convert(const SurfaceFrame *surface, const Space *space, const IdTable *ids,
                    PublishedFrame *points);
