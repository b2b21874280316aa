#include "ocean/lattice.h"

#include "search/block_index.h"

/* In sizes of the finest triangles: the gap that is left for the join, and the narrowest sea. The
 * cut takes up to one off the corners of the hole. */
static const double GAP = 1.25, NARROWEST = 4;
/* Of the sea's reach: the largest triangle, so that the outer corners are not cut off by much. */
static const double LARGEST = 0.125;
/* Of the distance at which a vertex is dropped: where it starts to move to its edge. */
static const float MORPH_FROM = 0.85F;
/* Of an edge: the nearest to either end that it is cut. */
static const double LEAST_SHARE[] = {[ROLE_SHORE] = 0.02, [ROLE_HORIZON] = 0.001};

/* In sizes of the finest triangles, from the lattice's corner. */
typedef struct {
    int64_t x, y;
    uint32_t vertex;
} Node;

typedef struct {
    OpenMesh *mesh;
    const SeaSurface *sea;
    Rim shore, horizon;
    double largest;
    int64_t corner[2];
    BlockIndex nodes; /* numbered as their vertices are, from `first_vertex` on */
    uint32_t first_vertex;
    MorphList morphs;
} Lattice;

static Flat place_of(const Lattice *lattice, Node node)
{
    double size = lattice->sea->grading.finest;
    return (Flat){(double)(lattice->corner[0] + node.x) * size,
                  (double)(lattice->corner[1] + node.y) * size};
}

/* Returns whether the vertex is new. */
static bool find_vertex(Lattice *lattice, Node *node)
{
    uint64_t key = edge_key((uint32_t)node->x, (uint32_t)node->y);
    uint32_t known = block_index_find(&lattice->nodes, key);
    if (known != ID_MAP_ABSENT) {
        node->vertex = lattice->first_vertex + known;
        return false;
    }
    block_index_add(&lattice->nodes, key);
    Flat place = place_of(lattice, *node);
    node->vertex =
        open_mesh_add(lattice->mesh,
                      (Vec3){(float)place.x, (float)place.y, (float)lattice->sea->level}, ROLE_SEA);
    return true;
}

/* Whether a triangle lies wholly in the hole, or beyond one side of the horizon. It asks the
 * vertices, as the cut does, since they are rounded. */
static bool is_cut_away(const Lattice *lattice, const Node corners[3])
{
    const Flat half = lattice->horizon.half;
    unsigned shared = ~0U;
    for (size_t k = 0; k < 3; k++) {
        Flat place = flat_of(lattice->mesh->model->position[corners[k].vertex]);
        Flat own = rim_own(&lattice->horizon, place);
        shared &=
            (unsigned)(rim_holds(&lattice->shore, place) | (own.x > half.x) << 1 |
                       (own.x < -half.x) << 2 | (own.y > half.y) << 3 | (own.y < -half.y) << 4);
    }
    return shared != 0;
}

/* The corners run anticlockwise, and the longest side is from `a` to `b`. Whether that is split
 * depends on the side alone, so both of its triangles agree. */
static void add_triangle(Lattice *lattice, Node a, Node b, Node apex)
{
    if (is_cut_away(lattice, (Node[]){a, b, apex})) {
        return;
    }
    const SeaSurface *sea = lattice->sea;
    Node middle = {(a.x + b.x) / 2, (a.y + b.y) / 2, 0};
    double x = (double)(b.x - a.x), y = (double)(b.y - a.y), sizes = sqrt((x * x + y * y) / 2);
    double size = sizes * sea->grading.finest;
    double nearness = size > lattice->largest ? 0
                                              : rim_distance(&sea->rim, place_of(lattice, middle)) /
                                                    grading_reach(&sea->grading, size);
    if (sizes <= 1 || nearness >= 1) {
        open_mesh_add_triangle(lattice->mesh, a.vertex, b.vertex, apex.vertex);
        return;
    }
    if (find_vertex(lattice, &middle) && sea->rim_moves && nearness > MORPH_FROM) {
        MorphList *morphs = &lattice->morphs;
        RESERVE(morphs->items, morphs->capacity, morphs->count + 1);
        morphs->items[morphs->count++] = (Morph){
            middle.vertex, {a.vertex, b.vertex}, smoothstep((float)nearness, MORPH_FROM, 1)};
    }
    add_triangle(lattice, apex, a, middle);
    add_triangle(lattice, b, apex, middle);
}

static void add_square(Lattice *lattice, int64_t x, int64_t y, int64_t side)
{
    Node nodes[] = {{x, y, 0},
                    {x + side, y, 0},
                    {x + side, y + side, 0},
                    {x, y + side, 0},
                    {x + side / 2, y + side / 2, 0}};
    for (size_t k = 0; k < COUNT_OF(nodes); k++) {
        find_vertex(lattice, &nodes[k]);
    }
    for (size_t k = 0; k < 4; k++) {
        add_triangle(lattice, nodes[k], nodes[(k + 1) % 4], nodes[4]);
    }
}

/* Four squares, around the corner of theirs that is nearest to the tank. */
static void add_squares(Lattice *lattice)
{
    const double size = lattice->sea->grading.finest;
    const Rim *horizon = &lattice->horizon;
    int64_t side = 2;
    while ((double)side * size < 2 * (hypot(horizon->half.x, horizon->half.y) + size)) {
        side *= 2;
    }
    lattice->corner[0] = (llround(horizon->centre.x / ((double)side * size)) - 1) * side;
    lattice->corner[1] = (llround(horizon->centre.y / ((double)side * size)) - 1) * side;
    for (int64_t k = 0; k < 4; k++) {
        add_square(lattice, k % 2 * side, k / 2 * side, side);
    }
}

static uint32_t cut_edge(OpenMesh *mesh, const void *context, uint32_t kept, uint32_t lost)
{
    const Lattice *lattice = context;
    Flat from = flat_of(mesh->model->position[kept]), to = flat_of(mesh->model->position[lost]);
    Role role = rim_holds(&lattice->shore, to) ? ROLE_SHORE : ROLE_HORIZON;
    double share = role == ROLE_SHORE ? 1 - rim_crossing(&lattice->shore, to, from)
                                      : rim_crossing(&lattice->horizon, from, to);
    Flat place =
        flat_between(from, to, fmin(fmax(share, LEAST_SHARE[role]), 1 - LEAST_SHARE[role]));
    return open_mesh_add(mesh, (Vec3){(float)place.x, (float)place.y, (float)lattice->sea->level},
                         role);
}

MorphList lattice_add(OpenMesh *mesh, const SeaSurface *sea, double distance)
{
    const Model *model = mesh->model;
    const double size = sea->grading.finest, reach = fmax(distance, NARROWEST * size);
    const size_t first_triangle = model->triangle_count;
    Lattice lattice = {mesh,
                       sea,
                       rim_grown(sea->rim, GAP * size),
                       rim_grown(sea->rim, reach),
                       LARGEST * reach,
                       .first_vertex = (uint32_t)model->count};
    block_index_clear(&lattice.nodes);
    add_squares(&lattice);
    block_index_free(&lattice.nodes);
    bool *is_kept = memory_zeroed(model->count, sizeof *is_kept);
    for (size_t i = lattice.first_vertex; i < model->count; i++) {
        Flat place = flat_of(model->position[i]);
        is_kept[i] = rim_holds(&lattice.horizon, place) && !rim_holds(&lattice.shore, place);
    }
    open_mesh_cut(mesh, first_triangle, is_kept, cut_edge, &lattice);
    free(is_kept);
    return lattice.morphs;
}

static Vec3 towards_middle(const Vec3 *values, const Morph *morph)
{
    Vec3 own = values[morph->vertex];
    Vec3 middle = vec3_scale(vec3_add(values[morph->ends[0]], values[morph->ends[1]]), 0.5F);
    return vec3_step(own, vec3_sub(middle, own), morph->share);
}

/* The ends of an edge come before the vertex that splits it. */
void lattice_morph(Model *model, MorphList *morphs)
{
    for (size_t k = 0; k < morphs->count; k++) {
        const Morph *morph = &morphs->items[k];
        model->position[morph->vertex].z = towards_middle(model->position, morph).z;
        model->velocity[morph->vertex] = towards_middle(model->velocity, morph);
        model->normal[morph->vertex] =
            vec3_unit(towards_middle(model->normal, morph), (Vec3){0, 0, 1});
    }
    free(morphs->items);
    *morphs = (MorphList){0};
}
