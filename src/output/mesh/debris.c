#include "output/mesh/debris.h"

#include <string.h>

#include "base/memory.h"

enum {
    MOST_VERTICES = 2000, /* a larger piece is liquid, whatever it rests on */
    FEWEST_VERTICES = 8,  /* a smaller piece surrounds one node */
    SOLID_DISCOUNT = 8    /* vertices on solids that vouch for a piece as much as one on points */
};

#define REMOVED UINT32_MAX

static uint32_t root_of(uint32_t *parent, uint32_t vertex)
{
    while (parent[vertex] != vertex) {
        parent[vertex] = parent[parent[vertex]];
        vertex = parent[vertex];
    }
    return vertex;
}

/* Names each vertex's piece by the lowest vertex in it. */
static uint32_t *find_pieces(const Model *mesh)
{
    uint32_t *parent = memory_alloc(mesh->count, sizeof *parent);
    for (uint32_t i = 0; i < mesh->count; i++) {
        parent[i] = i;
    }
    for (size_t t = 0; t < mesh->triangle_count; t++) {
        for (int k = 1; k < 3; k++) {
            uint32_t a = root_of(parent, mesh->triangles[t][0]);
            uint32_t b = root_of(parent, mesh->triangles[t][k]);
            parent[a > b ? a : b] = a > b ? b : a;
        }
    }
    for (uint32_t i = 0; i < mesh->count; i++) {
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

static void renumber_triangles(Model *mesh, const uint32_t *number)
{
    size_t kept = 0;
    for (size_t t = 0; t < mesh->triangle_count; t++) {
        if (number[mesh->triangles[t][0]] != REMOVED) {
            for (int k = 0; k < 3; k++) {
                mesh->triangles[kept][k] = number[mesh->triangles[t][k]];
            }
            kept++;
        }
    }
    mesh->triangle_count = kept;
}

void debris_remove(Model *mesh, Footing *footing)
{
    uint32_t *piece = find_pieces(mesh);
    uint32_t(*tallies)[FOOTINGS] = memory_zeroed(mesh->count, sizeof *tallies);
    for (size_t i = 0; i < mesh->count; i++) {
        tallies[piece[i]][footing[i]]++;
    }
    uint32_t *number = memory_alloc(mesh->count, sizeof *number);
    uint32_t kept = 0;
    for (size_t i = 0; i < mesh->count; i++) {
        number[i] = is_debris(tallies[piece[i]]) ? REMOVED : kept++;
        if (number[i] != REMOVED) {
            mesh->position[number[i]] = mesh->position[i];
            mesh->normal[number[i]] = mesh->normal[i];
            mesh->velocity[number[i]] = mesh->velocity[i];
            mesh->height[number[i]] = mesh->height[i];
            for (size_t a = 0; a < mesh->attribute_count; a++) {
                size_t width = (size_t)mesh->attributes[a].width;
                float *values = mesh->attributes[a].values;
                memmove(values + number[i] * width, values + i * width, width * sizeof *values);
            }
            footing[number[i]] = footing[i];
        }
    }
    mesh->count = kept;
    renumber_triangles(mesh, number);
    free(number);
    free(tallies);
    free(piece);
}
