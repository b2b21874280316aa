/* Darkens the obstacles of a preview where they are wet. */
#pragma once

#include "export/wet_marks.h"
#include "preview/scenery.h"

typedef struct WetView WetView;

/* For one frame. The result needs freeing after a failure too, and may then be NULL. */
Status wet_view_make(WetView **view, WetMarks *marks, const LoadedFrame *loaded);
void wet_view_free(WetView *view);
/* For a pane whose scenery has been traced. Safe on several threads at once. */
void wet_view_darken(const WetView *view, const Camera *camera, const Pane *pane);
