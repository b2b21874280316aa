/* Where an obstacle's meshes come from, since this folder reads no files. */
#pragma once

#include "geometry/affine.h"
#include "solids/solids.h"
#include "solids/triangle_mesh.h"

typedef enum {
    MESH_STILL,
    MESH_RIGID, /* one mesh, which its file moves, shows and hides */
    MESH_DEFORMS,
} MeshChange;

/* An obstacle's file may hold several parts, which change in their own ways. Each is a solid. */
typedef struct {
    const Obstacle *obstacle;
    World world;
    size_t number;
    MeshChange change;
} MeshPart;

/* Of a rigid part at a frame: turns and moves of its mesh, in the file's units. */
typedef struct {
    Affine now, before; /* the second is a frame earlier */
    Affine rate;        /* the derivative of each of the first's numbers, a frame */
    bool is_hidden;
} MeshMotion;

typedef Status MeshTaker(void *context, const TriangleMesh *mesh);

/* A failure of any of these names the file. */
typedef struct {
    /* The caller frees the parts. */
    Status (*list)(const Obstacle *obstacle, World world, MeshPart **parts, size_t *count);
    /* Gives the frame's mesh to `take`. */
    Status (*read)(const MeshPart *part, int frame, MeshTaker *take, void *context);
    /* A hash of that mesh, which is quick once it is known. */
    uint64_t (*digest)(const MeshPart *part, int frame);
    Status (*move)(const MeshPart *part, double frame, MeshMotion *motion);
    /* As `read`, with the UVs, which nothing else depends on. May be NULL. */
    Status (*read_with_uvs)(const MeshPart *part, int frame, MeshTaker *take, void *context);
} MeshSource;
