#include "wet/posed_skins.h"

#include "base/memory.h"
#include "base/parallel.h"

enum {
    GRAIN = 4096
};

typedef struct {
    const PosedSkins *posed;
    size_t first;
    const SolidSkin *skin;
    const Solid *solid;
    const Vec3 *shape, *corner_normals;
} Posing;

static Vec3 velocity_of(const Posing *posing, const SkinPlace *place, Vec3 own)
{
    const Solid *solid = posing->solid;
    const SolidMesh *mesh = solid->mesh;
    const Skin *skin = &posing->skin->skin;
    Vec3 deforming = {0};
    if (mesh && mesh->next && mesh->next->faces_hash == mesh->now->faces_hash &&
        !mesh_shape_is_empty(mesh->now) && !mesh_shape_is_empty(mesh->next)) {
        deforming = vec3_sub(skin_value_at(skin, place, mesh->next->tree.vertices),
                             skin_value_at(skin, place, mesh->now->tree.vertices));
    } else if (mesh) {
        deforming = solid_mesh_velocity(mesh, own);
    }
    return vec3_add(position_to_cells(&solid->rate, own),
                    direction_to_cells(&solid->placement, deforming));
}

/* False if it has none. */
static bool find_uv(const SolidFaces *faces, const SkinPlace *place, float uv[2])
{
    if (!faces->uvs || isnan(faces->uvs[place->face].at[0][0])) {
        return false;
    }
    const CornerUvs *corners = &faces->uvs[place->face];
    for (int k = 0; k < 2; k++) {
        uv[k] =
            (float)(place->weights[0] * corners->at[0][k] + place->weights[1] * corners->at[1][k] +
                    place->weights[2] * corners->at[2][k]);
    }
    return true;
}

static void pose_run(void *context, size_t begin, size_t end)
{
    const Posing *posing = context;
    const PosedSkins *posed = posing->posed;
    const Skin *skin = &posing->skin->skin;
    const Solid *solid = posing->solid;
    for (size_t k = begin; k < end; k++) {
        const SkinPlace *place = &skin->places[k];
        const Vec3 *normals = posing->corner_normals + 3 * (size_t)place->face;
        Vec3 own = skin_value_at(skin, place, posing->shape);
        Vec3 normal = skin_blend(place->weights, normals[0], normals[1], normals[2]);
        size_t i = posing->first + k;
        posed->solid[i] = posing->skin->solid;
        posed->position[i] = position_to_cells(&solid->placement, own);
        posed->normal[i] = direction_to_cells(&solid->placement, vec3_unit(normal, normals[0]));
        posed->velocity[i] = solid->moves ? velocity_of(posing, place, own) : (Vec3){0};
        posed->traits[i] = (uint8_t)(SKIN_SHOWS | solid->moves * SKIN_MOVES |
                                     skin->faces.is_sheet[place->face] * SKIN_IS_SHEET |
                                     find_uv(&skin->faces, place, posed->uv[i]) * SKIN_HAS_UV);
    }
}

static void pose_skin(PosedSkins *posed, const SolidSkin *own, const Solid *solid)
{
    const Skin *skin = &own->skin;
    const Vec3 *shape = solid->mesh ? solid->mesh->posed->tree.vertices : skin->faces.vertices;
    Vec3 *normals = own->corner_normals ? NULL : skin_corner_normals(skin, shape);
    parallel_for(
        skin->count, GRAIN, pose_run,
        &(Posing){posed, posed->count, own, solid, shape, normals ? normals : own->corner_normals});
    free(normals);
    for (size_t t = 0; t < skin->triangle_count; t++, posed->triangle_count++) {
        for (int k = 0; k < 3; k++) {
            posed->triangles[posed->triangle_count].corner[k] =
                (uint32_t)posed->count + skin->triangles[t].corner[k];
        }
    }
}

static void add_skins(PosedSkins *posed, const Skins *skins, const Solids *solids)
{
    for (size_t k = 0; k < skins->count; k++) {
        const SolidSkin *own = &skins->items[k];
        const Solid *solid = solids_item(solids, own->solid);
        if (solid_skin_fits(own, solid)) {
            pose_skin(posed, own, solid);
        }
        posed->count += own->skin.count;
    }
}

PosedSkins posed_skins_make(const Skins *lasting, const Skins *passing, const Solids *solids)
{
    size_t count = lasting->vertex_count + passing->vertex_count;
    PosedSkins posed = {.traits = memory_zeroed(count, sizeof *posed.traits),
                        .solid = memory_zeroed(count, sizeof *posed.solid),
                        .position = memory_zeroed(count, sizeof(Vec3)),
                        .normal = memory_zeroed(count, sizeof(Vec3)),
                        .velocity = memory_zeroed(count, sizeof(Vec3)),
                        .uv = memory_zeroed(count, sizeof *posed.uv),
                        .triangles = memory_alloc(lasting->triangle_count + passing->triangle_count,
                                                  sizeof(Triangle))};
    add_skins(&posed, lasting, solids);
    add_skins(&posed, passing, solids);
    return posed;
}

void posed_skins_free(PosedSkins *posed)
{
    free(posed->traits);
    free(posed->solid);
    free(posed->position);
    free(posed->normal);
    free(posed->velocity);
    free(posed->uv);
    free(posed->triangles);
    *posed = (PosedSkins){0};
}
