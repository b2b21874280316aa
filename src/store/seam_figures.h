/* Judges a seam of a published store against the frames around it, with no unbroken run to hand. */
#pragma once

#include "store/published.h"

typedef enum {
    FIGURE_IDS_KEPT,   /* the share of one frame's ids that are in the next */
    FIGURE_BIRTHS,     /* the share of a frame's ids that are new */
    FIGURE_WAVE_RATIO, /* a frame's rms wave height over that of the frame before */
    /* A jolt is the 75th percentile of a second difference over three frames. */
    FIGURE_PLACE_JOLT,    /* of the smooth surface, in spacings */
    FIGURE_NORMAL_JOLT,   /* about radians */
    FIGURE_VELOCITY_JOLT, /* spacings a frame */
    FIGURE_HEIGHT_JOLT,   /* spacings */
    FIGURE_COUNT
} SeamFigure;

enum {
    SEAM_REACH = 4 /* frames on each side that a seam is set against */
};

/* NaN where a figure cannot be had, as in an empty frame. */
typedef struct {
    double value[FIGURE_COUNT];
} Figures;

const char *seam_figure_name(SeamFigure figure);
Figures figures_unknown(void);
/* The figures that end at the frame `now`. Either earlier frame may be NULL. */
Figures figures_measure(const PublishedFrame *earliest, const PublishedFrame *before,
                        const PublishedFrame *now, double spacing, double fps);

typedef struct {
    int index, frame;
    Figures at, around; /* the worst at the seam, and the worst near it */
    bool stands_out[FIGURE_COUNT];
    bool visible;
} SeamVerdict;

/* `figures` and `opens_chunk` have `count` rows, one a frame, and `row` is the seam's. */
void seam_judge(const Figures *figures, const bool *opens_chunk, int count, int row,
                SeamVerdict *verdict);
