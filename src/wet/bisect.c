#include "wet/bisect.h"

#include "base/memory.h"
#include "search/block_index.h"

typedef struct {
    Skin *skin;
    const SkinRule *rule;
    BlockIndex middles; /* by their edges' ends */
    size_t first_middle, place_capacity, triangle_capacity;
} Bisection;

/* A corner of a piece of one face. */
typedef struct {
    uint32_t vertex;
    SkinPlace place;
    Vec3 at[SKIN_MOST_SHAPES];
} Corner;

typedef struct {
    Corner corner[3];
} Piece;

/* Its length squared, or 0 if it is to stay whole. An edge is halved if it is longer than its
 * middle is far from the region. That holds for the longest edge of any triangle that reaches the
 * region, and further out the triangles grow with their distance. */
static float urge_to_halve(const SkinRule *rule, const Corner *a, const Corner *b)
{
    float squared = 0;
    for (size_t s = 0; s < rule->shape_count; s++) {
        Vec3 edge = vec3_sub(a->at[s], b->at[s]);
        squared = float_max(squared, vec3_dot(edge, edge));
    }
    if (squared <= SKIN_LONGEST_EDGE * SKIN_LONGEST_EDGE) {
        return 0;
    }
    Vec3 middle =
        position_to_cells(&rule->region.placement, vec3_scale(vec3_add(a->at[0], b->at[0]), 0.5F));
    return box_squared_distance(rule->region.box, middle) < squared ? squared : 0;
}

static void locate(const Bisection *bisection, Corner *corner)
{
    for (size_t s = 0; s < bisection->rule->shape_count; s++) {
        corner->at[s] = skin_value_at(bisection->skin, &corner->place, bisection->rule->shapes[s]);
    }
}

static Corner middle_of(Bisection *bisection, const Corner *a, const Corner *b)
{
    Skin *skin = bisection->skin;
    Corner middle = {.place.face = a->place.face};
    for (int k = 0; k < 3; k++) {
        middle.place.weights[k] = (a->place.weights[k] + b->place.weights[k]) / 2;
    }
    locate(bisection, &middle);
    uint64_t key = a->vertex < b->vertex ? (uint64_t)a->vertex << 32 | b->vertex
                                         : (uint64_t)b->vertex << 32 | a->vertex;
    uint32_t number = block_index_find(&bisection->middles, key);
    if (number == ID_MAP_ABSENT) {
        number = block_index_add(&bisection->middles, key);
        RESERVE(skin->places, bisection->place_capacity, skin->count + 1);
        skin->places[skin->count++] = middle.place;
    }
    middle.vertex = (uint32_t)bisection->first_middle + number;
    return middle;
}

/* The corner that the edge to halve starts from, or -1. */
static int edge_to_halve(const SkinRule *rule, const Piece *piece)
{
    int chosen = -1;
    float most = 0;
    for (int k = 0; k < 3; k++) {
        float urge = urge_to_halve(rule, &piece->corner[k], &piece->corner[(k + 1) % 3]);
        chosen = urge > most ? k : chosen;
        most = float_max(urge, most);
    }
    return chosen;
}

static void add_triangle(Bisection *bisection, const Piece *piece)
{
    Skin *skin = bisection->skin;
    RESERVE(skin->triangles, bisection->triangle_capacity, skin->triangle_count + 1);
    skin->triangles[skin->triangle_count++] =
        (Triangle){{piece->corner[0].vertex, piece->corner[1].vertex, piece->corner[2].vertex}};
}

static Piece whole_face(const Bisection *bisection, uint32_t face, const uint32_t *vertices)
{
    Piece piece = {0};
    for (size_t k = 0; k < 3; k++) {
        piece.corner[k].vertex = vertices[3 * (size_t)face + k];
        piece.corner[k].place.face = face;
        piece.corner[k].place.weights[k] = 1;
        locate(bisection, &piece.corner[k]);
    }
    return piece;
}

bool bisect_faces(Skin *skin, const uint32_t *vertices, const SkinRule *rule)
{
    Bisection bisection = {skin, rule, .first_middle = skin->count, .place_capacity = skin->count};
    block_index_clear(&bisection.middles);
    Piece *stack = NULL;
    size_t depth = 0, capacity = 0;
    uint32_t face = 0;
    while ((depth > 0 || face < skin->faces.triangle_count) &&
           skin->triangle_count + depth <= rule->most_triangles) {
        RESERVE(stack, capacity, depth + 2);
        if (depth == 0) {
            stack[depth++] = whole_face(&bisection, face++, vertices);
        }
        Piece *piece = &stack[depth - 1];
        int from = edge_to_halve(rule, piece), to = (from + 1) % 3;
        if (from < 0) {
            add_triangle(&bisection, piece);
            depth--;
            continue;
        }
        piece[1] = piece[0];
        piece[0].corner[from] = middle_of(&bisection, &piece->corner[from], &piece->corner[to]);
        piece[1].corner[to] = piece[0].corner[from];
        depth++;
    }
    free(stack);
    block_index_free(&bisection.middles);
    return skin->triangle_count + depth <= rule->most_triangles;
}
