#include "solids/mesh_mend.h"

#include <string.h>

#include "base/id_map.h"
#include "base/memory.h"
#include "base/random.h"
#include "solids/mesh_sheets.h"

typedef struct {
    uint32_t *first;  /* the lowest edge between the same two vertices */
    uint32_t *across; /* the other, where just two triangles meet */
    bool *rising;     /* whether it runs to the vertex with the higher number */
} Edges;

uint32_t *mesh_first_alike(uint64_t *keys, size_t count)
{
    uint32_t *first = memory_zeroed(count, sizeof *first);
    IdMap map = {0};
    id_map_build(&map, keys, count);
    for (size_t i = 0; i < count; i++) {
        first[i] = id_map_find(&map, keys[i]);
    }
    id_map_free(&map);
    free(keys);
    return first;
}

uint32_t *mesh_weld(const Vec3 *vertices, size_t count)
{
    uint64_t *keys = memory_zeroed(count, sizeof *keys);
    for (size_t i = 0; i < count; i++) {
        Vec3 position = vec3_add(vertices[i], (Vec3){0, 0, 0}); /* -0 becomes 0 */
        uint32_t bits[3];
        memcpy(bits, &position, sizeof bits);
        keys[i] = random_hash(random_hash((uint64_t)bits[0] << 32 | bits[1]) + bits[2]);
    }
    return mesh_first_alike(keys, count);
}

static size_t drop_needless(const uint32_t *welded, Triangle *triangles, size_t count)
{
    uint64_t *keys = memory_zeroed(count, sizeof *keys);
    for (size_t t = 0; t < count; t++) {
        for (int k = 0; k < 3; k++) {
            keys[t] += random_hash(welded[triangles[t].corner[k]] + UINT64_C(1));
        }
    }
    uint32_t *first = mesh_first_alike(keys, count);
    size_t kept = 0;
    for (size_t t = 0; t < count; t++) {
        const uint32_t *corner = triangles[t].corner;
        uint32_t a = welded[corner[0]];
        uint32_t b = welded[corner[1]];
        uint32_t c = welded[corner[2]];
        if (first[t] == t && a != b && b != c && c != a) {
            triangles[kept++] = triangles[t];
        }
    }
    free(first);
    return kept;
}

static Edges link_edges(const uint32_t *welded, const Triangle *triangles, size_t edge_count)
{
    Edges edges = {.across = memory_alloc(edge_count, sizeof *edges.across),
                   .rising = memory_zeroed(edge_count, sizeof *edges.rising)};
    memset(edges.across, 0xff, edge_count * sizeof *edges.across);
    uint64_t *keys = memory_zeroed(edge_count, sizeof *keys);
    for (size_t e = 0; e < edge_count; e++) {
        uint64_t from = welded[triangles[e / 3].corner[e % 3]];
        uint64_t to = welded[triangles[e / 3].corner[(e + 1) % 3]];
        edges.rising[e] = from < to;
        keys[e] = from < to ? from << 32 | to : to << 32 | from;
    }
    edges.first = mesh_first_alike(keys, edge_count);
    uint32_t *uses = memory_zeroed(edge_count, sizeof *uses);
    for (size_t e = 0; e < edge_count; e++) {
        uses[edges.first[e]]++;
    }
    for (size_t e = 0; e < edge_count; e++) {
        if (edges.first[e] != e && uses[edges.first[e]] == 2) {
            edges.across[e] = edges.first[e];
            edges.across[edges.first[e]] = (uint32_t)e;
        }
    }
    free(uses);
    return edges;
}

uint32_t *mesh_edges_across(const uint32_t *welded, const Triangle *triangles, size_t count)
{
    Edges edges = link_edges(welded, triangles, 3 * count);
    free(edges.first);
    free(edges.rising);
    return edges.across;
}

/* Sets `turn` to 1 (keep) or -1 (reverse) over the piece that holds `seed`. */
static void orient_piece(const Edges *edges, uint32_t seed, int *turn, uint32_t *queue)
{
    size_t count = 0;
    long balance = 0;
    queue[count++] = seed;
    turn[seed] = 1;
    for (size_t next = 0; next < count; next++) {
        uint32_t t = queue[next];
        balance += turn[t];
        for (uint32_t e = 3 * t; e < 3 * t + 3; e++) {
            uint32_t other = edges->across[e];
            if (other != NO_EDGE && turn[other / 3] == 0) {
                turn[other / 3] = edges->rising[e] == edges->rising[other] ? -turn[t] : turn[t];
                queue[count++] = other / 3;
            }
        }
    }
    for (size_t i = 0; i < count && balance < 0; i++) {
        turn[queue[i]] = -turn[queue[i]];
    }
}

/* A closed mesh runs along each edge as often one way as the other. */
static OpenEdge *list_open_edges(const Edges *edges, const int *turn, const OpenMesh *mesh,
                                 size_t *count)
{
    size_t edge_count = 3 * mesh->triangle_count, capacity = 0;
    int *net = memory_zeroed(edge_count, sizeof *net);
    for (size_t e = 0; e < edge_count; e++) {
        net[edges->first[e]] += edges->rising[e] ? turn[e / 3] : -turn[e / 3];
    }
    OpenEdge *open = NULL;
    for (size_t e = 0; e < edge_count; e++) {
        if (net[e] != 0) {
            uint32_t from = mesh->welded[mesh->triangles[e / 3].corner[e % 3]];
            uint32_t to = mesh->welded[mesh->triangles[e / 3].corner[(e + 1) % 3]];
            RESERVE(open, capacity, *count + 1);
            open[(*count)++] =
                edges->rising[e] == (net[e] > 0) ? (OpenEdge){from, to} : (OpenEdge){to, from};
        }
    }
    free(net);
    return open;
}

MeshInside mesh_mend(const Vec3 *vertices, size_t vertex_count, Triangle *triangles, size_t *count,
                     SheetRule sheets)
{
    uint32_t *welded = mesh_weld(vertices, vertex_count);
    *count = drop_needless(welded, triangles, *count);
    Edges edges = link_edges(welded, triangles, 3 * *count);
    int *turn = memory_zeroed(*count, sizeof *turn);
    uint32_t *queue = memory_alloc(*count, sizeof *queue);
    for (uint32_t t = 0; t < *count; t++) {
        if (turn[t] == 0) {
            orient_piece(&edges, t, turn, queue);
        }
    }
    free(queue);
    free(edges.across);
    OpenMesh mesh = {vertices, welded, triangles, NULL, vertex_count, *count, 0};
    OpenEdge *open = list_open_edges(&edges, turn, &mesh, &mesh.edge_count);
    mesh.edges = open;
    for (size_t t = 0; t < *count; t++) {
        const uint32_t *corner = triangles[t].corner;
        if (turn[t] < 0) {
            triangles[t] = (Triangle){{corner[0], corner[2], corner[1]}};
        }
    }
    free(turn);
    free(edges.first);
    free(edges.rising);
    MeshInside inside = {.exists = sheets.which != SHEETS_ALL, .has_holes = open != NULL};
    if (open && sheets.which == SHEETS_AUTO) {
        inside = mesh_sheets_find(&mesh, sheets.up);
    }
    free(open);
    free(welded);
    return inside;
}
