#include "ocean/join.h"

/* A run of open edges, anticlockwise around the tank. */
typedef struct {
    uint32_t *vertices;
    double *turns; /* rim_turn, counted on past 1 */
    size_t count;
    bool is_closed; /* and then its last vertex is its first */
} Arc;

typedef struct {
    Arc *items;
    size_t count, capacity;
} ArcList;

static double arc_length(const Arc *arc)
{
    return arc->turns[arc->count - 1] - arc->turns[0];
}

static void arc_free(Arc *arc)
{
    free(arc->vertices);
    free(arc->turns);
}

/* Of `count` vertices of a loop, from `first` on. */
static Arc arc_make(const OpenMesh *mesh, const Rim *rim, const uint32_t *loop, size_t loop_count,
                    size_t first, size_t count)
{
    Arc arc = {memory_alloc(count, sizeof(uint32_t)), memory_alloc(count, sizeof(double)), count,
               count > loop_count};
    for (size_t k = 0, place = first; k < count; k++, place++) {
        place -= place >= loop_count ? loop_count : 0;
        arc.vertices[k] = loop[place];
        double turn = rim_turn(rim, flat_of(mesh->model->position[arc.vertices[k]]));
        arc.turns[k] = k == 0 ? turn : turn + round(arc.turns[k - 1] - turn);
    }
    return arc;
}

static void add_arc(ArcList *arcs, Arc arc)
{
    RESERVE(arcs->items, arcs->capacity, arcs->count + 1);
    arcs->items[arcs->count++] = arc;
}

/* The runs of a loop's vertices that have a role. */
static void add_runs(const OpenMesh *mesh, const Rim *rim, const uint32_t *loop, size_t count,
                     Role role, ArcList *arcs)
{
    size_t start = 0;
    while (start < count && mesh->role[loop[start]] == role) {
        start++;
    }
    if (start == count) {
        add_arc(arcs, arc_make(mesh, rim, loop, count, 0, count + 1));
        return;
    }
    for (size_t k = 1, run = 0; k <= count; k++) {
        if (mesh->role[loop[(start + k) % count]] == role) {
            run++;
        } else if (run > 0) {
            add_arc(arcs, arc_make(mesh, rim, loop, count, start + k - run, run));
            run = 0;
        }
    }
}

static int longest_first(const void *first, const void *second)
{
    const Arc *a = first, *b = second;
    if (arc_length(a) != arc_length(b)) {
        return arc_length(a) > arc_length(b) ? -1 : 1;
    }
    return (a->vertices[0] > b->vertices[0]) - (a->vertices[0] < b->vertices[0]);
}

/* The sea's edge runs clockwise around its hole, so its loops are reversed. */
static ArcList find_arcs(const OpenMesh *mesh, const Rim *rim, Role role)
{
    ArcList arcs = {0};
    bool *is_seen = memory_zeroed(mesh->model->count, sizeof *is_seen);
    for (uint32_t i = 0; i < mesh->model->count; i++) {
        if (mesh->role[i] != role || is_seen[i]) {
            continue;
        }
        size_t count = 0;
        uint32_t *loop = open_mesh_loop(mesh, i, &count);
        for (size_t k = 0; k < count; k++) {
            is_seen[loop[k]] = true;
        }
        for (size_t k = 0; role == ROLE_SHORE && k < count / 2; k++) {
            uint32_t held = loop[k];
            loop[k] = loop[count - 1 - k];
            loop[count - 1 - k] = held;
        }
        add_runs(mesh, rim, loop, count, role, &arcs);
        free(loop);
    }
    free(is_seen);
    if (arcs.count > 1) {
        qsort(arcs.items, arcs.count, sizeof *arcs.items, longest_first);
    }
    return arcs;
}

static void free_arcs(ArcList *arcs)
{
    for (size_t k = 0; k < arcs->count; k++) {
        arc_free(&arcs->items[k]);
    }
    free(arcs->items);
}

/* The closed edge of the sea's hole. Its places are numbered on and on, around it several times. */
typedef struct {
    const Arc *arc;
    size_t count;
    bool *is_taken;
} Shore;

static uint32_t shore_vertex(const Shore *shore, size_t place)
{
    return shore->arc->vertices[place % shore->count];
}

/* Place 0 lies before every arc's start. */
static double shore_turn(const Shore *shore, size_t place)
{
    size_t laps = place / shore->count;
    return shore->arc->turns[place % shore->count] + (double)laps - 1;
}

/* The strip takes the shore's places from `first` to `last`. */
static void lay_strip(OpenMesh *mesh, const Arc *arc, const Shore *shore, size_t first, size_t last)
{
    for (size_t k = 0, place = first; k + 1 < arc->count || place < last;) {
        uint32_t inner = arc->vertices[k], outer = shore_vertex(shore, place);
        bool takes_inner =
            place == last ||
            (k + 1 < arc->count && arc->turns[k] + arc->turns[k + 1] <
                                       shore_turn(shore, place) + shore_turn(shore, place + 1));
        if (takes_inner) {
            open_mesh_add_triangle(mesh, arc->vertices[++k], inner, outer);
            mesh->next[inner] = NO_VERTEX;
        } else {
            open_mesh_add_triangle(mesh, inner, outer, shore_vertex(shore, ++place));
            mesh->next[shore_vertex(shore, place)] = NO_VERTEX;
        }
    }
    if (!arc->is_closed) {
        mesh->next[arc->vertices[0]] = shore_vertex(shore, first);
        mesh->next[shore_vertex(shore, last)] = arc->vertices[arc->count - 1];
    }
}

/* An arc gets the places beside it that no longer one has taken, if those are a single run. */
static void join_arc(OpenMesh *mesh, const Arc *arc, Shore *shore)
{
    size_t first = 0;
    while (shore_turn(shore, first) < arc->turns[0]) {
        first++;
    }
    size_t past = first;
    while (past < first + shore->count &&
           (arc->is_closed || shore_turn(shore, past) <= arc->turns[arc->count - 1])) {
        past++;
    }
    while (!arc->is_closed && first < past && shore->is_taken[first % shore->count]) {
        first++;
    }
    while (!arc->is_closed && first < past && shore->is_taken[(past - 1) % shore->count]) {
        past--;
    }
    bool is_free = past >= first + 2;
    for (size_t place = first; place < past; place++) {
        is_free &= !shore->is_taken[place % shore->count];
    }
    for (size_t place = first; is_free && place < past; place++) {
        shore->is_taken[place % shore->count] = true;
    }
    if (is_free) {
        lay_strip(mesh, arc, shore, first, arc->is_closed ? past : past - 1);
    }
}

static bool goes_around(const Arc *arc)
{
    return arc->is_closed && fabs(arc_length(arc) - 1) < 0.5;
}

void join_rim(OpenMesh *mesh, const Rim *rim)
{
    ArcList arcs = find_arcs(mesh, rim, ROLE_RIM), shores = find_arcs(mesh, rim, ROLE_SHORE);
    if (shores.count > 0 && goes_around(&shores.items[0])) {
        size_t count = shores.items[0].count - 1;
        Shore shore = {shores.items, count, memory_zeroed(count, sizeof(bool))};
        for (size_t k = 0; k < arcs.count; k++) {
            if (!arcs.items[k].is_closed || goes_around(&arcs.items[k])) {
                join_arc(mesh, &arcs.items[k], &shore);
            }
        }
        free(shore.is_taken);
    }
    free_arcs(&arcs);
    free_arcs(&shores);
}
