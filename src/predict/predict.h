/* How long a shot would take from nothing on any number of ranks (docs/scaling.md). */
#pragma once

#include "cache/sequence.h"
#include "predict/costs.h"

enum {
    PREDICT_MAX_RANKS = 1000000
};

typedef struct {
    const Shot *shot;
    const Measurements *measured;
    Costs costs;
    double *bytes_before; /* sums of the input's sizes, by which the scheduler orders chunks */
} Predictor;

/* `cache` may be NULL. The shot and the measurements must outlive the predictor. */
Status predictor_init(Predictor *predictor, const Shot *shot, const Sequence *cache,
                      const Measurements *measured);
void predictor_free(Predictor *predictor);

/* Wall seconds. The four phases add up to `wall`. */
typedef struct {
    int ranks, chunk_frames, chunk_count;
    double startup, chunks, seams, publish; /* seams: what is left of them after the last chunk */
    double wall;
} Prediction;

/* `chunk_frames` is as chunks.frames. */
Prediction predict(const Predictor *predictor, int ranks, int chunk_frames);
/* With the chunk length that suits these ranks. It keeps the shot's own unless another is clearly
 * faster, and offers none that is too short for a good seam. */
Prediction predict_best(const Predictor *predictor, int ranks);
