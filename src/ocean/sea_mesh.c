#include "ocean/sea_mesh.h"

#include "mesher/top.h"
#include "ocean/caps.h"
#include "ocean/join.h"
#include "ocean/lattice.h"
#include "ocean/sea_values.h"
#include "ocean/tank_top.h"

/* A trough can bare a cap, which must then carry the waves as the sea does. A cap is held if its
 * loop is. Takes `held`, and returns it with an item for every vertex. */
static bool *close_holes(OpenMesh *mesh, const SeaSurface *sea, bool *held)
{
    const size_t count = mesh->model->count;
    uint32_t *owners = caps_add(mesh, sea->waves ? sea->grading.finest : INFINITY);
    held = memory_resize(held, mesh->model->count, sizeof *held);
    for (size_t i = count; i < mesh->model->count; i++) {
        held[i] = held[owners[i - count]];
    }
    free(owners);
    return held;
}

void sea_mesh_join(const SeaSurface *sea, double distance, Model *model)
{
    float *lies_on = top_take_labels(model);
    sea_surface_turn(sea, model);
    OpenMesh mesh = open_mesh_make(model);
    tank_top_cut(&mesh, sea, lies_on);
    MorphList morphs = lattice_add(&mesh, sea, distance);
    join_rim(&mesh, &sea->rim);
    bool *held = tank_top_ease(&mesh, sea);
    held = close_holes(&mesh, sea, held);
    sea_values_ease(&mesh, sea);
    sea_surface_lift(sea, model, held);
    lattice_morph(model, &morphs);
    open_mesh_finish(&mesh);
    sea_surface_turn_back(sea, model);
    free(held);
    free(lies_on);
}
