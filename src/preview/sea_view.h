/* The sea around a preview's tank. */
#pragma once

#include "export/sea.h"
#include "preview/scenery.h"

typedef struct SeaView SeaView;

/* Suits the scenery, and the box that should be in view, to a sea. */
void sea_view_frame(const Sea *sea, Scenery *scenery, Box *subject);
/* For one frame, whose points it moves onto the sea. `white` has the whitewater and then the mist,
 * each of which may be empty. The result needs freeing after a failure too, and may then be NULL.
 */
Status sea_view_make(SeaView **view, const Sea *sea, LoadedFrame *loaded, PublishedFrame white[2]);
void sea_view_free(SeaView *view);
/* For a pane whose splats have been drawn, and not yet shaded. Safe on several threads at once. */
void sea_view_draw(const SeaView *view, const Camera *camera, const Pane *pane);
