#include "preview/wet_view.h"

#include "base/memory.h"

/* Cells: how far from its skin a ray may end on an obstacle, which chords and rounding allow for.
 */
static const float ON_SKIN = 0.04F;
/* What is left of an obstacle's colour where it is fully wet. */
static const Vec3 WET_SHADE = {0.30F, 0.27F, 0.27F};

struct WetView {
    WetFrame frame;
    MeshTree tree; /* of the triangles that are wet anywhere */
};

static void find_wet_triangles(WetView *view)
{
    const PosedSkins *skins = &view->frame.skins;
    const float *wet = view->frame.wet;
    MeshTree *tree = &view->tree;
    *tree = (MeshTree){memory_copy(skins->position, skins->count, sizeof(Vec3)),
                       memory_alloc(skins->triangle_count, sizeof(Triangle)),
                       .vertex_count = skins->count};
    for (size_t t = 0; t < skins->triangle_count; t++) {
        const uint32_t *corner = skins->triangles[t].corner;
        tree->triangles[tree->triangle_count] = skins->triangles[t];
        tree->triangle_count += wet[corner[0]] + wet[corner[1]] + wet[corner[2]] > 0;
    }
    if (tree->triangle_count > 0) {
        mesh_tree_build(tree, (SheetRule){.which = SHEETS_ALL});
    }
}

Status wet_view_make(WetView **view, WetMarks *marks, const LoadedFrame *loaded)
{
    *view = memory_zeroed(1, sizeof **view);
    TRY(wet_marks_find(marks, loaded, &(*view)->frame));
    find_wet_triangles(*view);
    return STATUS_OK;
}

void wet_view_free(WetView *view)
{
    if (view) {
        mesh_tree_free(&view->tree);
        wet_frame_free(&view->frame);
        free(view);
    }
}

/* The far side of a thin wall faces away from the ray. */
static float wet_at(const WetView *view, Vec3 position, Vec3 ray)
{
    const PosedSkins *skins = &view->frame.skins;
    MeshPoint nearest;
    if (!mesh_tree_nearest(&view->tree, position, ON_SKIN, &nearest)) {
        return 0;
    }
    float wet = 0, away = 0;
    for (int k = 0; k < 3; k++) {
        uint32_t i = nearest.triangle.corner[k];
        wet += vec3_along(nearest.weights, k) * view->frame.wet[i];
        away += skins->traits[i] & SKIN_IS_SHEET ? 0 : vec3_dot(skins->normal[i], ray);
    }
    return away > 1 ? 0 : wet;
}

void wet_view_darken(const WetView *view, const Camera *camera, const Pane *pane)
{
    for (size_t i = 0; i < PANE_SAMPLES && view->tree.triangle_count > 0; i++) {
        float end = pane->column[SAMPLE_END][i];
        Vec3 ray = columns_get(pane->column + SAMPLE_RAY, i);
        float wet = end < INFINITY ? wet_at(view, vec3_step(camera->eye, ray, end), ray) : 0;
        for (int k = 0; k < 3 && wet > 0; k++) {
            pane->column[SAMPLE_LIGHT + k][i] *= 1 + wet * (vec3_along(WET_SHADE, k) - 1);
        }
    }
}
