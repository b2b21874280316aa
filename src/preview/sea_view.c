#include "preview/sea_view.h"

void sea_view_frame(const Sea *sea, Scenery *scenery, Box *subject)
{
    (void)sea, (void)scenery, (void)subject;
}

Status sea_view_make(SeaView **view, const Sea *sea, LoadedFrame *loaded, PublishedFrame white[2])
{
    (void)view, (void)sea, (void)loaded, (void)white;
    return STATUS_OK;
}

void sea_view_free(SeaView *view)
{
    (void)view;
}

void sea_view_draw(const SeaView *view, const Camera *camera, const Pane *pane)
{
    (void)view, (void)camera, (void)pane;
}
