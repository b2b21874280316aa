/* Every stage over frames that arrive one at a time, with the bits of one unbroken chunk. */
#pragma once

#include "library/catspaw.h"
#include "mesher/obstacle_cache.h"
#include "shot/shot_stages.h"
#include "stages/published_frame.h"

/* Two frames are in hand at once: the first waits for the second. */
enum {
    STREAM_FRAMES = 2
};

typedef struct {
    CatspawPoints surface; /* first, so that a user's pointer to it finds the rest */
    const PointSets *sets;
    PublishedFrame points[MOST_STAGES]; /* by set */
} StreamResult;

/* Start it as {0}, with its shot loaded. It is fit to free at every allocation. */
typedef struct {
    Shot shot;
    int first, next; /* the frames that have come, if any has */
    bool has_frames;
    bool is_started; /* the surface, the chain and the solids suit the shot as it stands */
    bool is_waiting; /* the first has yet to be finished */
    bool is_settled; /* particles have come, so the shot has its origin and its identity */
    Surface *surface;
    StageChain chain;
    PointSets sets;
    StageFrame copies[MOST_STAGES];
    SurfaceFrame exported;
    FlowMatch match;
    /* By the frame's parity. */
    Particles particles[STREAM_FRAMES];
    const Particles *fed[STREAM_FRAMES];
    Solids *solids[STREAM_FRAMES];
    int posed[STREAM_FRAMES]; /* the frame that those are posed at */
    ObstacleCache obstacle_caches[STREAM_FRAMES];
    size_t strays[STREAM_FRAMES];

    StreamResult results[STREAM_FRAMES];
    size_t result_count, results_read;
} Stream;

/* Checks that the shot has the settings that only a cache could otherwise give, and, once its
 * origin is known, that its obstacles can be read. */
Status stream_open(Stream *stream);
void stream_free(Stream *stream);

/* Where the caller puts a frame's particles before stream_advance. */
Particles *stream_particles(Stream *stream, int frame);
/* Replaces the results with those that the frame makes ready. After a failure, it can be given
 * again. */
Status stream_advance(Stream *stream, int frame);
/* Poses the solids at a result's frame again, if a refused frame has moved them on. */
Status stream_pose_for(Stream *stream, const StreamResult *result);
/* Finishes a first frame that is waiting. */
void stream_flush(Stream *stream);
