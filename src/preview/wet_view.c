#include "preview/wet_view.h"

Status wet_view_make(WetView **view, WetMarks *marks, const LoadedFrame *loaded)
{
    (void)view, (void)marks, (void)loaded;
    return STATUS_OK;
}

void wet_view_free(WetView *view)
{
    (void)view;
}

void wet_view_darken(const WetView *view, const Camera *camera, const Pane *pane)
{
    (void)view, (void)camera, (void)pane;
}
