#include "solids/solid_mesh.h"

#include <string.h>
#include <xxhash.h>

#include "base/memory.h"
#include "solids/mesh_cast.h"

static const double MAX_CELLS_AWAY = 1e6;
static const float TOUCHING = 1e-4F; /* closer than this, an offset has no reliable direction */

/* One file. */
typedef struct {
    bool loaded;
    int frame;
    Vec3 *rest; /* the vertices as read; the tree's may be on their way to the next frame's */
    uint64_t faces_hash;
    MeshTree tree;
} MeshFrame;

struct SolidMesh {
    const Obstacle *obstacle;
    double anchor[3], cell_size;
    bool deforms;
    MeshFrame now, next;
    const MeshTree *tree;
};

static void free_frame(MeshFrame *frame)
{
    free(frame->rest);
    mesh_tree_free(&frame->tree);
    *frame = (MeshFrame){0};
}

typedef struct {
    const SolidMesh *mesh;
    MeshFrame *frame;
} Loading;

static Status take_file(void *loading, const TriangleMesh *file)
{
    const SolidMesh *mesh = ((Loading *)loading)->mesh;
    MeshFrame *frame = ((Loading *)loading)->frame;
    MeshTree *tree = &frame->tree;
    *tree = (MeshTree){.vertices = memory_alloc(file->vertex_count, sizeof(Vec3)),
                       .triangles = memory_alloc(file->triangle_count, sizeof(Triangle)),
                       .vertex_count = file->vertex_count,
                       .triangle_count = file->triangle_count};
    for (size_t i = 0; i < file->vertex_count; i++) {
        float cells[3];
        for (size_t axis = 0; axis < 3; axis++) {
            double world = file->positions[3 * i + axis] * mesh->obstacle->scale;
            double along = (world - mesh->anchor[axis]) / mesh->cell_size;
            if (!(fabs(along) <= MAX_CELLS_AWAY)) {
                return status_fail("vertex %zu is over %g cells from the liquid; check `scale`",
                                   i + 1, MAX_CELLS_AWAY);
            }
            cells[axis] = (float)along;
        }
        tree->vertices[i] = (Vec3){cells[0], cells[1], cells[2]};
    }
    size_t face_bytes = file->triangle_count * sizeof(Triangle);
    memcpy(tree->triangles, file->corners, face_bytes);
    frame->faces_hash = XXH3_64bits_withSeed(file->corners, face_bytes, file->vertex_count);
    if (mesh->deforms) {
        frame->rest = memory_alloc(tree->vertex_count, sizeof(Vec3));
        memcpy(frame->rest, tree->vertices, tree->vertex_count * sizeof(Vec3));
    }
    return mesh_tree_build(tree) ? STATUS_OK : status_fail("none of its faces has any area");
}

static Status load_frame(const SolidMesh *mesh, int number, MeshFrame *frame)
{
    if (frame->loaded && frame->frame == number) {
        return STATUS_OK;
    }
    free_frame(frame);
    const Obstacle *obstacle = mesh->obstacle;
    TRY(obstacle->source->read(obstacle->file, number, take_file, &(Loading){mesh, frame}));
    frame->loaded = true;
    frame->frame = number;
    return STATUS_OK;
}

Status solid_mesh_open(SolidMesh **mesh, const Obstacle *obstacle, const double anchor[3],
                       double cell_size)
{
    SolidMesh *opened = memory_zeroed(1, sizeof *opened);
    *mesh = opened;
    opened->obstacle = obstacle;
    memcpy(opened->anchor, anchor, sizeof opened->anchor);
    opened->cell_size = cell_size;
    opened->deforms = obstacle->source->deforms(obstacle->file);
    opened->tree = &opened->now.tree;
    return opened->deforms ? STATUS_OK : load_frame(opened, 0, &opened->now);
}

void solid_mesh_free(SolidMesh *mesh)
{
    if (!mesh) {
        return;
    }
    free_frame(&mesh->now);
    free_frame(&mesh->next);
    free(mesh);
}

static bool keeps_faces(const SolidMesh *mesh)
{
    return mesh->next.loaded && mesh->next.faces_hash == mesh->now.faces_hash;
}

static void move_vertices(MeshFrame *frame, const Vec3 *target, float share)
{
    for (size_t i = 0; i < frame->tree.vertex_count; i++) {
        frame->tree.vertices[i] =
            vec3_step(frame->rest[i], vec3_sub(target[i], frame->rest[i]), share);
    }
    mesh_tree_refit(&frame->tree);
}

Status solid_mesh_pose(SolidMesh *mesh, double frame)
{
    if (!mesh->deforms) {
        return STATUS_OK;
    }
    int whole = (int)floor(frame);
    float share = (float)(frame - whole);
    if (mesh->next.loaded && mesh->next.frame == whole) {
        free_frame(&mesh->now);
        mesh->now = mesh->next;
        mesh->next = (MeshFrame){0};
    }
    TRY(load_frame(mesh, whole, &mesh->now));
    /* On a whole frame the next file gives only velocities, and may lie past the shot's end. */
    Status status = load_frame(mesh, whole + 1, &mesh->next);
    if (status != STATUS_OK && share > 0) {
        return status;
    }
    bool blends = keeps_faces(mesh);
    move_vertices(&mesh->now, blends ? mesh->next.rest : mesh->now.rest, share);
    mesh->tree = !blends && share > 0.5F ? &mesh->next.tree : &mesh->now.tree;
    return STATUS_OK;
}

static Vec3 outward_at(const MeshTree *tree, const MeshPoint *point)
{
    const uint32_t *corner = point->triangle.corner;
    Vec3 a = tree->vertices[corner[0]];
    Vec3 b = vec3_sub(tree->vertices[corner[1]], a);
    Vec3 c = vec3_sub(tree->vertices[corner[2]], a);
    Vec3 normal = vec3_unit(vec3_cross(b, c), (Vec3){0, 1, 0});
    Vec3 middle = vec3_step(a, vec3_add(b, c), 1.0F / 3);
    bool faces_in = mesh_tree_holds(tree, vec3_step(middle, normal, 100 * TOUCHING));
    return vec3_scale(normal, faces_in ? -1 : 1);
}

static float tree_distance(const MeshTree *tree, bool container, Vec3 position, float reach,
                           Vec3 *normal)
{
    bool in_solid = mesh_tree_holds(tree, position) != container;
    MeshPoint nearest;
    if (!mesh_tree_nearest(tree, position, in_solid ? INFINITY : reach, &nearest)) {
        return reach;
    }
    Vec3 offset = vec3_sub(position, nearest.position);
    float length = vec3_length(offset);
    float distance = in_solid ? -length : length;
    *normal = length > TOUCHING ? vec3_scale(offset, 1 / distance)
                                : vec3_scale(outward_at(tree, &nearest), container ? -1 : 1);
    return distance;
}

float solid_mesh_distance(const SolidMesh *mesh, Vec3 position, float reach, Vec3 *normal)
{
    return tree_distance(mesh->tree, mesh->obstacle->container, position, reach, normal);
}

bool solid_mesh_holds(const SolidMesh *mesh, Vec3 position)
{
    return mesh_tree_holds(mesh->tree, position) != mesh->obstacle->container;
}

float solid_mesh_cast(const SolidMesh *mesh, Vec3 from, Vec3 ray, float reach, Vec3 *normal)
{
    return mesh_cast(mesh->tree, from, ray, reach, normal);
}

Vec3 solid_mesh_velocity(const SolidMesh *mesh, Vec3 position)
{
    Vec3 velocity = {0};
    MeshPoint point;
    if (!mesh->next.loaded) {
        return velocity;
    }
    if (!keeps_faces(mesh)) {
        /* With no vertices to follow, only the advance along the normal can be told. */
        Vec3 normal = {0};
        float later = tree_distance(&mesh->next.tree, false, position, INFINITY, &normal);
        float earlier = tree_distance(&mesh->now.tree, false, position, INFINITY, &normal);
        return vec3_scale(normal, earlier - later);
    }
    if (mesh_tree_nearest(mesh->tree, position, INFINITY, &point)) {
        for (int k = 0; k < 3; k++) {
            uint32_t vertex = point.triangle.corner[k];
            Vec3 step = vec3_sub(mesh->next.rest[vertex], mesh->now.rest[vertex]);
            velocity = vec3_step(velocity, step, vec3_along(point.weights, k));
        }
    }
    return velocity;
}

bool solid_mesh_deforms(const SolidMesh *mesh)
{
    return mesh->deforms;
}

Box solid_mesh_bounds(const SolidMesh *mesh)
{
    return mesh->tree->nodes[0].box;
}
