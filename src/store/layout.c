#include "store/layout.h"

#include <string.h>
#ifdef __SSE__
#include <xmmintrin.h>
#endif

#include "base/memory.h"
#include "store/checksum.h"

const Field layout_fields[FIELD_COUNT] = {{"position", 3, false},  {"normal", 3, false},
                                          {"velocity", 3, false},  {"height", 1, false},
                                          {"curvature", 1, false}, {"id", 1, true}};

void layout_resize(PublishedFrame *points, size_t count)
{
    if (count > points->capacity || !points->id) {
        published_frame_free(points);
        size_t room = count + count / 4;
        *points = (PublishedFrame){.capacity = room,
                                   .position = memory_alloc(room, sizeof(Vec3)),
                                   .normal = memory_alloc(room, sizeof(Vec3)),
                                   .velocity = memory_alloc(room, sizeof(Vec3)),
                                   .height = memory_alloc(room, sizeof(float)),
                                   .curvature = memory_alloc(room, sizeof(float)),
                                   .id = memory_alloc(room, sizeof(uint64_t))};
    }
    points->count = count;
}

void published_frame_free(PublishedFrame *points)
{
    free(points->position);
    free(points->normal);
    free(points->velocity);
    free(points->height);
    free(points->curvature);
    free(points->id);
    *points = (PublishedFrame){0};
}

void layout_spans(const PublishedFrame *points, struct iovec spans[FIELD_COUNT])
{
    void *values[FIELD_COUNT] = {points->position, points->normal,    points->velocity,
                                 points->height,   points->curvature, points->id};
    for (int f = 0; f < FIELD_COUNT; f++) {
        const Field *field = &layout_fields[f];
        spans[f] =
            (struct iovec){values[f], points->count * field->width * field_value_size(field)};
    }
}

uint64_t layout_checksum(const PublishedFrame *points)
{
    struct iovec spans[FIELD_COUNT];
    layout_spans(points, spans);
    return checksum_of_spans(spans, FIELD_COUNT);
}

typedef float Quad __attribute__((vector_size(16)));
typedef double WideQuad __attribute__((vector_size(32)));

/* A surface's columns have room past their end. */
static inline Quad load(const float *column, size_t i)
{
    Quad values;
    memcpy(&values, column + i, sizeof values);
    return values;
}

static inline void interleave(Vec3 *out, size_t count, const Quad xyz[3])
{
#ifdef __SSE__
    if (count == 4) {
        Quad low = _mm_unpacklo_ps(xyz[0], xyz[1]);
        Quad high = _mm_unpackhi_ps(xyz[0], xyz[1]);
        Quad z0_z1_x1_y1 = _mm_shuffle_ps(xyz[2], low, _MM_SHUFFLE(3, 2, 1, 0));
        Quad z2_z3_x3_y3 = _mm_shuffle_ps(xyz[2], high, _MM_SHUFFLE(3, 2, 3, 2));
        _mm_storeu_ps(&out[0].x, _mm_shuffle_ps(low, z0_z1_x1_y1, _MM_SHUFFLE(2, 0, 1, 0)));
        _mm_storeu_ps(&out[1].y, _mm_shuffle_ps(z0_z1_x1_y1, high, _MM_SHUFFLE(1, 0, 1, 3)));
        _mm_storeu_ps(&out[2].z, _mm_shuffle_ps(z2_z3_x3_y3, z2_z3_x3_y3, _MM_SHUFFLE(1, 3, 2, 0)));
        return;
    }
#endif
    for (size_t i = 0; i < count; i++) {
        out[i] = (Vec3){xyz[0][i], xyz[1][i], xyz[2][i]};
    }
}

static inline void convert_four(const SurfaceFrame *surface, const Space *space, size_t i,
                                size_t count, const PublishedFrame *points)
{
    float cell = (float)space->cell_size;
    Quad height = {0};
    memcpy(&height, points->height + i, count * sizeof(float));
    Quad position[3];
    Quad normal[3];
    Quad velocity[3];
#pragma GCC unroll 3
    for (int axis = 0; axis < 3; axis++) {
        normal[axis] = load(surface->column[3 + axis], i);
        velocity[axis] = load(surface->column[6 + axis], i) * cell;
        Quad cells = load(surface->column[axis], i) + height * normal[axis];
        WideQuad world =
            space->origin[axis] + __builtin_convertvector(cells, WideQuad) * space->cell_size;
        position[axis] = __builtin_convertvector(world, Quad);
    }
    interleave(points->position + i, count, position);
    interleave(points->normal + i, count, normal);
    interleave(points->velocity + i, count, velocity);
    height *= cell;
    memcpy(points->height + i, &height, count * sizeof(float));
}

__attribute__((flatten)) void layout_convert(const SurfaceFrame *surface, const Space *space,
                                             const IdTable *ids, PublishedFrame *points)
{
    /* Copies, so that the compiler knows that the stores leave them alone. */
    const SurfaceFrame from = *surface;
    const Space scale = *space;
    const PublishedFrame to = *points;
    size_t i = 0;
    for (; i + 4 <= from.count; i += 4) {
        convert_four(&from, &scale, i, 4, &to);
    }
    if (i < from.count) {
        convert_four(&from, &scale, i, from.count - i, &to);
    }
    if (from.count > 0) {
        memcpy(to.curvature, from.curvature, from.count * sizeof(float));
    }
    id_table_apply(ids, from.id, from.count, to.id);
}
