/* catspaw as a library: feed it a liquid's particles frame by frame, and read back the points of
 * its rippled surface, or its mesh. They are those of a `catspaw run` with `chunks.frames: 0`.
 *
 *     cc solver.c $(pkg-config --cflags --libs catspaw)
 *
 * Every length is in the solver's world units, and every vector is three floats in a row. No call
 * prints or exits. A Catspaw is for one thread at a time, and shares its loops among OpenMP's
 * threads; separate ones may be used at once. */
#ifndef CATSPAW_H
#define CATSPAW_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#ifdef __GNUC__
#pragma GCC visibility push(default)
#endif

typedef struct Catspaw Catspaw;

typedef enum {
    CATSPAW_OK = 0,
    /* The call took nothing in, and may be made again once the cause is mended. */
    CATSPAW_BAD_INPUT = 1,    /* the particles, a frame number, an option or an obstacle's mesh */
    CATSPAW_BAD_SETTINGS = 2, /* the shot file or a setting */
    /* The Catspaw can now only be destroyed. What the call had half built is not given back. */
    CATSPAW_NO_MEMORY = 3
} CatspawStatus;

/* One frame of the surface. The library owns it, and later releases may add fields at its end. */
typedef struct {
    int frame;
    size_t count;
    const float *position;  /* count vectors: the wave is included */
    const float *normal;    /* count vectors: unit, of the smooth surface, out of the liquid */
    const float *velocity;  /* count vectors: world units a second */
    const float *height;    /* position - height * normal is the smooth surface */
    const float *curvature; /* in cells */
    const uint64_t *id;     /* a point's name for its whole life; rows are in no lasting order */
    size_t strays;          /* particles that were left out: not finite, too far away, or alone */
} CatspawPoints;

typedef enum {
    CATSPAW_FLOAT = 0,
    CATSPAW_UINT8 = 1,
    CATSPAW_UINT64 = 2
} CatspawType;

/* A value for each point, or for each vertex of a mesh. */
typedef struct {
    const char *group; /* "frames" for the surface and its mesh, "whitewater" or "mist" */
    const char *name;
    CatspawType type;
    size_t count, width; /* there are count * width numbers, and a point's are together */
    const void *values;
} CatspawColumn;

/* The liquid as triangles. Later releases may add fields at its end. */
typedef struct {
    int frame;
    size_t count;          /* of vertices */
    const float *position; /* count vectors */
    const float *normal;   /* count vectors: unit, with the waves, out of the liquid */
    const float *velocity; /* count vectors: world units a second */
    const float *height;   /* of the wave */
    size_t triangle_count;
    const uint32_t *triangles; /* three vertices each, anticlockwise as seen from outside */
    size_t column_count;
    const CatspawColumn *columns; /* the other values, such as "foam" and "rest": all are floats */
} CatspawMesh;

/* The flags of catspaw_mesh. */
enum {
    CATSPAW_MESH_TOP = 1,     /* the free surface alone, which is not closed, as with --top */
    CATSPAW_MESH_NO_WAVES = 2 /* the smooth surface, as with --waves off */
};

/* Takes its settings, walls and obstacles from a shot file, and then from `settings`, a list of
 * "KEY=VALUE" as for --set that ends with NULL. Either may be NULL. `input.cell_size` is required;
 * keys about the cache, the chunks and the store have no effect. Sets `*catspaw`, or to NULL on
 * failure. */
CatspawStatus catspaw_create(Catspaw **catspaw, const char *shot_file, const char *const *settings);

/* Takes the particles of the next frame, which are not needed afterwards. The first frame may have
 * any number, and each later one has one more. `velocity` and `id` may be NULL. Unless
 * `input.identity` says what links a particle to itself in the next frame, the first frame with
 * particles decides: its ids if it has them, else its velocities, else its rows.
 *
 * A first frame takes its motion from the second, so the first call readies no points, the second
 * readies two frames, and each later call readies its own. */
CatspawStatus catspaw_feed(Catspaw *catspaw, int frame, size_t count, const float *position,
                           const float *velocity, const uint64_t *id);

/* Names the array from which each later catspaw_feed takes a float a particle, for an attribute
 * that `waves.masks` or `input.attributes` names. Call it again when the array moves. */
CatspawStatus catspaw_attribute(Catspaw *catspaw, const char *name, const float *values);

/* Readies a first frame without waiting for a second, as for a shot of one frame. Otherwise it does
 * nothing. */
CatspawStatus catspaw_flush(Catspaw *catspaw);

/* The earliest frame that is ready and has not been read, or NULL. It lasts until the next
 * catspaw_feed, which may drop any that were not read even if it fails. */
const CatspawPoints *catspaw_read(Catspaw *catspaw);

/* Any column of such a frame, by its path in the store without the frame number, such as
 * "frames/height". Sets `*count`, unless that is NULL, to its points. NULL if there is no such
 * column. */
const void *catspaw_column(const CatspawPoints *points, const char *path, size_t *count);

/* Lists such a frame's columns: fills in `*column` with the one of this index, from 0, and returns
 * 1. Past the last it returns 0. */
int catspaw_column_at(const CatspawPoints *points, size_t index, CatspawColumn *column);

/* Meshes a frame that catspaw_read has given since the last catspaw_feed, with the bits of
 * `catspaw export --mesh`. The wetted faces move `overlap` cells into the solids, from 0 to 1.
 * `flags` is 0, or the flags above joined by |. Sets `*mesh`, or to NULL on failure. The mesh is
 * the caller's, and lasts until catspaw_mesh_free, even if the Catspaw is destroyed first. */
CatspawStatus catspaw_mesh(Catspaw *catspaw, const CatspawPoints *points, double overlap,
                           unsigned flags, CatspawMesh **mesh);

/* These two take NULL. */
void catspaw_mesh_free(CatspawMesh *mesh);
void catspaw_destroy(Catspaw *catspaw);

/* Why this thread's last call failed. A thread always gets the same buffer, which its next call may
 * write over. */
const char *catspaw_error(void);

/* Such as "0.1.0". */
const char *catspaw_version(void);

#ifdef __GNUC__
#pragma GCC visibility pop
#endif

#ifdef __cplusplus
}
#endif

#endif
