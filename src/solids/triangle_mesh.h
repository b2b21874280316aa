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
} TriangleMesh;

static inline void triangle_mesh_free(TriangleMesh *mesh)
{
    free(mesh->positions);
    free(mesh->corners);
    *mesh = (TriangleMesh){0};
}

/* Where an obstacle's meshes come from, since this folder reads no files. */
typedef struct {
    /* Whether the name stands for a mesh a frame, and not for one mesh. */
    bool (*deforms)(const char *name);
    /* Gives the frame's mesh to `take`. A failure of either names the file. */
    Status (*read)(const char *name, int frame, Status (*take)(void *context, const TriangleMesh *),
                   void *context);
    /* A hash of the frame's file, which is quick once it is known. */
    uint64_t (*digest)(const char *name, int frame);
} MeshSource;
