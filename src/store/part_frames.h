/* The pipeline's frames, waves and renames as blocks of a part. */
#pragma once

#include "pipeline/chunk.h"
#include "stitch/renames.h"
#include "store/part.h"

enum {
    PART_SURFACE_BYTES = sizeof(uint64_t) + SURFACE_COLUMNS * sizeof(float) /* a point */
};

Status part_put_surface(PartWriter *writer, int frame, const SurfaceFrame *surface);
Status part_put_height(PartWriter *writer, int frame, size_t count, const float *height);
Status part_put_end_waves(PartWriter *writer, const WaveState *waves);
Status part_put_renames(PartWriter *writer, const Renames *renames);

Status part_get_surface(const Part *part, int frame, SurfaceFrame *surface);
Status part_get_height(const Part *part, int frame, size_t count, float *height);
Status part_get_end_waves(const Part *part, WaveState *waves);
Status part_get_renames(const Part *part, Renames *renames);
