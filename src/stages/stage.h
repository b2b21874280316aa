/* What a stage and a column are. The rows are in tables.c, and docs/architecture.md shows how to
 * add one. Stages work in cells and seconds (geometry/space.h). */
#pragma once

#include "base/bytes.h"
#include "geometry/particles.h"
#include "settings/table.h"
#include "solids/solids.h"
#include "surface/carried_attributes.h"
#include "surface/surface_particles.h"

enum {
    STAGE_SURFACE = 0, /* the first row; a stage is known by its row */
    MOST_STAGES = 8,
    MOST_COLUMNS = 48,
    MOST_ARRAYS = 24,       /* of one stage: a column takes one for each of its components */
    STAGE_NAME_BYTES = 16,  /* with the terminator */
    COLUMN_NAME_BYTES = 24, /* the same */
    STAGE_SETTINGS_BYTES = 512
};

/* A bit for each stage. */
typedef unsigned StageSet;

static inline StageSet stage_bit(int stage)
{
    return 1U << stage;
}

static inline bool stage_is_in(StageSet set, int stage)
{
    return set >> stage & 1;
}

/* Room for a stage's struct of settings. */
typedef struct {
    _Alignas(max_align_t) char bytes[STAGE_SETTINGS_BYTES];
} StageSettings;

/* One stage's columns at one frame. It either looks at memory that something else owns, or starts
 * as {0} and gets its own from stage_frame_resize. */
typedef struct {
    size_t count, capacity;
    uint64_t *id;
    void *array[MOST_ARRAYS];
} StageFrame;

/* What every stage may know of the shot. */
typedef struct {
    Space space;
    double spacing, fps;   /* the first in cells */
    double velocity_scale; /* from the particles' velocities to world units a second */
    int up;                /* ±1, ±2 or ±3 for x, y or z */
    int blend_frames;      /* for which the points slide after a seam */
    CarriedAttributes attributes;
    ParticleSettings particles;
    const StageSettings *settings; /* of each stage */
} StageContext;

/* It lasts for one call. */
typedef struct {
    int frame;
    const Solids *solids;        /* posed at the frame */
    const SurfaceFrame *surface; /* for a stage on the surface */
    const Particles *particles;  /* for one with its own points; in world units */
    /* The stored columns of each of its `reads`, or NULL for one that is off. */
    const StageFrame *reads[MOST_STAGES];
} StageInput;

/* How a stage is run. Its results must depend on nothing but these calls' arguments. */
typedef struct {
    /* Keys start with the stage's name, and offsets are in its own struct. NULL for a stage that
     * has `settings_of`. */
    const Setting *settings;
    size_t settings_size;
    /* NULL if it is always on. A new stage is off by default, so that old shots keep their look. */
    bool (*is_on)(const void *settings);
    /* The frames after which it no longer matters how it began, or infinity. */
    double (*memory_frames)(const void *settings, const StageContext *context);
    const char *memory_key; /* the setting that decides that, for messages */
    /* Of a stage on the surface: after those frames even its bits are the same, and its stored
     * columns show when. A seam runs it until they are, and does not hold up the others for it. */
    bool forgets_exactly;
    /* Of a stage with its own points: it reads the cache's ids and velocities only where the shot's
     * identity does. They are not loaded for nothing if all such stages say so. */
    bool goes_by_identity;
    /* These two may be NULL. The first adds the attributes that it needs on the surface, and is
     * false if one does not fit. The second gives the kth of the shapes in its settings, whose
     * meshes it reads, or NULL after the last. */
    bool (*add_attributes)(const void *settings, CarriedAttributes *attributes);
    Obstacle *(*shape)(const void *settings, size_t k);

    void *(*create)(const void *settings, const StageContext *context);
    void (*free)(void *state);
    /* Reads those files for a frame, before it is stepped to and at most one frame ahead. May be
     * NULL. */
    Status (*pose)(void *state, int frame);
    /* Steps to the input's frame from the one before. Returns a count for the closing report. */
    size_t (*advance)(void *state, const StageInput *input);
    const char *counted; /* what that counts, or NULL */
    /* Its columns and ids as they stand, until the next call that changes the state. */
    StageFrame (*frame)(const void *state);

    /* For a stage on the surface, whose state is all in its carried columns: takes those as the
     * last frame's. A checkpoint and a seam both hand over this way. */
    void (*resume)(void *state, const StageFrame *last);
    /* For a stage with its own points: all that it needs to go on with the same bits. */
    void (*save)(const void *state, Bytes *bytes);
    void (*restore)(void *state, ByteReader *reader);
    /* The same, or NULL: changes a copy of its stored columns just before they are published, given
     * the stitched `frames` of the surface and of the stages on it. */
    void (*finish)(const StageFrame *frames, const StageFrame *own, const StageContext *context,
                   const Solids *solids);
} StageMethod;

/* Which points a stage works on, and so what becomes of it at a seam. */
typedef enum {
    /* The surface itself. Its points are paired at a seam, and their offsets fade. */
    STAGE_MAKES_SURFACE,
    /* It reads the surface and never the cache, and starts at a chunk's first frame. A seam hands
     * its state to the paired points, and runs it again until it agrees with the chunk's own. */
    STAGE_ON_SURFACE,
    /* It reads the cache and never the surface, and starts `memory_frames` before a chunk. So its
     * points are the same however the shot is cut, and a seam leaves them alone. It may read
     * earlier stages of its kind, which then start that much earlier still, and run whenever it
     * does. */
    STAGE_OWN_POINTS,
} StageKind;

typedef struct {
    const char *name; /* of its parts, its settings, its row of timings and its own points */
    int version;      /* raised whenever the same settings and input give other bits */
    StageKind kind;
    const StageMethod *method;      /* NULL for the surface, which pipeline/ and library/ step */
    const char *reads[MOST_STAGES]; /* earlier stages, but never the surface */
    int resumes; /* how many versions before this one saved a state that it can go on from */
    const char *settings_of; /* NULL, or one of its `reads`, whose settings it is given */
} Stage;

/* The value is the size in bytes. */
typedef enum {
    COLUMN_UINT8 = 1,
    COLUMN_FLOAT = 4,
    COLUMN_ID = 8, /* uint64: a StageFrame's `id`, and none of its arrays */
} ColumnType;

/* How a float is turned to world units when it is published. */
typedef enum {
    UNIT_NONE,     /* it is left as it is */
    UNIT_LENGTH,   /* from cells, or cells a second */
    UNIT_HEIGHT,   /* the same, and it moves `position` along `normal` */
    UNIT_POSITION, /* from cells about the origin */
    UNIT_OFFSET,   /* it is added to `position`, and not published itself */
    UNIT_HIDING,   /* a label of the surface's points: where it is not 0, the point is not published
                    */
} ColumnUnit;

typedef enum {
    SEAM_NOTHING, /* it is computed anew, or its points have no seams */
    SEAM_FADES,   /* of the surface: a point's offset from its partner fades */
    SEAM_RENAMED, /* of the surface: a point takes its partner's */
    SEAM_CARRIED, /* of a stage on the surface: it is state, and passes to the partner */
} SeamRule;

typedef enum {
    KEPT_IN_STATE,    /* only where a chunk pauses or ends, if it is carried */
    KEPT_UNLESS_ZERO, /* also at every frame where a value is not 0 */
    KEPT_IN_PARTS,    /* also at every frame */
    KEPT_PUBLISHED,   /* also in the store, its XDMF file and exports */
} ColumnKeeping;

typedef struct {
    const char *stage, *name;
    ColumnType type;
    unsigned width; /* 1 or 3 */
    unsigned array; /* the first of its arrays in the stage's frame */
    ColumnUnit unit;
    SeamRule seam;
    ColumnKeeping kept;
} Column;
