#include "mesher/flat_walls.h"

#include <string.h>

/* What a vertex is a corner of. */
enum {
    OF_TRIANGLE = 1,
    OF_WATERLINE = 2, /* a triangle that leaves the solids */
    OF_RECTANGLE = 4
};

typedef struct {
    const FlatWall *wall;
    uint8_t u, v, past_u, past_v;
} Rectangle;

typedef struct {
    Joined *mesh;
    uint8_t *corner_of;
    Rectangle *items;
    size_t count, capacity, added_capacity;
} Rectangles;

static void add_corner(Rectangles *rectangles, FlatWall *wall, unsigned u, unsigned v)
{
    Joined *mesh = rectangles->mesh;
    if (wall->corners[v][u] == mesh->block_vertices) {
        Vertex *vertex = &mesh->added[mesh->vertex_count - mesh->block_vertices];
        *vertex = wall->sample;
        *(wall->axis == 0 ? &vertex->position.y : &vertex->position.x) = wall->places[0][u];
        *(wall->axis == 2 ? &vertex->position.y : &vertex->position.z) = wall->places[1][v];
        wall->corners[v][u] = (uint32_t)mesh->vertex_count++;
    }
    rectangles->corner_of[wall->corners[v][u]] |= OF_RECTANGLE;
}

/* Uses up `rows`, which has a last one of 0. */
static void cover_squares(Rectangles *rectangles, FlatWall *wall, unsigned *rows, bool merges)
{
    for (unsigned v = 0; v < BLOCK_VOXELS; v++) {
        while (rows[v]) {
            unsigned u = (unsigned)__builtin_ctz(rows[v]), past_v = v;
            unsigned past_u = u + (merges ? (unsigned)__builtin_ctz(~(rows[v] >> u)) : 1);
            unsigned run = (1U << past_u) - (1U << u);
            do {
                rows[past_v++] ^= run;
            } while (merges && (rows[past_v] & run) == run);
            rectangles->items[rectangles->count++] =
                (Rectangle){wall, (uint8_t)u, (uint8_t)v, (uint8_t)past_u, (uint8_t)past_v};
            add_corner(rectangles, wall, u, v);
            add_corner(rectangles, wall, past_u, v);
            add_corner(rectangles, wall, u, past_v);
            add_corner(rectangles, wall, past_u, past_v);
        }
    }
}

/* A bit for each square that has a corner on a crease, in one row of corners. */
typedef struct {
    unsigned any, waterline;
} Creases;

static Creases find_creases(const Rectangles *rectangles, const FlatWall *wall, unsigned v)
{
    unsigned above = v < BLOCK_VOXELS ? wall->squares[v] : 0,
             below = v > 0 ? wall->squares[v - 1] : 0;
    unsigned any = above | below, all = above & below;
    Creases creases = {0};
    for (unsigned left = (any | any << 1) & ~(all & all << 1); left; left &= left - 1) {
        unsigned u = (unsigned)__builtin_ctz(left),
                 marks = rectangles->corner_of[wall->corners[v][u]];
        creases.any |= (unsigned)((marks & OF_TRIANGLE) != 0) << u;
        creases.waterline |= (unsigned)((marks & OF_WATERLINE) != 0) << u;
    }
    return (Creases){creases.any | creases.any >> 1, creases.waterline | creases.waterline >> 1};
}

/* Where two such walls meet, all the vertices move alike, so those squares can merge into strips.
 */
static void merge_squares(Rectangles *rectangles, FlatWall *wall, bool merges)
{
    Joined *mesh = rectangles->mesh;
    const size_t most = (size_t)BLOCK_VOXELS * BLOCK_VOXELS;
    RESERVE(rectangles->items, rectangles->capacity, rectangles->count + most);
    RESERVE(mesh->added, rectangles->added_capacity,
            mesh->vertex_count - mesh->block_vertices + most);
    unsigned single[BLOCK_SIDE] = {0}, strips[BLOCK_SIDE] = {0}, inner[BLOCK_SIDE] = {0};
    Creases before = find_creases(rectangles, wall, 0);
    for (unsigned v = 0; v < BLOCK_VOXELS; v++) {
        Creases after = find_creases(rectangles, wall, v + 1);
        unsigned beside = wall->squares[v] & (before.any | after.any);
        single[v] = wall->is_boxed ? beside & (before.waterline | after.waterline) : beside;
        strips[v] = beside ^ single[v];
        inner[v] = wall->squares[v] ^ beside;
        before = after;
    }
    cover_squares(rectangles, wall, single, false);
    cover_squares(rectangles, wall, strips, merges);
    cover_squares(rectangles, wall, inner, merges);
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
    Path right = {0}, left = {0};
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

static void mark_corners(const Contour *contour, const Joined *mesh, uint8_t *corner_of)
{
    for (size_t block = 0; block < contour->block_count; block++) {
        const BlockMesh *own = &contour->blocks[block];
        const uint32_t *corners = mesh->triangles[mesh->first_triangles[block]];
        for (size_t t = own->meets_solid ? own->triangle_count : 0; t > 0; t--, corners += 3) {
            unsigned on_solids = 0;
#pragma GCC unroll 3
            for (size_t k = 0; k < 3; k++) {
                on_solids += mesh->footing[corners[k]] == FOOTING_SOLID;
            }
            for (size_t k = 0; k < 3 && on_solids > 0; k++) {
                corner_of[corners[k]] |= OF_TRIANGLE | (on_solids < 3 ? OF_WATERLINE : 0);
            }
        }
    }
}

void flat_walls_add(const Contour *contour, FlatWall *walls, size_t count, bool merges,
                    Joined *mesh)
{
    if (count == 0) {
        return;
    }
    /* The first that is added stands for no vertex, and gets no triangle. */
    mesh->vertex_count++;
    uint8_t *corner_of = memory_zeroed(mesh->vertex_count + count * BLOCK_ROWS, 1);
    Rectangles rectangles = {mesh, .corner_of = corner_of};
    mark_corners(contour, mesh, corner_of);
    for (size_t i = 0; i < count; i++) {
        merge_squares(&rectangles, &walls[i], merges);
    }
    for (size_t i = 0; i < rectangles.count; i++) {
        cut_rectangle(corner_of, rectangles.items[i], mesh);
    }
    mesh->footing = memory_resize(mesh->footing, mesh->vertex_count, 1);
    memset(mesh->footing + mesh->block_vertices, FOOTING_SOLID,
           mesh->vertex_count - mesh->block_vertices);
    free(rectangles.items);
    free(corner_of);
}
