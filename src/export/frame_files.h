/* Turns frames of a store into one file each, over all ranks and threads.
 *
 * Each file holds a stamp: a hash of everything that it was made from. A file whose stamp still
 * holds is kept, which is how a stopped command resumes. */
#pragma once

#include "mesher/obstacle_cache.h"
#include "store/published/published.h"

/* What the user asked for. */
typedef struct {
    const char *store, *pattern;
    FrameRange frames; /* all of the store's unless given */
    int step;          /* 0: the command's default */
    bool force;        /* keep no file */
} FrameRequest;

/* One frame with its solids in place. Loading another reuses the memory. Start it as {0}. */
typedef struct {
    int frame;
    PublishedFrame points;
    Solids *solids;
    ObstacleCache obstacle_cache;
} LoadedFrame;

Status loaded_frame_read(LoadedFrame *loaded, const Published *store, size_t set, int frame);
void loaded_frame_free(LoadedFrame *loaded);

/* Refuses a path whose folder is missing or cannot be written to. */
Status frame_files_check_folder(const char *path);
/* Whether a path has this ending, in any letter case. */
bool frame_files_has_ending(const char *path, const char *ending);
/* Checks the frames that were asked for against the store's. */
Status frame_files_range(const FrameRequest *request, const Published *store, FrameRange *range);

typedef struct {
    int first, step;
    size_t count;
} FrameList;

/* The same, with the step. */
Status frame_files_list(const FrameRequest *request, const Published *store, FrameList *frames);

typedef struct {
    const char *doing;   /* for the progress bar */
    size_t set;          /* the points that it is made from */
    const char *options; /* every option that changes the files, as text */
    void *context;
    /* A hash of what else a frame's file depends on. */
    uint64_t (*other_inputs)(void *context, int frame);
    /* Makes a file that has `stamp` within 256 bytes of its start or end. Runs on any thread. */
    Status (*make)(void *context, LoadedFrame *loaded, const char *stamp, Bytes *file);
} FrameMaker;

typedef struct {
    char text[64];
} Stamp;

/* Of one frame's file, or of a file that is made from several. */
Stamp frame_files_stamp(const Published *store, const FrameMaker *maker, FrameList frames);
bool frame_files_holds_stamp(const char *path, const char *stamp);

/* Collective. */
Status frame_files_write(const FrameRequest *request, const Published *store,
                         const FrameMaker *maker);
