#include "mesher/debris.h"

#include "base/disjoint_sets.h"

enum {
    MOST_VERTICES = 2000, /* a larger piece is liquid, whatever it rests on */
    FEWEST_VERTICES = 8,  /* a smaller piece surrounds one node */
    SOLID_DISCOUNT = 8    /* vertices on solids that vouch for a piece as much as one on points */
};

/* Names each vertex's piece by the lowest vertex in it. */
static uint32_t *find_pieces(const Joined *mesh)
{
    uint32_t *parent = disjoint_sets_make(mesh->vertex_count);
    for (size_t t = 0; t < mesh->triangle_count; t++) {
        uint32_t roots[3], least = UINT32_MAX;
#pragma GCC unroll 3
        for (int k = 0; k < 3; k++) {
            roots[k] = disjoint_sets_lowest(parent, mesh->triangles[t][k]);
            least = roots[k] < least ? roots[k] : least;
        }
#pragma GCC unroll 3
        for (int k = 0; k < 3; k++) {
            parent[roots[k]] = parent[mesh->triangles[t][k]] = least;
        }
    }
    for (uint32_t i = 0; i < mesh->vertex_count; i++) {
        parent[i] = parent[parent[i]];
    }
    return parent;
}

static bool is_debris(const uint32_t tally[FOOTINGS])
{
    uint32_t vertices = tally[FOOTING_NONE] + tally[FOOTING_POINTS] + tally[FOOTING_SOLID];
    uint32_t held = tally[FOOTING_POINTS] + tally[FOOTING_SOLID] / SOLID_DISCOUNT;
    return vertices < FEWEST_VERTICES || (vertices <= MOST_VERTICES && tally[FOOTING_NONE] > held);
}

static void renumber_triangles(Joined *mesh, const uint32_t *number)
{
    size_t kept = 0;
    for (size_t t = 0; t < mesh->triangle_count; t++) {
#pragma GCC unroll 3
        for (int k = 0; k < 3; k++) {
            mesh->triangles[kept][k] = number[mesh->triangles[t][k]];
        }
        kept += mesh->triangles[kept][0] != NO_VERTEX;
    }
    mesh->triangle_count = kept;
}

uint32_t *debris_remove(Joined *mesh, size_t *kept)
{
    uint32_t *piece = find_pieces(mesh);
    uint32_t(*tallies)[FOOTINGS] = memory_zeroed(mesh->vertex_count, sizeof *tallies);
    for (size_t i = 0; i < mesh->vertex_count; i++) {
        tallies[piece[i]][mesh->footing[i]]++;
    }
    uint32_t count = 0;
    for (size_t i = 0; i < mesh->vertex_count; i++) {
        bool stays = piece[i] == i ? !is_debris(tallies[i]) : piece[piece[i]] != NO_VERTEX;
        piece[i] = stays ? count : NO_VERTEX;
        count += stays;
    }
    free(tallies);
    renumber_triangles(mesh, piece);
    *kept = count;
    return piece;
}
