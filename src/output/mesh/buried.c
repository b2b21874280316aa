#include "output/mesh/buried.h"

#include <stdatomic.h>

#include "base/memory.h"
#include "base/parallel.h"

enum {
    GRAIN = 256
};

/* Spacings: how far a point looks for membrane, and the least distance that it sees it at. */
static const float SIGHT = 16;
static const float SOFTENING = 0.7F;
/* The share of all directions that membrane must fill. A sheet in open liquid has 1/2, and the rim
 * of one that walls help to enclose has 1/4. */
static const float BURIED_SHARE = 0.12F;

typedef struct {
    Ripples *points;
    Vec3 *positions, *areas; /* of the membrane's vertices; the areas face the air */
    PointIndex index;
    atomic_size_t buried;
} Membrane;

static size_t collect(Membrane *membrane, const Model *mesh, const Footing *footing)
{
    membrane->positions = memory_alloc(mesh->count, sizeof(Vec3));
    membrane->areas = model_vertex_areas(mesh);
    size_t count = 0;
    for (size_t i = 0; i < mesh->count; i++) {
        if (footing[i] == FOOTING_NONE) {
            membrane->positions[count] = mesh->position[i];
            membrane->areas[count++] = membrane->areas[i];
        }
    }
    return count;
}

static void mark_run(void *context, size_t begin, size_t end)
{
    Membrane *membrane = context;
    Ripples *points = membrane->points;
    float softening = SOFTENING * points->spacing;
    IndexList seen = {0};
    for (size_t i = begin; i < end; i++) {
        if (isnan(points->position[i].x)) {
            continue;
        }
        point_index_within(&membrane->index, points->position[i], SIGHT * points->spacing, &seen);
        float angle = 0;
        for (size_t k = 0; k < seen.count; k++) {
            Vec3 offset = vec3_sub(points->position[i], membrane->positions[seen.items[k]]);
            float squared = vec3_dot(offset, offset) + softening * softening;
            if (vec3_dot(offset, points->smooth_normal[i]) < 0) {
                Vec3 area = membrane->areas[seen.items[k]];
                angle += vec3_dot(offset, area) / (squared * sqrtf(squared));
            }
        }
        if (angle > BURIED_SHARE * 4 * M_PI) {
            points->position[i] = (Vec3){NAN, NAN, NAN};
            membrane->buried++;
        }
    }
    free(seen.items);
}

size_t buried_remove(Ripples *points, const Model *mesh, const Footing *footing)
{
    Membrane membrane = {.points = points};
    size_t count = collect(&membrane, mesh, footing);
    membrane.index = point_index_make(membrane.positions, count, points->spacing);
    parallel_for(count > 0 ? points->count : 0, GRAIN, mark_run, &membrane);
    point_index_free(&membrane.index);
    free(membrane.positions);
    free(membrane.areas);
    if (membrane.buried > 0) {
        point_index_free(&points->index);
        points->index = point_index_make(points->position, points->count, points->spacing);
    }
    return membrane.buried;
}
