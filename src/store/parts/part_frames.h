/* The stages' columns, and a seam's renames, as blocks of a part. */
#pragma once

#include "stages/stage_frame.h"
#include "stitch/renames.h"
#include "store/parts/part.h"

/* A stage's stored columns at a frame, and its carried ones at the part's end. */
Status part_put_frame(PartWriter *writer, int stage, int frame, const StageFrame *columns);
Status part_put_end_state(PartWriter *writer, int stage, const StageFrame *state);
/* The surface's columns, under any name. */
Status part_put_points(PartWriter *writer, Block name, const SurfaceFrame *points);
Status part_put_renames(PartWriter *writer, const Renames *renames);
Status part_put_match_digest(PartWriter *writer, uint64_t digest);

/* A frame's block, whose count is that of its points, or NULL. */
const Block *part_find_frame(const Part *part, int stage, int frame);

/* These take the columns that are there, by name. One that an earlier catspaw did not write is
 * zero, and one that this catspaw does not know is passed over. */
Status part_get_frame(const Part *part, int stage, int frame, StageFrame *columns);
Status part_get_surface(const Part *part, int frame, SurfaceFrame *surface);
Status part_get_points(const Part *part, Block name, SurfaceFrame *points);
Status part_get_end_state(const Part *part, int stage, StageFrame *state);
Status part_get_renames(const Part *part, Renames *renames);
Status part_get_match_digest(const Part *part, uint64_t *digest);
