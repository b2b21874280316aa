/* A cache: one particle file a frame, or the steps of one H5Part file. */
#pragma once

#include "base/status.h"
#include "geometry/particles.h"
#include "geometry/space.h"

/* What to take from a file. {0} gives positions alone. */
typedef struct {
    bool want_id, want_velocity;         /* each is read if the file has it */
    const char *id_name, *velocity_name; /* NULL: any of the usual names */
    const char *const *attributes;       /* a missing one is an error */
    size_t attribute_count;
} ReadOptions;

/* What a cache says about itself. 0 or false where it says nothing. */
typedef struct {
    double cell_size, fps, velocity_scale;
    Domain domain;
    int up;      /* 1, 2 or 3 for x, y or z */
    bool hollow; /* particles fill only a band under the surface */
} CacheHints;

typedef struct Sequence Sequence;

/* Lists the frames. The last run of # in the file's name is the frame number, padded or not. Also
 * takes whatever pattern_suggest does: a folder, one of the frames, or an H5Part file. */
Status sequence_open(Sequence **sequence, const char *pattern);
void sequence_free(Sequence *sequence);

/* The frames that are there, in rising order. */
const int *sequence_frames(const Sequence *sequence, size_t *count);
bool sequence_has_frame(const Sequence *sequence, int frame);
/* The frame's file, or where it would be. The caller frees the path. */
char *sequence_frame_path(const Sequence *sequence, int frame);
Status sequence_hints(const Sequence *sequence, CacheHints *hints);

/* Reads the liquid's particles, in world units. Safe on several threads at once. */
Status sequence_read(const Sequence *sequence, int frame, const ReadOptions *options,
                     Particles *particles);
/* Asks the system to start fetching a frame, and returns at once. */
void sequence_prefetch(const Sequence *sequence, int frame);

/* The bytes that a frame takes on disk, or 0 if it is missing. */
uint64_t sequence_frame_bytes(const Sequence *sequence, int frame);
/* A quick hash of the sizes and times of a frame's files, or 0 if it is missing. */
uint64_t sequence_frame_stamp(const Sequence *sequence, int frame);
/* A hash of their contents, which tells a changed frame from one that was copied or touched. */
uint64_t sequence_frame_digest(const Sequence *sequence, int frame);
