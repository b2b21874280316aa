#include "solids/solid_mesh.h"

#include "base/memory.h"

Status solid_mesh_open(SolidMesh **mesh, const MeshPart *part, const ShapeRecipe *recipe)
{
    SolidMesh *opened = *mesh = memory_alloc(1, sizeof *opened);
    *opened = (SolidMesh){.part = *part, .recipe = *recipe};
    TRY(part->change == MESH_DEFORMS ? STATUS_OK : mesh_shape_take(part, recipe, 0, &opened->now));
    opened->posed = opened->now;
    return STATUS_OK;
}

static void free_between(SolidMesh *mesh)
{
    distance_field_free(&mesh->between.field);
    mesh_tree_free(&mesh->between.tree);
}

void solid_mesh_free(SolidMesh *mesh)
{
    if (!mesh) {
        return;
    }
    mesh_shape_release(mesh->last);
    mesh_shape_release(mesh->now);
    mesh_shape_release(mesh->next);
    free_between(mesh);
    free(mesh);
}

static Vec3 step_of(const MeshShape *from, const MeshShape *to, size_t vertex)
{
    return vec3_sub(to->tree.vertices[vertex], from->tree.vertices[vertex]);
}

static void move_vertices(SolidMesh *mesh, float share)
{
    MeshTree *tree = &mesh->between.tree;
    *tree = mesh_tree_copy(&mesh->now->tree);
    for (size_t i = 0; i < tree->vertex_count; i++) {
        tree->vertices[i] = vec3_step(tree->vertices[i], step_of(mesh->now, mesh->next, i), share);
    }
    mesh_tree_set_boxes(tree);
    mesh->between.faces_hash = mesh->now->faces_hash;
    distance_field_open(&mesh->between.field, tree);
}

/* The last file gives only steps, as the next does on a whole frame. They may lie beyond the shot.
 */
static Status take_files(SolidMesh *mesh, int frame, bool needs_next)
{
    if (mesh->now && mesh->next && mesh->frame == frame) {
        return STATUS_OK;
    }
    const MeshShape *last = NULL, *now = NULL;
    (void)mesh_shape_take(&mesh->part, &mesh->recipe, frame - 1, &last);
    Status status = mesh_shape_take(&mesh->part, &mesh->recipe, frame, &now);
    mesh_shape_release(mesh->last);
    mesh_shape_release(mesh->now);
    mesh_shape_release(mesh->next);
    mesh->last = last;
    mesh->now = now;
    mesh->next = NULL;
    mesh->frame = frame;
    TRY(status);
    status = mesh_shape_take(&mesh->part, &mesh->recipe, frame + 1, &mesh->next);
    return needs_next ? status : STATUS_OK;
}

Status solid_mesh_pose(SolidMesh *mesh, double frame)
{
    if (mesh->part.change != MESH_DEFORMS) {
        return STATUS_OK;
    }
    float share = (float)(frame - floor(frame));
    free_between(mesh);
    TRY(take_files(mesh, (int)floor(frame), share > 0));
    mesh->posed = share > 0.5F ? mesh->next : mesh->now;
    if (share > 0 && mesh->next && mesh->next->faces_hash == mesh->now->faces_hash &&
        !mesh_shape_is_empty(mesh->now) && !mesh_shape_is_empty(mesh->next)) {
        move_vertices(mesh, share);
        mesh->posed = &mesh->between;
    }
    return STATUS_OK;
}

/* `shape` is `from`, or lies between the two. */
static Vec3 step_near(const MeshShape *shape, const MeshShape *from, const MeshShape *to,
                      Vec3 position)
{
    if (mesh_shape_is_empty(from) || mesh_shape_is_empty(to)) {
        return (Vec3){0};
    }
    if (from->faces_hash != to->faces_hash) {
        /* With no vertices to follow, only the advance along the normal can be told. */
        Vec3 normal = {0};
        float later = mesh_tree_distance(&to->tree, position, INFINITY, &normal);
        float earlier = mesh_tree_distance(&from->tree, position, INFINITY, &normal);
        return vec3_scale(normal, earlier - later);
    }
    Vec3 step = {0};
    MeshPoint point;
    if (mesh_tree_nearest(&shape->tree, position, INFINITY, &point)) {
        for (int k = 0; k < 3; k++) {
            step = vec3_step(step, step_of(from, to, point.triangle.corner[k]),
                             vec3_along(point.weights, k));
        }
    }
    return step;
}

Vec3 solid_mesh_velocity(const SolidMesh *mesh, Vec3 position)
{
    return mesh->next ? step_near(mesh->posed, mesh->now, mesh->next, position) : (Vec3){0};
}

Vec3 solid_mesh_last_step(const SolidMesh *mesh, Vec3 position)
{
    return mesh->last && mesh->posed == mesh->now
               ? step_near(mesh->last, mesh->last, mesh->now, position)
               : solid_mesh_velocity(mesh, position);
}
