/* Makes the model that an export writes of each frame, whatever the format. */
#pragma once

#include "export/attribute_names.h"
#include "export/sea.h"
#include "export/wet_marks.h"

/* What the format asks of the models. */
typedef struct {
    bool has_attributes;
    bool is_animation; /* every frame has its attributes at the same widths */
    bool is_houdini;
} ModelNeeds;

/* Start it as {0}. */
typedef struct {
    const Output *output;
    ModelNeeds needs;
    ColumnList columns;
    size_t white_set; /* 0 unless the foam is to be found from the whitewater's particles */
    AttributeNames names;
    const Sequence *cache; /* only for attributes */
    Sequence *own_cache;
    Particles none; /* no particles, with those attributes at their widths */
    Sea *sea;
    WetMarks *wet;
} FrameModels;

/* `cache` is the shot's own, or NULL if that is not open. Close it after a failure too. */
Status frame_models_open(FrameModels *models, const Output *output, const Sequence *cache,
                         ModelNeeds needs);
void frame_models_close(FrameModels *models);
/* Adds what changes the models, beyond the plain options, to an output's. */
void frame_models_describe(const FrameModels *models, Bytes *options);

/* These two are safe on several threads at once. The first hashes what a model depends on, beside
 * the output's own points. Free the model after a failure too. */
Status frame_models_hash(const FrameModels *models, int frame, uint64_t *hash);
Status frame_models_make(const FrameModels *models, LoadedFrame *loaded, Model *model);
/* A model with no points, and every attribute at its width. */
Status frame_models_empty(const FrameModels *models, Model *model);
