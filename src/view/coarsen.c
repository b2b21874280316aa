#include "view/coarsen.h"

#include <float.h>

#include "base/memory.h"

enum {
    MOST_NEIGHBOURS = 24,
    MOST_ROUNDS = 5
};

static const uint32_t NONE = UINT32_MAX;
/* In details: the longest edge, and how far the surface may move. */
static const float LONGEST = 5, MOST_ERROR = 0.1F;
/* The change in a normal, or in the foam, that an edge of one detail may leave out. One of twice
 * the length may leave out a quarter of it. */
static const float MOST_CHANGE = 0.3F;
/* Cells. Wetted faces lie a little within the solids, and must stay there. */
static const float MOST_WETTED_ERROR = 0.04F;
/* Cells, on a cut. */
static const float CUT_DETAIL = 0.3F;
/* The cosine between the normals across a crease, and the share of the detail that is kept there. A
 * longer edge would spread the one side's shading over the other. */
static const float CREASE = 0.85F, CREASE_SHARE = 0.15F;
/* The cosine of the furthest that a triangle may turn. */
static const float MOST_TURN = 0.6F;
/* Spacings. With no longer edges than this allowed, there is little to gain. */
static const float SHORTEST_WORTH = 2.5F;

typedef struct {
    Vec3 place;          /* cells */
    float detail;        /* there */
    float error, change; /* the most that it stands for */
    uint32_t corner;     /* the first of its list, or NONE once it is gone */
    bool is_settled;     /* nothing near it has changed since it was tried */
} Vertex;

typedef struct {
    Model *mesh;
    const float *foam; /* may be NULL */
    Vertex *vertices;
    uint32_t *corners; /* the triangles', with NONE first in one that is gone */
    uint32_t *next;    /* for each, another of the same vertex */
} Coarsening;

/* The triangles around a vertex. Each runs from it to `first`, and on to `second`. */
typedef struct {
    size_t count;
    uint32_t corner[MOST_NEIGHBOURS], first[MOST_NEIGHBOURS], second[MOST_NEIGHBOURS];
} Fan;

/* False on a border, or if there are too many. It takes triangles that are gone off the list. */
static bool read_fan(Coarsening *job, uint32_t vertex, Fan *fan)
{
    static const uint8_t AFTER[] = {1, 2, 0, 1};
    uint32_t balance = 0;
    size_t count = 0;
    for (uint32_t *link = &job->vertices[vertex].corner; *link != NONE;) {
        uint32_t corner = *link, base = corner - corner % 3;
        if (job->corners[base] == NONE) {
            *link = job->next[corner];
            continue;
        }
        if (count == MOST_NEIGHBOURS) {
            return false;
        }
        fan->corner[count] = corner;
        balance ^= fan->first[count] = job->corners[base + AFTER[corner - base]];
        balance ^= fan->second[count++] = job->corners[base + AFTER[corner - base + 1]];
        link = &job->next[corner];
    }
    fan->count = count;
    return balance == 0 && count >= 3;
}

static float change_between(const Coarsening *job, uint32_t a, uint32_t b)
{
    return job->vertices[a].change +
           vec3_length(vec3_sub(job->mesh->normal[a], job->mesh->normal[b])) +
           (job->foam ? fabsf(job->foam[a] - job->foam[b]) : 0);
}

/* The neighbour that would leave the shortest edges, for what it leaves out; or NONE. */
static uint32_t choose_target(const Coarsening *job, uint32_t vertex, const Fan *fan)
{
    float detail = job->vertices[vertex].detail;
    float x[MOST_NEIGHBOURS], y[MOST_NEIGHBOURS], z[MOST_NEIGHBOURS];
    float longest[MOST_NEIGHBOURS];
    for (size_t k = 0; k < fan->count; k++) {
        if (vec3_dot(job->mesh->normal[vertex], job->mesh->normal[fan->first[k]]) < CREASE) {
            detail = job->vertices[vertex].detail * CREASE_SHARE;
        }
        const Vec3 place = job->vertices[fan->first[k]].place;
        x[k] = place.x;
        y[k] = place.y;
        z[k] = place.z;
        longest[k] = 0;
        for (size_t other = 0; other < k; other++) {
            const Vec3 edge = {x[other] - place.x, y[other] - place.y, z[other] - place.z};
            const float square = vec3_dot(edge, edge);
            longest[other] = float_max(longest[other], square);
            longest[k] = float_max(longest[k], square);
        }
    }
    uint32_t best = NONE;
    float least = detail * detail;
    for (size_t k = 0; k < fan->count; k++) {
        if (longest[k] < least * LONGEST * LONGEST) {
            float cost =
                longest[k] * float_clamp(change_between(job, vertex, fan->first[k]) / MOST_CHANGE,
                                         1 / (LONGEST * LONGEST), 1);
            best = cost < least ? fan->first[k] : best;
            least = float_min(cost, least);
        }
    }
    return best;
}

/* How far the surface would move at the vertex, or infinity if a triangle would fold. */
static float error_of(const Coarsening *job, uint32_t vertex, const Fan *fan, uint32_t target)
{
    Vec3 from = job->vertices[vertex].place, to = job->vertices[target].place;
    float square = 0;
    for (size_t k = 0; k < fan->count; k++) {
        if (fan->first[k] == target || fan->second[k] == target) {
            continue;
        }
        Vec3 a = job->vertices[fan->first[k]].place,
             side = vec3_sub(job->vertices[fan->second[k]].place, a);
        Vec3 before = vec3_cross(side, vec3_sub(from, a)),
             after = vec3_cross(side, vec3_sub(to, a));
        float area_squared = vec3_dot(after, after), least = 0.02F * vec3_dot(side, side);
        float along = vec3_dot(before, after), away = vec3_dot(vec3_sub(from, to), after);
        if (!(area_squared > least * least) || along * fabsf(along) < MOST_TURN * MOST_TURN *
                                                                          vec3_dot(before, before) *
                                                                          area_squared) {
            return INFINITY;
        }
        square = float_max(square, away * away / area_squared);
    }
    return sqrtf(square);
}

/* The two ends of an edge must have just two neighbours in common, and not be of a tetrahedron. */
static bool keeps_topology(const Fan *own, const Fan *other)
{
    size_t shared = 0;
    for (size_t k = 0; k < own->count; k++) {
        for (size_t j = 0; j < other->count; j++) {
            shared += own->first[k] == other->first[j];
        }
    }
    return shared == 2 && own->count + other->count > 6;
}

static bool try_collapse(Coarsening *job, uint32_t vertex)
{
    Vertex *own = &job->vertices[vertex];
    Fan fan, other;
    uint32_t target = read_fan(job, vertex, &fan) ? choose_target(job, vertex, &fan) : NONE;
    if (target == NONE) {
        return false;
    }
    float error = own->error + error_of(job, vertex, &fan, target);
    bool is_wetted = !job->mesh->height || job->mesh->height[vertex] == 0;
    if (error > float_min(MOST_ERROR * own->detail, is_wetted ? MOST_WETTED_ERROR : FLT_MAX) ||
        !read_fan(job, target, &other) || !keeps_topology(&fan, &other)) {
        return false;
    }
    Vertex *kept = &job->vertices[target];
    for (size_t k = 0; k < fan.count; k++) {
        uint32_t corner = fan.corner[k];
        job->vertices[fan.first[k]].is_settled = false;
        if (fan.first[k] == target || fan.second[k] == target) {
            job->corners[corner - corner % 3] = NONE;
        } else {
            job->corners[corner] = target;
            job->next[corner] = kept->corner;
            kept->corner = corner;
        }
    }
    kept->change = float_max(kept->change, change_between(job, vertex, target));
    kept->error = float_max(kept->error, error);
    own->corner = NONE;
    return true;
}

static void link_corners(Coarsening *job)
{
    size_t count = 3 * job->mesh->triangle_count;
    job->next = memory_alloc(count, sizeof *job->next);
    for (uint32_t corner = 0; corner < count; corner++) {
        Vertex *vertex = &job->vertices[job->corners[corner]];
        job->next[corner] = vertex->corner;
        vertex->corner = corner;
    }
}

/* The mesher has already given the cuts along the axes just a few triangles. */
static bool is_on_slant(const Cuts *cuts, Vec3 place, Vec3 normal)
{
    bool is_on = false;
    for (size_t k = cuts->square_count; k < cuts->count; k++) {
        is_on |= vec3_dot(normal, cuts->planes[k].normal) < -0.9999F &&
                 plane_distance(cuts->planes[k], place) < MOST_WETTED_ERROR;
    }
    return is_on;
}

void view_coarsen_mesh(const View *view, const Cuts *cuts, Model *mesh)
{
    const ParticleAttribute *foam = model_own_column(mesh, "foam");
    Coarsening job = {mesh, foam ? foam->values : NULL, memory_alloc(mesh->count, sizeof(Vertex)),
                      .corners = (uint32_t *)mesh->triangles};
    float shortest = SHORTEST_WORTH * mesh->spacing / (float)view->space->cell_size;
    bool is_changing = false;
    for (size_t i = 0; i < mesh->count; i++) {
        Vec3 place = view_cells(view, mesh->position[i]);
        float detail = view_detail_at(view, place);
        detail = is_on_slant(cuts, place, mesh->normal[i]) ? float_max(detail, CUT_DETAIL) : detail;
        job.vertices[i] =
            (Vertex){place, detail, .corner = NONE, .is_settled = LONGEST * detail < shortest};
        is_changing |= !job.vertices[i].is_settled;
    }
    if (is_changing) {
        link_corners(&job);
    }
    for (int round = 0; round < MOST_ROUNDS && is_changing; round++) {
        is_changing = false;
        for (uint32_t i = 0; i < mesh->count; i++) {
            Vertex *vertex = &job.vertices[i];
            if (!vertex->is_settled && vertex->corner != NONE &&
                LONGEST * vertex->detail >= shortest) {
                vertex->is_settled = true;
                is_changing |= try_collapse(&job, i);
            }
        }
    }
    if (job.next) {
        model_drop_triangles(mesh);
    }
    free(job.next);
    free(job.vertices);
}

void view_crop_mesh(const View *view, float depth, Model *mesh)
{
    uint8_t *outside = memory_alloc(mesh->count, 1);
    for (size_t i = 0; i < mesh->count; i++) {
        outside[i] = (uint8_t)view_outside(view, view_cells(view, mesh->position[i]), -depth);
    }
    for (uint32_t(*triangle)[3] = mesh->triangles;
         triangle < mesh->triangles + mesh->triangle_count; triangle++) {
        if (outside[(*triangle)[0]] & outside[(*triangle)[1]] & outside[(*triangle)[2]]) {
            (*triangle)[0] = NONE;
        }
    }
    model_drop_triangles(mesh);
    free(outside);
}
