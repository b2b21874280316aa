#include "output/mesh/flat_walls.h"

#include <string.h>

/* What a vertex is a corner of. */
enum {
    OF_TRIANGLE = 1,
    OF_RECTANGLE = 2
};

typedef struct {
    const FlatWall *wall;
    uint8_t u, v, past_u, past_v;
} Rectangle;

typedef struct {
    uint8_t *corner_of;
    Rectangle *items;
    size_t count, capacity;
} Rectangles;

static void add_rectangle(Rectangles *rectangles, const FlatWall *wall, unsigned u, unsigned v,
                          unsigned past_u, unsigned past_v)
{
    rectangles->items[rectangles->count++] =
        (Rectangle){wall, (uint8_t)u, (uint8_t)v, (uint8_t)past_u, (uint8_t)past_v};
    rectangles->corner_of[wall->corners[v][u]] |= OF_RECTANGLE;
    rectangles->corner_of[wall->corners[v][past_u]] |= OF_RECTANGLE;
    rectangles->corner_of[wall->corners[past_v][u]] |= OF_RECTANGLE;
    rectangles->corner_of[wall->corners[past_v][past_u]] |= OF_RECTANGLE;
}

/* A bit for each square that has a corner of another triangle in this row of corners. Within the
 * block, such a corner also has a square that is not flat. */
static unsigned find_creases(const Rectangles *rectangles, const FlatWall *wall, unsigned v)
{
    unsigned above = v < BLOCK_VOXELS ? wall->squares[v] : 0,
             below = v > 0 ? wall->squares[v - 1] : 0;
    unsigned any = above | below, all = above & below, creases = 0;
    for (unsigned left = (any | any << 1) & ~(all & all << 1); left; left &= left - 1) {
        unsigned u = (unsigned)__builtin_ctz(left);
        creases |= (unsigned)(rectangles->corner_of[wall->corners[v][u]] & OF_TRIANGLE) << u;
    }
    return creases | creases >> 1;
}

static void merge_squares(Rectangles *rectangles, const FlatWall *wall, bool merges)
{
    RESERVE(rectangles->items, rectangles->capacity,
            rectangles->count + (size_t)BLOCK_VOXELS * BLOCK_VOXELS);
    unsigned inner[BLOCK_SIDE] = {0}, before = find_creases(rectangles, wall, 0);
    for (unsigned v = 0; v < BLOCK_VOXELS; v++) {
        unsigned after = find_creases(rectangles, wall, v + 1);
        inner[v] = merges ? wall->squares[v] & ~(before | after) : 0;
        for (unsigned left = wall->squares[v] ^ inner[v]; left; left &= left - 1) {
            unsigned u = (unsigned)__builtin_ctz(left);
            add_rectangle(rectangles, wall, u, v, u + 1, v + 1);
        }
        before = after;
    }
    for (unsigned v = 0; v < BLOCK_VOXELS; v++) {
        while (inner[v]) {
            unsigned u = (unsigned)__builtin_ctz(inner[v]), past_v = v;
            unsigned past_u = u + (unsigned)__builtin_ctz(~(inner[v] >> u));
            for (unsigned run = (1U << past_u) - (1U << u); (inner[past_v] & run) == run;
                 past_v++) {
                inner[past_v] ^= run;
            }
            add_rectangle(rectangles, wall, u, v, past_u, past_v);
        }
    }
}

/* The corners along two sides of a rectangle, between its lowest corner and its highest. */
typedef struct {
    uint32_t vertices[2 * BLOCK_SIDE];
    unsigned steps[2 * BLOCK_SIDE]; /* from the lowest */
    size_t count;
} Path;

static void find_path(const uint8_t *corner_of, Rectangle box, bool starts_along_u, Path *path)
{
    path->count = 0;
    unsigned u = box.u, v = box.v, length = (unsigned)(box.past_u - box.u + box.past_v - box.v);
    for (unsigned step = 1; step < length; step++) {
        bool along_u = starts_along_u ? u < box.past_u : v == box.past_v;
        u += along_u;
        v += !along_u;
        path->vertices[path->count] = box.wall->corners[v][u];
        path->steps[path->count] = step;
        path->count += corner_of[box.wall->corners[v][u]] != 0;
    }
}

static void add_triangle(Joined *mesh, uint32_t a, uint32_t b, uint32_t c)
{
    memcpy(mesh->triangles[mesh->triangle_count++], (const uint32_t[]){a, b, c},
           sizeof(uint32_t[3]));
}

/* Each triangle has corners on both paths, so none is flat. */
static void cut_rectangle(const uint8_t *corner_of, Rectangle box, Joined *mesh)
{
    Path right, left;
    find_path(corner_of, box, !box.wall->is_clockwise, &right);
    find_path(corner_of, box, box.wall->is_clockwise, &left);
    size_t r = 0, l = 0;
    add_triangle(mesh, box.wall->corners[box.v][box.u], right.vertices[0], left.vertices[0]);
    while (r + 1 < right.count || l + 1 < left.count) {
        bool goes_right =
            l + 1 == left.count || (r + 1 < right.count && right.steps[r + 1] <= left.steps[l + 1]);
        add_triangle(mesh, right.vertices[r],
                     goes_right ? right.vertices[r + 1] : left.vertices[l + 1], left.vertices[l]);
        r += goes_right;
        l += !goes_right;
    }
    add_triangle(mesh, right.vertices[r], box.wall->corners[box.past_v][box.past_u],
                 left.vertices[l]);
}

void flat_walls_add(const FlatWall *walls, size_t count, bool merges, Joined *mesh)
{
    Rectangles rectangles = {.corner_of = memory_zeroed(mesh->vertex_count, 1)};
    uint8_t *corner_of = rectangles.corner_of;
    const uint32_t *corners = (const uint32_t *)mesh->triangles;
    for (size_t i = 0, end = count > 0 ? 3 * mesh->triangle_count : 0; i < end; i++) {
        corner_of[corners[i]] = OF_TRIANGLE;
    }
    for (size_t i = 0; i < count; i++) {
        merge_squares(&rectangles, &walls[i], merges);
    }
    for (size_t i = 0; i < rectangles.count; i++) {
        cut_rectangle(corner_of, rectangles.items[i], mesh);
    }
    free(rectangles.items);
    free(corner_of);
}
