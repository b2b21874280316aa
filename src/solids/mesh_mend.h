/* Mends what modelling programs leave in a mesh, so that crossing it tells inside from outside. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "geometry/axis.h"

typedef struct {
    uint32_t corner[3];
} Triangle;

/* Which connected pieces of a mesh are sheets, with no inside. */
typedef enum {
    SHEETS_AUTO, /* those with an opening that is no flaw and no base */
    SHEETS_ALL,
    SHEETS_NONE,
} Sheets;

typedef struct {
    Sheets which;
    Vec3 up; /* unit, in the mesh's own space */
} SheetRule;

typedef struct {
    bool *is_sheet; /* for each triangle, or NULL if none is; the caller frees it */
    bool exists;    /* some triangle is no sheet */
    bool has_holes; /* among those */
} MeshInside;

/* Drops repeated and collapsed triangles, and turns those of each connected piece the way that
 * most of them face. Vertices, which are in cells, count as one at the same position. */
MeshInside mesh_mend(const Vec3 *vertices, size_t vertex_count, Triangle *triangles, size_t *count,
                     SheetRule sheets);

#define NO_EDGE UINT32_MAX

/* The caller frees the result of each of these. */

/* For each key, the lowest index that holds the same. Takes the keys over. */
uint32_t *mesh_first_alike(uint64_t *keys, size_t count);
/* For each vertex, the first at the same position. */
uint32_t *mesh_weld(const Vec3 *vertices, size_t count);
/* Edge 3 t + k runs from corner k of triangle t to its next. For each, the other edge between the
 * same welded vertices where just two triangles meet, or else NO_EDGE. */
uint32_t *mesh_edges_across(const uint32_t *welded, const Triangle *triangles, size_t count);
