#include "solids/mesh_sheets.h"

#include "base/disjoint_sets.h"

/* Cells squared: the largest opening that is a flaw. */
static const float LARGEST_FLAW = 4;
/* Cells: how far below the middle a base must be, so that a level sheet has none. */
static const double BASE_MARGIN = 0.01;

/* Each is kept at the lowest vertex of its piece, or of its opening's outline. */
typedef struct {
    double area, moment; /* of a piece; the second is about the level of the origin */
    bool is_sheet;
} Piece;

typedef struct {
    Vec3 area; /* doubled, along its normal */
    float top; /* over its lowest vertex */
} Opening;

static uint32_t piece_of(const OpenMesh *mesh, uint32_t *sets, size_t triangle)
{
    return disjoint_sets_lowest(sets, mesh->welded[mesh->triangles[triangle].corner[0]]);
}

static Piece *measure_pieces(const OpenMesh *mesh, Vec3 up, uint32_t *sets)
{
    for (size_t t = 0; t < mesh->triangle_count; t++) {
        const uint32_t *corner = mesh->triangles[t].corner;
        disjoint_sets_join(sets, mesh->welded[corner[0]], mesh->welded[corner[1]]);
        disjoint_sets_join(sets, mesh->welded[corner[0]], mesh->welded[corner[2]]);
    }
    Piece *pieces = memory_zeroed(mesh->vertex_count, sizeof *pieces);
    for (size_t t = 0; t < mesh->triangle_count; t++) {
        const uint32_t *corner = mesh->triangles[t].corner;
        Vec3 a = mesh->vertices[corner[0]], b = vec3_sub(mesh->vertices[corner[1]], a),
             c = vec3_sub(mesh->vertices[corner[2]], a);
        double area = vec3_length(vec3_cross(b, c));
        Piece *piece = &pieces[piece_of(mesh, sets, t)];
        piece->area += area;
        piece->moment += area * vec3_dot(vec3_step(a, vec3_add(b, c), 1.0F / 3), up);
    }
    return pieces;
}

static Opening *measure_openings(const OpenMesh *mesh, Vec3 up)
{
    uint32_t *outlines = disjoint_sets_make(mesh->vertex_count);
    for (size_t e = 0; e < mesh->edge_count; e++) {
        disjoint_sets_join(outlines, mesh->edges[e].from, mesh->edges[e].to);
    }
    Opening *openings = memory_zeroed(mesh->vertex_count, sizeof *openings);
    for (size_t e = 0; e < mesh->edge_count; e++) {
        uint32_t first = disjoint_sets_lowest(outlines, mesh->edges[e].from);
        Vec3 from = vec3_sub(mesh->vertices[mesh->edges[e].from], mesh->vertices[first]),
             to = vec3_sub(mesh->vertices[mesh->edges[e].to], mesh->vertices[first]);
        openings[first].area = vec3_add(openings[first].area, vec3_cross(from, to));
        openings[first].top = float_max(openings[first].top, vec3_dot(from, up));
    }
    free(outlines);
    return openings;
}

MeshInside mesh_sheets_find(const OpenMesh *mesh, Vec3 up)
{
    uint32_t *sets = disjoint_sets_make(mesh->vertex_count);
    Piece *pieces = measure_pieces(mesh, up, sets);
    Opening *openings = measure_openings(mesh, up);
    for (uint32_t v = 0; v < mesh->vertex_count; v++) {
        Piece *piece = &pieces[disjoint_sets_lowest(sets, v)];
        double top = vec3_dot(mesh->vertices[v], up) + openings[v].top;
        piece->is_sheet |= vec3_length(openings[v].area) > 2 * LARGEST_FLAW &&
                           (top + BASE_MARGIN) * piece->area > piece->moment;
    }
    MeshInside inside = {.is_sheet = memory_alloc(mesh->triangle_count, sizeof(bool))};
    for (size_t t = 0; t < mesh->triangle_count; t++) {
        inside.is_sheet[t] = pieces[piece_of(mesh, sets, t)].is_sheet;
        inside.exists |= !inside.is_sheet[t];
    }
    for (size_t e = 0; e < mesh->edge_count; e++) {
        inside.has_holes |= !pieces[disjoint_sets_lowest(sets, mesh->edges[e].from)].is_sheet;
    }
    free(openings);
    free(pieces);
    free(sets);
    return inside;
}
