#include "mesher/debris.h"

#include "base/disjoint_sets.h"

enum {
    MOST_VERTICES = 2000, /* a larger piece is liquid, whatever it rests on */
    SOLID_DISCOUNT = 8    /* vertices on solids that vouch for a piece as much as one on points */
};

/* Cubic cells. A drop holds at least one particle, which is an eighth of a cell, and the points of
 * a pocket need about a cell of room. A piece of under half of that is a crumb that the lattice cut
 * off a film, or a chink in a fold. */
static const float LEAST_DROP = 0.0625F, LEAST_POCKET = 0.25F;

typedef struct {
    uint32_t vertices[FOOTINGS];
    float volume;
} Tally;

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

static bool is_small(const Tally *tally)
{
    const uint32_t *on = tally->vertices;
    return on[FOOTING_NONE] + on[FOOTING_POINTS] + on[FOOTING_SOLID] <= MOST_VERTICES;
}

static bool is_debris(const Tally *tally)
{
    const uint32_t *on = tally->vertices;
    /* The other half of a drop on a solid is its mirror image. */
    const float least_drop = on[FOOTING_SOLID] > 0 ? LEAST_DROP / 2 : LEAST_DROP;
    return is_small(tally) &&
           (on[FOOTING_NONE] > on[FOOTING_POINTS] + on[FOOTING_SOLID] / SOLID_DISCOUNT ||
            (tally->volume < least_drop && tally->volume > -LEAST_POCKET));
}

/* Only of the small pieces. */
static void add_volumes(const Contour *contour, const Joined *mesh, const uint32_t *piece,
                        Tally *tallies)
{
    for (size_t t = 0; t < mesh->triangle_count; t++) {
        const uint32_t *corners = mesh->triangles[t], first = piece[corners[0]];
        if (!is_small(&tallies[first])) {
            continue;
        }
        Vec3 origin = joined_position(mesh, contour, first), arms[3];
        for (int k = 0; k < 3; k++) {
            arms[k] = vec3_sub(joined_position(mesh, contour, corners[k]), origin);
        }
        tallies[first].volume += vec3_dot(arms[0], vec3_cross(arms[1], arms[2])) / 6;
    }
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

uint32_t *debris_remove(const Contour *contour, Joined *mesh, size_t *kept)
{
    uint32_t *piece = find_pieces(mesh);
    Tally *tallies = memory_zeroed(mesh->vertex_count, sizeof *tallies);
    for (size_t i = 0; i < mesh->vertex_count; i++) {
        tallies[piece[i]].vertices[mesh->footing[i]]++;
    }
    add_volumes(contour, mesh, piece, tallies);
    uint32_t count = 0;
    for (size_t i = 0; i < mesh->vertex_count; i++) {
        bool stays = piece[i] == i ? !is_debris(&tallies[i]) : piece[piece[i]] != NO_VERTEX;
        piece[i] = stays ? count : NO_VERTEX;
        count += stays;
    }
    free(tallies);
    renumber_triangles(mesh, piece);
    *kept = count;
    return piece;
}
