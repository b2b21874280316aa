#include "ocean/caps.h"

#include "ocean/cap.h"

/* The corners to either side of an ear that are looked for within it: so many for each edge's
 * length of its base, and at least the second. A long shoreline would otherwise cost its length
 * squared. */
static const double LOOKED_AT = 8, FEWEST_LOOKED_AT = 64;

typedef struct {
    uint32_t vertex;
    Flat place;
    size_t before, after;
} Corner;

/* What is left of a hole, anticlockwise. */
typedef struct {
    Cap *cap;
    Corner *corners;
    size_t count, current;
    double edge, perimeter; /* the first is the mean length of its edges */
} Hole;

static double distance_between(Flat a, Flat b)
{
    return sqrt((a.x - b.x) * (a.x - b.x) + (a.y - b.y) * (a.y - b.y));
}

/* The loop runs the other way than the triangles that fill it. */
static void choose_plane(Cap *cap, const uint32_t *loop, size_t count)
{
    const Vec3 *position = cap->mesh->model->position;
    Vec3 area = {0};
    cap->origin = position[loop[0]];
    for (size_t k = 1; k + 1 < count; k++) {
        area = vec3_add(area, vec3_cross(vec3_sub(position[loop[k + 1]], cap->origin),
                                         vec3_sub(position[loop[k]], cap->origin)));
    }
    Vec3 normal = vec3_unit(area, (Vec3){0, 0, 1});
    Vec3 other = fabsf(normal.y) > NEARLY_ALONG_AXIS ? (Vec3){0, 0, 1} : (Vec3){0, 1, 0};
    cap->axes[0] = vec3_unit(vec3_cross(other, normal), (Vec3){1, 0, 0});
    cap->axes[1] = vec3_cross(normal, cap->axes[0]);
    cap->first_triangle = cap->mesh->model->triangle_count;
}

static Hole hole_make(Cap *cap, const uint32_t *loop, size_t count)
{
    Hole hole = {cap, memory_alloc(count, sizeof(Corner)), .count = count};
    for (size_t k = 0; k < count; k++) {
        hole.corners[k] =
            (Corner){loop[k], cap_place(cap, loop[k]), (k + 1) % count, (k + count - 1) % count};
        hole.perimeter +=
            distance_between(hole.corners[k].place, cap_place(cap, loop[(k + 1) % count]));
    }
    hole.edge = hole.perimeter / (double)count;
    return hole;
}

static bool lies_in(Flat place, Flat a, Flat b, Flat c)
{
    return cap_area(a, b, place) >= 0 && cap_area(b, c, place) >= 0 && cap_area(c, a, place) >= 0;
}

static bool is_empty(const Hole *hole, const Corner *a, const Corner *b, const Corner *c)
{
    double wanted =
        FEWEST_LOOKED_AT + LOOKED_AT * distance_between(a->place, c->place) / hole->edge;
    size_t others = hole->count - 3;
    size_t count = 2 * wanted < (double)others ? (size_t)(2 * wanted) : others;
    const Corner *back = a, *ahead = c;
    for (size_t k = 0; k < count; k++) {
        const Corner *other =
            k % 2 ? (back = &hole->corners[back->before]) : (ahead = &hole->corners[ahead->after]);
        if (lies_in(other->place, a->place, b->place, c->place)) {
            return false;
        }
    }
    return true;
}

/* Cuts off the current corner if it is an ear with a base no longer than that. A loop that crosses
 * itself in the plane runs out of ears, and then any corner will do that is `forced`. */
static bool clip_ear(Hole *hole, double longest, bool forced)
{
    Corner *b = &hole->corners[hole->current];
    Corner *a = &hole->corners[b->before], *c = &hole->corners[b->after];
    /* Corners in a row would make a triangle with no area. */
    double base = distance_between(a->place, c->place), least_area = 0.01 * base * hole->edge;
    if (base > longest || cap_is_forbidden(hole->cap, a->vertex, c->vertex) ||
        !(forced ||
          (cap_area(a->place, b->place, c->place) > least_area && is_empty(hole, a, b, c)))) {
        return false;
    }
    cap_add_triangle(hole->cap, a->vertex, b->vertex, c->vertex);
    a->after = b->after;
    c->before = b->before;
    hole->current = b->before;
    hole->count--;
    return true;
}

/* Goes around until a whole lap finds no ear, or until the first if that is forced. */
static bool clip_ears(Hole *hole, double longest, bool forced)
{
    bool has_clipped = false;
    for (size_t tried = 0; tried < hole->count && hole->count > 3 && !(forced && has_clipped);) {
        if (clip_ear(hole, longest, forced)) {
            has_clipped = true;
            tried = 0;
        } else {
            hole->current = hole->corners[hole->current].after;
            tried++;
        }
    }
    return has_clipped;
}

/* Short ears go first, so that each triangle stays near the waterline that it spans. */
static void clip_hole(Hole *hole)
{
    double longest = 2 * hole->edge;
    while (hole->count > 3 && hole->edge > 0) {
        clip_ears(hole, longest, false);
        if (longest < hole->perimeter) {
            longest *= 2;
            continue;
        }
        double shortest = hole->edge;
        while (shortest < 2 * hole->perimeter && !clip_ears(hole, shortest, true)) {
            shortest *= 2;
        }
        if (shortest >= 2 * hole->perimeter) {
            return;
        }
    }
}

/* A new vertex can be joined to any corners. */
static void close_with_fan(const Hole *hole)
{
    OpenMesh *mesh = hole->cap->mesh;
    const Corner *corner = &hole->corners[hole->current];
    uint32_t middle = open_mesh_copy(mesh, corner->vertex, ROLE_CAP);
    for (size_t k = 0; k < hole->count; k++, corner = &hole->corners[corner->after]) {
        open_mesh_mix(mesh, middle, corner->vertex, 1 / (float)(k + 1));
        cap_add_triangle(hole->cap, corner->vertex, hole->corners[corner->after].vertex, middle);
    }
}

static void fill_loop(Cap *cap, uint32_t start, double size)
{
    size_t count = 0;
    uint32_t *loop = open_mesh_loop(cap->mesh, start, &count);
    choose_plane(cap, loop, count);
    Hole hole = hole_make(cap, loop, count);
    clip_hole(&hole);
    const Corner *last = &hole.corners[hole.current];
    if (hole.count == 3) {
        cap_add_triangle(cap, hole.corners[last->before].vertex, last->vertex,
                         hole.corners[last->after].vertex);
    } else {
        close_with_fan(&hole);
    }
    cap_refine(cap, size);
    for (size_t k = 0; k < count; k++) {
        cap->mesh->next[loop[k]] = NO_VERTEX;
    }
    free(hole.corners);
    free(loop);
}

static bool is_on_hole(const OpenMesh *mesh, uint32_t vertex)
{
    return mesh->next[vertex] != NO_VERTEX && mesh->role[vertex] != ROLE_HORIZON;
}

uint32_t *caps_add(OpenMesh *mesh, double size)
{
    const Model *model = mesh->model;
    Cap cap = {.mesh = mesh};
    block_index_clear(&cap.edges);
    for (size_t t = 0; t < model->triangle_count; t++) {
        for (size_t k = 0; k < 3; k++) {
            uint32_t from = model->triangles[t][k], to = model->triangles[t][(k + 1) % 3];
            if (is_on_hole(mesh, from) && is_on_hole(mesh, to)) {
                cap_forbid(&cap, from, to);
            }
        }
    }
    const size_t count = model->count;
    uint32_t *owners = NULL;
    size_t capacity = 0;
    for (uint32_t i = 0; i < count; i++) {
        if (is_on_hole(mesh, i)) {
            size_t first = model->count;
            fill_loop(&cap, i, size);
            RESERVE(owners, capacity, model->count - count + 1);
            for (size_t added = first; added < model->count; added++) {
                owners[added - count] = i;
            }
        }
    }
    cap_free(&cap);
    return owners;
}
