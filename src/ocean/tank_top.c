#include "ocean/tank_top.h"

#include <string.h>

#include "base/disjoint_sets.h"
#include "mesher/top.h"

/* Of an edge: the nearest to either end that it is cut, so that no two vertices coincide. */
static const double LEAST_SHARE = 0.02;
/* A drop that has shrunk to this share of its size goes. */
static const float SMALLEST = 0.1F;
/* Cells below the level, from which wetted faces stay where they are. */
static const float STILL_DEPTH = 2;

/* Vertices within the rim that lie on one kind of thing, and are joined by edges. */
typedef struct {
    bool reaches_rim, meets_sea;
    double rise; /* the sum of the normals' upward parts */
} Patch;

typedef struct {
    const SeaSurface *sea;
    const float *lies_on;
    bool *is_inside;
    uint32_t *sets;
    Patch *patches; /* by their roots */
} Patches;

static Patch *patch_of(const Patches *patches, uint32_t vertex)
{
    return &patches->patches[disjoint_sets_root(patches->sets, vertex)];
}

typedef void EdgeVisit(const Patches *patches, uint32_t from, uint32_t to);

static void visit_edges_from_inside(const Model *model, const Patches *patches, EdgeVisit *visit)
{
    for (size_t t = 0; t < model->triangle_count; t++) {
        for (size_t k = 0; k < 3; k++) {
            if (patches->is_inside[model->triangles[t][k]]) {
                visit(patches, model->triangles[t][k], model->triangles[t][(k + 1) % 3]);
            }
        }
    }
}

static void join_alike(const Patches *patches, uint32_t from, uint32_t to)
{
    if (from < to && patches->is_inside[to] && patches->lies_on[from] == patches->lies_on[to]) {
        disjoint_sets_join(patches->sets, from, to);
    }
}

static void note_rim(const Patches *patches, uint32_t from, uint32_t to)
{
    if (!patches->is_inside[to]) {
        patch_of(patches, from)->reaches_rim = true;
    }
}

static void note_sea(const Patches *patches, uint32_t from, uint32_t to)
{
    if (patches->lies_on[from] == LIES_ON_OBSTACLE && patches->lies_on[to] == LIES_ON_AIR) {
        patch_of(patches, from)->meets_sea |= patch_of(patches, to)->reaches_rim;
    }
}

static bool is_kept(const Patches *patches, uint32_t vertex)
{
    const Patch *patch = patch_of(patches, vertex);
    if (!patches->is_inside[vertex] || patches->lies_on[vertex] == LIES_ON_WALL) {
        return false;
    }
    if (patches->lies_on[vertex] == LIES_ON_AIR) {
        return !patch->reaches_rim || patch->rise > 0;
    }
    return !patch->reaches_rim && !(patches->sea->waves && patch->meets_sea);
}

/* Short of the rim, the cut runs next to the lost vertex, which the overlap has tucked in. */
static uint32_t cut_edge(OpenMesh *mesh, const void *context, uint32_t kept, uint32_t lost)
{
    const Patches *patches = context;
    const Vec3 from = mesh->model->position[kept], to = mesh->model->position[lost];
    bool is_at_rim = !patches->is_inside[lost];
    double exact = is_at_rim ? rim_crossing(&patches->sea->rim, flat_of(from), flat_of(to)) : 1;
    float share = (float)fmin(fmax(exact, LEAST_SHARE), 1 - LEAST_SHARE);
    Role within = mesh->role[kept] == ROLE_FREE ? ROLE_CAP : ROLE_WETTED;
    uint32_t added = open_mesh_copy(mesh, kept, is_at_rim ? ROLE_RIM : within);
    if (patches->lies_on[kept] == patches->lies_on[lost]) {
        open_mesh_mix(mesh, added, lost, share);
    }
    mesh->model->position[added] = vec3_step(from, vec3_sub(to, from), share);
    return added;
}

void tank_top_cut(OpenMesh *mesh, const SeaSurface *sea, const float *lies_on)
{
    const Model *model = mesh->model;
    const size_t count = model->count;
    Patches patches = {sea, lies_on, memory_alloc(count, sizeof(bool)), disjoint_sets_make(count),
                       memory_zeroed(count, sizeof(Patch))};
    for (size_t i = 0; i < count; i++) {
        patches.is_inside[i] = rim_holds(&sea->rim, flat_of(model->position[i]));
        mesh->role[i] = lies_on[i] == LIES_ON_AIR ? ROLE_FREE : ROLE_WETTED;
    }
    visit_edges_from_inside(model, &patches, join_alike);
    visit_edges_from_inside(model, &patches, note_rim);
    visit_edges_from_inside(model, &patches, note_sea);
    for (uint32_t i = 0; i < count; i++) {
        patch_of(&patches, i)->rise += model->normal[i].z;
    }
    bool *kept = memory_alloc(count, sizeof *kept);
    for (uint32_t i = 0; i < count; i++) {
        kept[i] = is_kept(&patches, i);
    }
    open_mesh_cut(mesh, 0, kept, cut_edge, &patches);
    free(kept);
    free(patches.is_inside);
    free(patches.sets);
    free(patches.patches);
}

/* Vertices that triangles join. */
typedef struct {
    unsigned roles; /* a bit for each that it has */
    Box bounds;
} Piece;

static bool has_role(const Piece *piece, Role role)
{
    return piece->roles >> role & 1;
}

static Piece *find_pieces(const OpenMesh *mesh, uint32_t *sets)
{
    const Model *model = mesh->model;
    for (size_t t = 0; t < model->triangle_count; t++) {
        disjoint_sets_join(sets, model->triangles[t][0], model->triangles[t][1]);
        disjoint_sets_join(sets, model->triangles[t][0], model->triangles[t][2]);
    }
    Piece *pieces = memory_zeroed(model->count, sizeof *pieces);
    for (uint32_t i = 0; i < model->count; i++) {
        Piece *piece = &pieces[disjoint_sets_root(sets, i)];
        piece->bounds = box_with(piece->roles ? piece->bounds : box_empty(), model->position[i]);
        piece->roles |= 1U << mesh->role[i];
    }
    return pieces;
}

/* A drop or a pocket would be flattened into the surface if it were eased. Returns whether it
 * stays.
 */
static bool shrink(const SeaSurface *sea, const Piece *piece, Model *model, size_t i)
{
    Vec3 middle = box_middle(piece->bounds), offset = vec3_sub(model->position[i], middle);
    float share = sea_surface_ease(sea, &(Model){.position = &middle}, 0);
    if (share < 1) {
        model->position[i] = vec3_step(middle, offset, share);
        model->velocity[i] = vec3_scale(model->velocity[i], share);
    }
    return share > SMALLEST;
}

/* A wetted face follows the waterline only near that, or a rock's foot would rise to the level. */
static void ease(const SeaSurface *sea, const OpenMesh *mesh, size_t i)
{
    Model *model = mesh->model;
    if (mesh->role[i] != ROLE_WETTED) {
        sea_surface_ease(sea, model, i);
        return;
    }
    Vec3 *position = &model->position[i], eased = *position;
    sea_surface_ease(sea, &(Model){.position = &eased}, 0);
    float depth = (float)((sea->level - position->z) / sea->cell_size);
    position->z += (eased.z - position->z) * (1 - smoothstep(depth, 0, STILL_DEPTH));
}

bool *tank_top_ease(OpenMesh *mesh, const SeaSurface *sea)
{
    Model *model = mesh->model;
    uint32_t *sets = disjoint_sets_make(model->count);
    Piece *pieces = find_pieces(mesh, sets);
    bool *stays = memory_alloc(model->count, sizeof *stays);
    bool *rests = memory_zeroed(model->count, sizeof *rests);
    for (uint32_t i = 0; i < model->count; i++) {
        const Piece *piece = &pieces[disjoint_sets_root(sets, i)];
        if (piece->roles >> ROLE_SEA) {
            ease(sea, mesh, i);
            stays[i] = true;
            continue;
        }
        stays[i] = has_role(piece, ROLE_FREE) && !has_role(piece, ROLE_RIM) &&
                   shrink(sea, piece, model, i);
        rests[i] = has_role(piece, ROLE_WETTED) || has_role(piece, ROLE_CAP);
        mesh->next[i] = stays[i] ? mesh->next[i] : NO_VERTEX;
    }
    size_t kept = 0;
    for (size_t t = 0; t < model->triangle_count; t++) {
        memmove(model->triangles[kept], model->triangles[t], sizeof *model->triangles);
        kept += stays[model->triangles[t][0]];
    }
    model->triangle_count = kept;
    free(stays);
    free(pieces);
    free(sets);
    return rests;
}
