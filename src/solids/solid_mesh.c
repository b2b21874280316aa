#include "solids/solid_mesh.h"

#include "base/memory.h"

Status solid_mesh_open(SolidMesh **mesh, const Obstacle *obstacle, const ShapeRecipe *recipe)
{
    SolidMesh *opened = *mesh = memory_alloc(1, sizeof *opened);
    *opened = (SolidMesh){obstacle, *recipe, .deforms = obstacle->source->deforms(obstacle->file)};
    TRY(opened->deforms ? STATUS_OK : mesh_shape_take(obstacle, recipe, 0, &opened->now));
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
    mesh_shape_release(mesh->now);
    mesh_shape_release(mesh->next);
    free_between(mesh);
    free(mesh);
}

static bool keeps_faces(const SolidMesh *mesh)
{
    return mesh->next && mesh->next->faces_hash == mesh->now->faces_hash;
}

static Vec3 step_of(const SolidMesh *mesh, size_t vertex)
{
    return vec3_sub(mesh->next->tree.vertices[vertex], mesh->now->tree.vertices[vertex]);
}

static void move_vertices(SolidMesh *mesh, float share)
{
    MeshTree *tree = &mesh->between.tree;
    *tree = mesh_tree_copy(&mesh->now->tree);
    for (size_t i = 0; i < tree->vertex_count; i++) {
        tree->vertices[i] = vec3_step(tree->vertices[i], step_of(mesh, i), share);
    }
    mesh_tree_set_boxes(tree);
    distance_field_open(&mesh->between.field, tree);
}

/* On a whole frame the next file gives only velocities, and may lie past the shot's end. */
static Status take_files(SolidMesh *mesh, int frame, bool needs_next)
{
    if (mesh->now && mesh->next && mesh->frame == frame) {
        return STATUS_OK;
    }
    const MeshShape *now = NULL;
    Status status = mesh_shape_take(mesh->obstacle, &mesh->recipe, frame, &now);
    mesh_shape_release(mesh->now);
    mesh_shape_release(mesh->next);
    mesh->now = now;
    mesh->next = NULL;
    mesh->frame = frame;
    TRY(status);
    status = mesh_shape_take(mesh->obstacle, &mesh->recipe, frame + 1, &mesh->next);
    return needs_next ? status : STATUS_OK;
}

Status solid_mesh_pose(SolidMesh *mesh, double frame)
{
    if (!mesh->deforms) {
        return STATUS_OK;
    }
    float share = (float)(frame - floor(frame));
    free_between(mesh);
    TRY(take_files(mesh, (int)floor(frame), share > 0));
    mesh->posed = share > 0.5F ? mesh->next : mesh->now;
    if (share > 0 && keeps_faces(mesh)) {
        move_vertices(mesh, share);
        mesh->posed = &mesh->between;
    }
    return STATUS_OK;
}

Vec3 solid_mesh_velocity(const SolidMesh *mesh, Vec3 position)
{
    Vec3 velocity = {0};
    MeshPoint point;
    if (!mesh->next) {
        return velocity;
    }
    if (!keeps_faces(mesh)) {
        /* With no vertices to follow, only the advance along the normal can be told. */
        Vec3 normal = {0};
        float later = mesh_tree_distance(&mesh->next->tree, position, INFINITY, &normal);
        float earlier = mesh_tree_distance(&mesh->now->tree, position, INFINITY, &normal);
        return vec3_scale(normal, earlier - later);
    }
    if (mesh_tree_nearest(&mesh->posed->tree, position, INFINITY, &point)) {
        for (int k = 0; k < 3; k++) {
            velocity = vec3_step(velocity, step_of(mesh, point.triangle.corner[k]),
                                 vec3_along(point.weights, k));
        }
    }
    return velocity;
}
