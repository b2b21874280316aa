/* A stage's own points, as a camera needs them. */
#pragma once

#include "mesher/model.h"
#include "view/view.h"

/* Leaves out those that are not seen, and fades them across the margin. Of whitewater too small to
 * make out, it keeps a share by id, and makes that as much larger as covers the same area. All of
 * it varies smoothly with the camera. */
void view_thin_particles(const View *view, Model *points);
