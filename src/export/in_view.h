/* What an export with a camera keeps of a frame. */
#pragma once

#include "export/output.h"
#include "mesher/model.h"

/* Adds all that changes the files but the camera itself, as text. */
void in_view_describe(const Output *output, Bytes *options);
/* Before the model is made: leaves out points, and adds the walls that close a mesh around the
 * rest. `white` has the points of `white_set` that go into it, or none. */
void in_view_keep_points(const Output *output, LoadedFrame *loaded, size_t white_set,
                         PublishedFrame *white);
/* After it is made, and set in any sea: thins particles, and coarsens a mesh. */
void in_view_finish(const Output *output, const LoadedFrame *loaded, Model *model);
