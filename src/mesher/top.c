#include "mesher/top.h"

#include <string.h>

#include "base/disjoint_sets.h"
#include "mesher/block_mesh.h"
#include "search/block_index.h"

/* No attribute of a user's can have a comma in its name. */
static const char LABELS[] = "air, obstacle or wall";

static void keep_triangles(Model *model, const uint32_t *solids_of)
{
    size_t kept = 0;
    for (size_t t = 0; t < model->triangle_count; t++) {
        const uint32_t *corners =
            memmove(model->triangles[kept], model->triangles[t], sizeof(uint32_t[3]));
        kept += solids_of[corners[0]] == ON_FREE_SURFACE ||
                solids_of[corners[1]] == ON_FREE_SURFACE ||
                solids_of[corners[2]] == ON_FREE_SURFACE;
    }
    model->triangle_count = kept;
}

/* The corner that follows another in its triangle, `steps` on. Corners are 3 × triangle + k. */
static uint32_t corner_after(uint32_t corner, uint32_t steps)
{
    return corner - corner % 3 + (corner + steps) % 3;
}

/* Sets of the corners that will share a vertex. Where the top meets itself at one vertex on a
 * solid, as two drops may, each fan of triangles gets its own, so that the mesh stays manifold. */
static uint32_t *find_fans(const Model *model, const uint32_t *solids_of)
{
    const uint32_t *vertices = (const uint32_t *)model->triangles;
    const size_t count = 3 * model->triangle_count;
    uint32_t *fans = disjoint_sets_make(count), *corners = memory_alloc(count, sizeof *corners);
    BlockIndex edges = {0};
    block_index_clear(&edges);
    for (uint32_t c = 0; c < count; c++) {
        if (solids_of[vertices[c]] != ON_FREE_SURFACE) {
            uint64_t leaving = (uint64_t)vertices[c] << 32 | vertices[corner_after(c, 1)];
            corners[block_index_add(&edges, leaving)] = c;
        }
    }
    for (size_t k = 0; k < edges.count; k++) {
        uint32_t c = corners[k];
        uint32_t edge =
            block_index_find(&edges, (uint64_t)vertices[c] << 32 | vertices[corner_after(c, 2)]);
        if (edge != ID_MAP_ABSENT) {
            disjoint_sets_join(fans, c, corners[edge]);
        }
    }
    block_index_free(&edges);
    free(corners);
    return fans;
}

/* Where a vertex of the top has its position and velocity from, and its other values. */
typedef struct {
    uint32_t own, free;
} Source;

/* Gives the corners their new numbers. */
static Source *renumber(Model *model, const uint32_t *solids_of, size_t *count)
{
    uint32_t *vertices = (uint32_t *)model->triangles, *fans = find_fans(model, solids_of);
    const size_t corners = 3 * model->triangle_count;
    /* For the free vertices, and then for the fans; 1 more than the number. */
    uint32_t *numbers = memory_zeroed(model->count + corners, sizeof *numbers);
    uint32_t *old = memory_copy(vertices, corners, sizeof *old);
    Source *sources = NULL;
    size_t capacity = 0;
    for (uint32_t c = 0; c < corners; c++) {
        bool is_free = solids_of[old[c]] == ON_FREE_SURFACE;
        uint32_t *number = &numbers[is_free ? old[c] : model->count + disjoint_sets_root(fans, c)];
        if (*number == 0) {
            uint32_t beside = c;
            while (solids_of[old[beside]] != ON_FREE_SURFACE) {
                beside = corner_after(beside, 1);
            }
            RESERVE(sources, capacity, *count + 1);
            sources[*count] = (Source){old[c], old[beside]};
            *number = (uint32_t)++ * count;
        }
        vertices[c] = *number - 1;
    }
    free(old);
    free(numbers);
    free(fans);
    return sources;
}

/* Takes `values`. */
static void *gathered(void *values, size_t size, const Source *sources, size_t count, bool is_own)
{
    char *picked = memory_alloc(count, size);
    for (size_t i = 0; i < count; i++) {
        memcpy(picked + i * size,
               (char *)values + (is_own ? sources[i].own : sources[i].free) * size, size);
    }
    free(values);
    return picked;
}

void top_keep_alone(Model *model, const uint32_t *solids_of)
{
    keep_triangles(model, solids_of);
    size_t count = 0;
    Source *sources = model->triangle_count > 0 ? renumber(model, solids_of, &count) : NULL;
    model->count = count;
    model->position = gathered(model->position, sizeof(Vec3), sources, count, true);
    model->velocity = gathered(model->velocity, sizeof(Vec3), sources, count, true);
    model->normal = gathered(model->normal, sizeof(Vec3), sources, count, false);
    model->height = gathered(model->height, sizeof(float), sources, count, false);
    for (size_t a = 0; a < model->attribute_count; a++) {
        ParticleAttribute *own = &model->attributes[a];
        own->values =
            gathered(own->values, (size_t)own->width * sizeof(float), sources, count, false);
    }
    free(sources);
}

void top_add_labels(Model *model, const uint32_t *solids_of, const Solids *solids)
{
    if (model->count == 0) {
        return;
    }
    float *labels = memory_alloc(model->count, sizeof *labels);
    for (size_t i = 0; i < model->count; i++) {
        labels[i] = solids_of[i] == ON_FREE_SURFACE                   ? LIES_ON_AIR
                    : solids_plane(solids, solids_of[i], &(Plane){0}) ? LIES_ON_WALL
                                                                      : LIES_ON_OBSTACLE;
    }
    model->attributes =
        memory_resize(model->attributes, model->attribute_count + 1, sizeof *model->attributes);
    model->attributes[model->attribute_count++] =
        (ParticleAttribute){memory_copy_text(LABELS), 1, labels};
}

float *top_take_labels(Model *model)
{
    for (size_t a = 0; a < model->attribute_count; a++) {
        ParticleAttribute *own = &model->attributes[a];
        if (strcmp(own->name, LABELS) == 0) {
            float *labels = own->values;
            free(own->name);
            memmove(own, own + 1, (--model->attribute_count - a) * sizeof *own);
            return labels;
        }
    }
    return NULL;
}
