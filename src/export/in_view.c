#include "export/in_view.h"

#include "view/coarsen.h"
#include "view/cuts.h"
#include "view/particles.h"

/* Raised when the same frame and camera give another file. */
enum {
    VIEW_VERSION = 1
};

/* Spacings: how far behind a cut points still shape the mesh in front of it. */
static const float MESH_REACH = 4;
/* Cells: how far below an open mesh the picture may still be lit through it, or mirror it. */
static const float SEA_DEPTH = 8;

static View view_of(const Output *output, const LoadedFrame *loaded)
{
    const Shot *shot = output->source->shot;
    return view_make(&loaded->lens, &shot->space, shot->input.up, output->settings->margin,
                     output->settings->detail);
}

void in_view_describe(const Output *output, Bytes *options)
{
    bytes_printf(options, " view %d %a %a", VIEW_VERSION, output->settings->margin,
                 output->settings->detail);
}

void in_view_keep_points(const Output *output, LoadedFrame *loaded, size_t white_set,
                         PublishedFrame *white)
{
    const PointSets *sets = &output->source->sets;
    const View view = view_of(output, loaded);
    /* A sea is joined to the whole of the tank's rim. */
    if (output->set != SET_SURFACE || export_has_sea(output->settings)) {
        return;
    }
    const Cuts cuts = loaded->cuts = cuts_find(&view, &loaded->points, loaded->solids);
    float reach =
        output->settings->mesh ? MESH_REACH * (float)output->source->shot->surface.spacing : 0;
    cuts_apply(&cuts, &view, reach, &sets->items[SET_SURFACE], &loaded->points, loaded->fade);
    if (white->count > 0) {
        cuts_apply(&cuts, &view, 2 * reach, &sets->items[white_set], white, NULL);
    }
    solids_cut(loaded->solids, cuts.planes, cuts.count);
}

void in_view_finish(const Output *output, const LoadedFrame *loaded, Model *model)
{
    const ExportSettings *settings = output->settings;
    const View view = view_of(output, loaded);
    if (output->set != SET_SURFACE) {
        view_thin_particles(&view, model);
    }
    if (model->is_mesh && (settings->wet || export_has_sea(settings))) {
        view_crop_mesh(&view, SEA_DEPTH, model);
    }
    /* Wet marks keep the same vertices from frame to frame, and a level set has its own lattice. */
    if (model->is_mesh && !settings->wet && !export_has_ending(settings->file, ".vdb")) {
        view_coarsen_mesh(&view, &loaded->cuts, model);
    }
}
