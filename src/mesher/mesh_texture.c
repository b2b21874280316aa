#include "mesher/mesh_texture.h"

#include "base/parallel.h"
#include "texture/renewal.h"

enum {
    GRAIN = 1024,
    DRIFTS = Z + 1 /* the cloud's columns: three for each set, in world units */
};

/* Spacings: the patch of points that a vertex blends, and its usual gap from the nearest. */
static const float PATCH_WIDTH = 1.5F, USUAL_GAP = 1;

typedef struct {
    const Model *mesh;
    const Space *space;
    BlendRule rule;
    float blend;
} Filling;

/* A cache may have a `rest` of its own, so the sets are known by their place. */
const ParticleAttribute *mesh_texture_of(const Model *model)
{
    const ParticleAttribute *blend = model_own_column(model, "rest_blend");
    bool has_sets = blend && blend - model->attributes >= REST_SETS && blend[-2].width == 3 &&
                    blend[-1].width == 3;
    return has_sets ? blend - REST_SETS : NULL;
}

/* The positions have their waves and the rest positions have none, so no wave moves a texture. */
static void list_drifts(Cloud *cloud, const PublishedFrame *frame, const Space *space,
                        float spacing)
{
    const Vec3 *sets[] = {published_values(frame, column_named("texture", "rest")),
                          published_values(frame, column_named("texture", "rest2"))};
    cloud_resize(cloud, frame->count);
    for (size_t i = 0; i < frame->count; i++) {
        Vec3 world = frame->position[i];
        columns_set(cloud->column, i, space_to_cells(space, world.x, world.y, world.z));
        for (size_t set = 0; set < REST_SETS; set++) {
            columns_set(cloud->column + DRIFTS + 3 * set, i, vec3_sub(sets[set][i], world));
        }
    }
    blends_index_cloud(cloud, cloud->width, spacing);
}

static void fill_run(void *context, size_t begin, size_t end)
{
    const Filling *filling = context;
    const Vec3 *position = filling->mesh->position;
    const ParticleAttribute *texture = mesh_texture_of(filling->mesh);
    Blends blends = {0};
    blends_resize(&blends, end - begin, filling->rule.value_count);
    for (size_t i = begin; i < end; i++) {
        columns_set(blends.column, i - begin,
                    space_to_cells(filling->space, position[i].x, position[i].y, position[i].z));
    }
    blends_find(&blends, &filling->rule);
    for (size_t i = begin; i < end; i++) {
        for (size_t set = 0; set < REST_SETS; set++) {
            ((Vec3 *)texture[set].values)[i] = vec3_add(
                position[i], columns_get(blends.column + BLEND_VALUES + 3 * set, i - begin));
        }
        texture[REST_SETS].values[i] = filling->blend;
    }
    blends_free(&blends);
}

void mesh_texture_fill(Model *mesh, const PublishedFrame *frame, const ColumnList *columns,
                       const Space *space)
{
    const Column *blend = columns_find(columns, "rest_blend");
    if (!blend || !mesh_texture_of(mesh)) {
        return;
    }
    float spacing = mesh->spacing / (float)space->cell_size;
    Cloud cloud = {.width = DRIFTS + 3 * REST_SETS};
    list_drifts(&cloud, frame, space, spacing);
    BlendRule rule = {
        &cloud,   PATCH_WIDTH * spacing,           USUAL_GAP * spacing,
        INFINITY, .values = cloud.column + DRIFTS, .value_count = cloud.width - DRIFTS};
    if (cloud.count > 0) {
        Filling filling = {mesh, space, rule, *(const float *)published_values(frame, blend)};
        parallel_for(mesh->count, GRAIN, fill_run, &filling);
    }
    cloud_free(&cloud);
}
