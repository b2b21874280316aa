/* The meshes under one path of an Alembic archive, sorted into parts by how they change. All that
 * stand still are one part, and all that deform are another. Those that move together without
 * changing their shape are a rigid part. An open scene never changes, so threads may share it. */
#pragma once

#include "files/abc_mesh.h"
#include "files/abc_transform.h"
#include "solids/mesh_source.h"

enum {
    ABC_MAX_MESHES = 100000,
    ABC_MAX_RIGID_PARTS = 4096, /* any more count as deforming */
};

/* A chosen mesh, or an object above one. */
typedef struct AbcLink {
    AbcNode node;
    const struct AbcLink *parent; /* NULL for the top */
    const struct AbcLink *mover;  /* the nearest that is animated, from this one up, or NULL */
    AbcState state;               /* its own, unless it is animated */
    AbcMesh mesh;
    bool has_faces;
    size_t part; /* of a mover: 1 more than the number of the part that it moves, once known */
} AbcLink;

typedef struct {
    MeshChange change;
    const AbcLink **meshes;
    size_t mesh_count, capacity;
    const AbcLink *mover; /* of a rigid part */
    Affine to_rest;       /* the inverse of that one's transform, at the scene's first time */
} AbcPart;

typedef struct {
    AbcArchive *archive;
    AbcLink *links;
    size_t link_count;
    AbcPart *parts;
    size_t part_count;
    AbcPart all; /* every mesh, as a part that deforms */
    AbcTimes times;
    bool shows_hidden;          /* all that was asked for by name is hidden */
    const AbcObject *a_surface; /* a NURBS surface under the path, which is left out, or NULL */
    const AbcObject *a_cage;    /* a SubD among the meshes, or NULL */
} AbcScene;

/* `object` is a path, or NULL for the whole archive. The scene has a part at least. It needs
 * freeing after a failure too. */
Status abc_scene_open(AbcScene *scene, const char *file, const char *object);
void abc_scene_free(AbcScene *scene);

/* The triangles that show at a time, in the archive's world and then through `map`. A rigid part
 * gives those of the scene's first time, shown or not. A failure leaves nothing to free. */
Status abc_part_read(const AbcScene *scene, const AbcPart *part, double time, const Affine *map,
                     bool wants_uvs, TriangleMesh *mesh);
/* The turn and move that take a rigid part's triangles to where they are at a time. */
Status abc_part_move(const AbcScene *scene, const AbcPart *part, double time, Affine *motion,
                     bool *is_hidden);
/* Each mixes into `hash` the stored numbers that one of those two reads. */
Status abc_part_hash(const AbcScene *scene, const AbcPart *part, double time, uint64_t *hash);
Status abc_part_hash_motion(const AbcPart *part, double time, uint64_t *hash);

/* A link's whole state, with those above it. */
Status abc_link_state(const AbcLink *link, double time, AbcState *state);
