/* Formats in which one file stands for all the frames. Each frame is first written to a file of its
 * own, by any rank, and one rank then joins them or lists them. */
#pragma once

#include "export/attribute_names.h"
#include "export/formats/writers.h"

typedef struct {
    const char *path;    /* of the whole */
    const char *pattern; /* of the frames' files */
    const char *stamp;   /* of them all */
    const char *name;    /* of the object; letters alone */
    int first, step;
    size_t count;
    double fps;
    const Model *empty;            /* a frame with no points, and every attribute at its width */
    const AttributeNames *carried; /* the first of those, with their names in the cache */
} Animation;

typedef struct {
    /* The frames' pattern for a file, to be freed. */
    char *(*pattern_for)(const char *path);
    /* On one rank, before the frames are written and after. */
    Status (*begin)(const Animation *animation);
    Status (*finish)(const Animation *animation);
    bool holds_frames; /* so they are not needed once it has their stamp */
} AnimationFormat;

/* Each takes its frames from the writer of its name. */
extern const AnimationFormat alembic_archive, usd_stage;
ModelWriter alembic_frame_write, usd_clip_write;

static inline int animation_frame(const Animation *animation, size_t index)
{
    return animation->first + (int)index * animation->step;
}
