#include "ocean/cap.h"

#include <string.h>

enum {
    MOST_ROUNDS = 12, /* each cuts a triangle's area to a third */
    MOST_SWEEPS = 16
};

void cap_free(Cap *cap)
{
    block_index_free(&cap->edges);
    free(cap->triangles);
}

static void set_edge(Cap *cap, uint32_t from, uint32_t to, uint32_t triangle)
{
    uint32_t edge = block_index_find(&cap->edges, edge_key(from, to));
    if (edge == ID_MAP_ABSENT) {
        edge = block_index_add(&cap->edges, edge_key(from, to));
        RESERVE(cap->triangles, cap->capacity, cap->edges.count);
    }
    cap->triangles[edge] = triangle;
}

void cap_forbid(Cap *cap, uint32_t from, uint32_t to)
{
    set_edge(cap, from, to, NO_VERTEX);
}

bool cap_is_forbidden(const Cap *cap, uint32_t from, uint32_t to)
{
    return block_index_find(&cap->edges, edge_key(from, to)) != ID_MAP_ABSENT ||
           block_index_find(&cap->edges, edge_key(to, from)) != ID_MAP_ABSENT;
}

static void set_triangle(Cap *cap, size_t triangle, uint32_t a, uint32_t b, uint32_t c)
{
    const uint32_t corners[3] = {a, b, c};
    memcpy(cap->mesh->model->triangles[triangle], corners, sizeof corners);
    for (size_t k = 0; k < 3; k++) {
        set_edge(cap, corners[k], corners[(k + 1) % 3], (uint32_t)triangle);
    }
}

void cap_add_triangle(Cap *cap, uint32_t a, uint32_t b, uint32_t c)
{
    open_mesh_add_triangle(cap->mesh, a, b, c);
    set_triangle(cap, cap->mesh->model->triangle_count - 1, a, b, c);
}

Flat cap_place(const Cap *cap, uint32_t vertex)
{
    Vec3 offset = vec3_sub(cap->mesh->model->position[vertex], cap->origin);
    return (Flat){vec3_dot(offset, cap->axes[0]), vec3_dot(offset, cap->axes[1])};
}

double cap_area(Flat a, Flat b, Flat c)
{
    return (b.x - a.x) * (c.y - a.y) - (b.y - a.y) * (c.x - a.x);
}

/* The product of the sides from a corner. Over twice the area, it is the angle's cotangent. */
static double spread_at(Flat corner, Flat a, Flat b)
{
    return (a.x - corner.x) * (b.x - corner.x) + (a.y - corner.y) * (b.y - corner.y);
}

/* Whether the angles at `c` and `d`, on the two sides of the edge from `a` to `b`, come to more
 * than half a turn, and the other diagonal leaves no triangle upside down. */
static bool should_flip(Flat a, Flat b, Flat c, Flat d)
{
    return spread_at(c, a, b) * cap_area(b, a, d) + spread_at(d, a, b) * cap_area(a, b, c) < 0 &&
           cap_area(a, d, c) > 0 && cap_area(b, c, d) > 0;
}

static bool flip(Cap *cap, size_t triangle, size_t side)
{
    uint32_t(*triangles)[3] = cap->mesh->model->triangles;
    uint32_t a = triangles[triangle][side], b = triangles[triangle][(side + 1) % 3],
             c = triangles[triangle][(side + 2) % 3];
    uint32_t other =
        a < b ? cap->triangles[block_index_find(&cap->edges, edge_key(b, a))] : NO_VERTEX;
    if (other == NO_VERTEX) {
        return false;
    }
    uint32_t d = triangles[other][0] ^ triangles[other][1] ^ triangles[other][2] ^ a ^ b;
    if (!should_flip(cap_place(cap, a), cap_place(cap, b), cap_place(cap, c), cap_place(cap, d)) ||
        cap_is_forbidden(cap, c, d)) {
        return false;
    }
    set_triangle(cap, triangle, a, d, c);
    set_triangle(cap, other, b, c, d);
    return true;
}

static void flip_edges(Cap *cap)
{
    bool has_flipped = true;
    for (int sweep = 0; sweep < MOST_SWEEPS && has_flipped; sweep++) {
        has_flipped = false;
        for (size_t t = cap->first_triangle; t < cap->mesh->model->triangle_count; t++) {
            for (size_t side = 0; side < 3; side++) {
                has_flipped |= flip(cap, t, side);
            }
        }
    }
}

static bool split_if_large(Cap *cap, size_t triangle, double size)
{
    OpenMesh *mesh = cap->mesh;
    const uint32_t *corners = mesh->model->triangles[triangle];
    const uint32_t a = corners[0], b = corners[1], c = corners[2];
    if (cap_area(cap_place(cap, a), cap_place(cap, b), cap_place(cap, c)) <= 2 * size * size) {
        return false;
    }
    uint32_t middle = open_mesh_copy(mesh, a, ROLE_CAP);
    open_mesh_mix(mesh, middle, b, 0.5F);
    open_mesh_mix(mesh, middle, c, 1.0F / 3);
    /* A blend of the waterline's ripples would show as streaks. */
    mesh->model->normal[middle] = vec3_cross(cap->axes[0], cap->axes[1]);
    set_triangle(cap, triangle, a, b, middle);
    cap_add_triangle(cap, b, c, middle);
    cap_add_triangle(cap, c, a, middle);
    return true;
}

void cap_refine(Cap *cap, double size)
{
    bool has_split = true;
    for (int round = 0; has_split; round++) {
        flip_edges(cap);
        has_split = false;
        size_t past = round < MOST_ROUNDS ? cap->mesh->model->triangle_count : 0;
        for (size_t t = cap->first_triangle; t < past; t++) {
            has_split |= split_if_large(cap, t, size);
        }
    }
}
