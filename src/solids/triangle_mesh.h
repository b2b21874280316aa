/* A triangle mesh as a file gives it. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>

#include "base/status.h"

typedef struct {
    double *positions; /* vertex_count × 3 */
    uint32_t *corners; /* triangle_count × 3, each below vertex_count */
    size_t vertex_count, triangle_count;
    bool may_vanish; /* it is no fault if it has no area, as with a hidden object */
    /* triangle_count × 6, or NULL. They are read only on request, and a corner that has none holds
     * NaN. */
    float *uvs;
} TriangleMesh;

static inline void triangle_mesh_free(TriangleMesh *mesh)
{
    free(mesh->positions);
    free(mesh->corners);
    free(mesh->uvs);
    *mesh = (TriangleMesh){0};
}
