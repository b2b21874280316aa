#include "support/meshes.h"

#include <xxhash.h>

#include "base/memory.h"
#include "base/random.h"
#include "support/unit.h"

/* Returns the new vertices, row after row, for the caller to place. */
static double *add_grid(TriangleMesh *mesh, int rows, int columns, bool wraps)
{
    size_t first = mesh->vertex_count, most = mesh->triangle_count + 2 * (size_t)rows * columns;
    mesh->vertex_count += (size_t)rows * columns;
    mesh->positions = memory_resize(mesh->positions, 3 * mesh->vertex_count, sizeof(double));
    mesh->corners = memory_resize(mesh->corners, 3 * most, sizeof(uint32_t));
    for (int row = 0; row + 1 < rows; row++) {
        for (int column = 0; column < columns - !wraps; column++) {
            uint32_t a = first + row * columns + column;
            uint32_t b = first + row * columns + (column + 1) % columns;
            const uint32_t corners[] = {a, b + columns, b, a, a + columns, b + columns};
            memcpy(mesh->corners + 3 * mesh->triangle_count, corners, sizeof corners);
            mesh->triangle_count += 2;
        }
    }
    return mesh->positions + 3 * first;
}

void mesh_add_lathe(TriangleMesh *mesh, const Ring *rings, int ring_count, int sides)
{
    double *at = add_grid(mesh, ring_count, sides, true);
    for (int i = 0; i < ring_count * sides; i++, at += 3) {
        double angle = 2 * M_PI * (i % sides) / sides;
        at[0] = rings[i / sides].radius * cos(angle);
        at[1] = rings[i / sides].y;
        at[2] = rings[i / sides].radius * sin(angle);
    }
}

void mesh_add_terrain(TriangleMesh *mesh, double half, int cuts, double height)
{
    double *at = add_grid(mesh, cuts + 1, cuts + 1, false);
    for (int row = 0; row <= cuts; row++) {
        for (int column = 0; column <= cuts; column++, at += 3) {
            at[0] = half * (2.0 * column / cuts - 1);
            at[2] = half * (2.0 * row / cuts - 1);
            at[1] = height * sin(at[0]) * cos(0.7 * at[2]);
        }
    }
}

void mesh_add_ball(TriangleMesh *mesh, double radius, int first, int last)
{
    enum {
        STEPS = 24
    };
    Ring rings[STEPS + 1];
    for (int k = 0; k <= STEPS; k++) {
        rings[k] =
            (Ring){k % STEPS ? radius * sin(M_PI * k / STEPS) : 0, -radius * cos(M_PI * k / STEPS)};
    }
    mesh_add_lathe(mesh, rings + first, last - first + 1, 32);
}

static Status list_parts(const Obstacle *obstacle, World world, MeshPart **parts, size_t *count)
{
    bool deforms = ((const HeldMesh *)obstacle->file)->frames[1].triangle_count > 0;
    MeshPart whole = {obstacle, world, 0, deforms ? MESH_DEFORMS : MESH_STILL};
    *parts = memory_copy(&whole, 1, sizeof whole);
    *count = 1;
    return STATUS_OK;
}

static const TriangleMesh *mesh_at(const MeshPart *part, int frame)
{
    const HeldMesh *held = (const HeldMesh *)part->obstacle->file;
    return &held->frames[part->change == MESH_DEFORMS ? frame & 1 : 0];
}

static Status read_frame(const MeshPart *part, int frame, MeshTaker *take, void *context)
{
    return take(context, mesh_at(part, frame));
}

static uint64_t digest(const MeshPart *part, int frame)
{
    const TriangleMesh *mesh = mesh_at(part, frame);
    return XXH3_64bits(mesh->positions, 3 * mesh->vertex_count * sizeof(double));
}

Obstacle held_mesh_obstacle(HeldMesh *held)
{
    static const MeshSource SOURCE = {list_parts, read_frame, digest, NULL, read_frame};
    return (Obstacle){SHAPE_MESH, .source = &SOURCE, .file = held->name, .scale = 1};
}

void held_mesh_free(HeldMesh *held)
{
    triangle_mesh_free(&held->frames[0]);
    triangle_mesh_free(&held->frames[1]);
}

Solids *solids_posed(Obstacle *obstacles, size_t count, double frame)
{
    static const Space UNIT = {.cell_size = 1};
    Solids *solids = NULL;
    assert_ok(solids_open(&solids, NULL, &(ObstacleList){obstacles, count}, &UNIT, 2));
    assert_ok(solids_pose(solids, frame));
    return solids;
}

Vec3 random_place(uint64_t *seed, float half)
{
    float x = random_unit(seed), y = random_unit(seed), z = random_unit(seed);
    return vec3_step((Vec3){-half, -half, -half}, (Vec3){x, y, z}, 2 * half);
}
