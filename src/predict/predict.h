/* How long a shot would take from nothing on any number of ranks and threads (docs/scaling.md). */
#pragma once

#include "cache/sequence.h"
#include "predict/costs.h"

enum {
    PREDICT_MAX_RANKS = 1000000,
    PREDICT_MAX_THREADS = 1024
};

/* Plans within this factor of the fastest are as good, since the model is no finer. */
#define PREDICT_AS_GOOD 1.03

typedef struct {
    const Shot *shot;
    const Measurements *measured;
    Costs costs;
    double *bytes_before; /* sums of the input's sizes, by which the scheduler orders chunks */
    double
        *export_frames; /* the cost of a frame of each export, as a multiple of an ordinary one */
    double bandwidth;   /* bytes a second that all ranks can write together, or 0 if unknown */
} Predictor;

/* `cache` may be NULL. The shot and the measurements must outlive the predictor. */
Status predictor_init(Predictor *predictor, const Shot *shot, const Sequence *cache,
                      const Measurements *measured);
void predictor_free(Predictor *predictor);

/* How a shot is run. */
typedef struct {
    int ranks, threads;
    int chunk_frames, stitch_run; /* as chunks.frames and stitch.run */
    StoreLayout store;
} Layout;

/* With the shot's own settings. */
Layout predict_layout(const Predictor *predictor, int ranks, int threads);

/* Wall seconds. The five phases add up to `wall`. */
typedef struct {
    Layout layout;
    int chunk_count;
    /* Each is what is left of that work once the phases before it have ended. */
    double startup, chunks, seams, publish, exports;
    double wall;
    double writing; /* what the bytes alone take of the file system */
} Prediction;

Prediction predict(const Predictor *predictor, Layout layout);
/* The wall seconds of one chunk, on one core. */
double predict_unbroken(const Predictor *predictor);
/* The layout that suits the cores of `own`, with up to `most_threads` a rank, or with its own if
 * that is 0. It keeps `own` unless another is clearly faster, and offers no chunks that are too
 * short for a good seam. */
Prediction predict_best(const Predictor *predictor, Layout own, int most_threads);
