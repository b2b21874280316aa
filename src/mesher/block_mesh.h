/* Marching cubes in one block of the field.
 *
 * A block owns the edges that start at its cubes' lowest corners, and the vertices on them. Its
 * triangles name slots: first its own vertices, and then those of the blocks above it. */
#pragma once

#include "mesher/field.h"

#define ON_FREE_SURFACE UINT32_MAX

/* What a vertex lies on. */
typedef enum {
    FOOTING_NONE,
    FOOTING_POINTS,
    FOOTING_SOLID,
    FOOTINGS
} Footing;

/* It is never at a node, so no two coincide. */
typedef struct {
    Vec3 position;
    uint32_t solid; /* the one that it lies on, or ON_FREE_SURFACE */
} Vertex;

enum {
    NO_SLOT = 3 * BLOCK_NODES
};

/* Squares of the lattice that lie on one wall along the axes, by the other two axes in order, u and
 * v. They get their triangles later, and so do the corners that have a square on every side. */
typedef struct {
    unsigned axis, layer;                     /* of their cubes */
    uint16_t squares[BLOCK_VOXELS];           /* bit u of row v */
    bool is_clockwise;                        /* from u to v, seen from outside the liquid */
    bool is_boxed;                            /* the block has only such walls */
    Vertex sample;                            /* any corner */
    float places[2][BLOCK_SIDE];              /* along u and v */
    uint32_t corners[BLOCK_SIDE][BLOCK_SIDE]; /* slots or NO_SLOT, by v and u */
} FlatWall;

typedef struct {
    /* Without this there are no triangles, and no vertices on solids. */
    bool is_closed;
    bool keeps_level;
    /* Its first three values are the points' normals. */
    BlendRule blend;
} Marching;

typedef struct {
    uint64_t sides_hash;
    unsigned open_faces; /* a bit for each face that the boundary crosses */
    size_t vertex_count, slot_count, free_count, triangle_count, wall_count;
    bool meets_solid;
    void *memory;    /* of all but the last two arrays */
    uint16_t *edges; /* of the slots; the block's own are in rising order */
    Vertex *vertices;
    uint8_t *footing;
    float *values; /* a column of `free_count` for each that is blended: the free vertices' */
    Vec3 *outward; /* of the solids, at each of the other vertices; it follows the values */
    uint16_t (*triangles)[3];
    FlatWall *walls;
    Vec3 (*membrane)[2]; /* the vertices that lie on nothing, and their areas, facing the air */
    size_t membrane_count;
    float *level; /* NULL unless it is kept and the free surface is near */
} BlockMesh;

typedef struct MarchScratch MarchScratch;

MarchScratch *march_scratch_make(void);
void march_scratch_free(MarchScratch *scratch);

/* For a block that has been sampled. */
BlockMesh block_mesh_make(const Field *field, const FieldBlock *nodes, const Marching *marching,
                          MarchScratch *scratch);
void block_mesh_free(BlockMesh *mesh);

/* For a slot of another block: which of the eight blocks from this one upward owns it. */
unsigned block_mesh_owner(const BlockMesh *mesh, size_t slot);
/* That slot's vertex in its owner. */
uint32_t block_mesh_find(const BlockMesh *mesh, size_t slot, const BlockMesh *owner);
