#include "export/formats/uv_maps.h"

#include <string.h>

#include "base/memory.h"
#include "mesher/mesh_texture.h"

static const ParticleAttribute *attribute_named(const Model *model, const char *name)
{
    for (size_t a = 0; a < model->attribute_count; a++) {
        if (strcmp(model->attributes[a].name, name) == 0) {
            return &model->attributes[a];
        }
    }
    return NULL;
}

static void add_values(UvMaps *maps, const char *name, const float *u, const ParticleAttribute *v)
{
    maps->items[maps->count++] =
        (UvMap){name, .u = u, .v = v ? v->values : NULL, .stride = 1, 1, 1};
}

static void add_column(UvMaps *maps, const Model *model, const char *name, const char *column)
{
    if (model_own_column(model, column)) {
        add_values(maps, name, model_own_column(model, column)->values, NULL);
    }
}

/* The rest positions are turned so that z is up, as they are once Blender has read an Alembic file.
 * So the first two maps are level, and no texture is mirrored when seen from above. */
static void add_rest_positions(UvMaps *maps, const float *rest, const float *rest2, int up)
{
    /* For each up axis from -3, the axes that become x, y and z, in the same numbering. */
    static const int turns[][3] = {{1, -2, -3}, {1, 3, -2}, {2, -3, -1}, {1, -3, 2},
                                   {-2, -3, 1}, {1, -3, 2}, {1, 2, 3}};
    size_t axis[3];
    float sign[3];
    for (size_t k = 0; k < 3; k++) {
        axis[k] = (size_t)abs(turns[up + 3][k]) - 1;
        sign[k] = turns[up + 3][k] < 0 ? -1 : 1;
    }
    maps->items[maps->count++] =
        (UvMap){"rest_uv", "st", true, rest + axis[0], rest + axis[1], 3, sign[0], sign[1]};
    maps->items[maps->count++] =
        (UvMap){"rest2_uv", "st2", false, rest2 + axis[0], rest2 + axis[1], 3, sign[0], sign[1]};
    maps->items[maps->count++] =
        (UvMap){"rest_up_uv", NULL, false, rest + axis[2], rest2 + axis[2], 3, sign[2], sign[2]};
}

static void add_liquid_maps(UvMaps *maps, const Model *model)
{
    add_values(maps, "height_curvature", model->height, model_own_column(model, "curvature"));
    add_column(maps, model, "foam_uv", "foam");
    const ParticleAttribute *texture = mesh_texture_of(model);
    if (texture) {
        add_rest_positions(maps, texture[0].values, texture[1].values, model->up);
        add_values(maps, "rest_blend_uv", texture[2].values, NULL);
    }
}

static void add_obstacle_maps(UvMaps *maps, const Model *model)
{
    const ParticleAttribute *own = attribute_named(model, "uv");
    if (own && own->width == 2) {
        maps->items[maps->count++] =
            (UvMap){"UVMap", "st", true, own->values, own->values + 1, 2, 1, 1};
    }
    add_column(maps, model, "wet_uv", "wet");
}

UvMaps uv_maps_of(const Model *model)
{
    UvMaps maps = {0};
    if (model->is_mesh) {
        (model->height ? add_liquid_maps : add_obstacle_maps)(&maps, model);
    }
    return maps;
}

const UvMap *uv_maps_main(const UvMaps *maps)
{
    for (size_t m = 0; m < maps->count; m++) {
        if (maps->items[m].is_main) {
            return &maps->items[m];
        }
    }
    return NULL;
}

void uv_map_fill(const UvMap *map, size_t count, void *pairs)
{
    for (size_t i = 0; i < count; i++) {
        float pair[2];
        uv_map_get(map, i, pair);
        memcpy((char *)pairs + i * sizeof pair, pair, sizeof pair);
    }
}

char *uv_map_free_name(const Model *model, const char *wanted)
{
    char *name = memory_copy_text(wanted);
    while (attribute_named(model, name)) {
        char *longer = memory_format("surface_%s", name);
        free(name);
        name = longer;
    }
    return name;
}
