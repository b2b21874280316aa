#include "output/mesh/sides.h"

#include "base/memory.h"
#include "base/parallel.h"
#include "output/mesh/graph_fit.h"

enum {
    FEWEST_POINTS = 3, /* that a leaf believes */
    MOST_ROUNDS = 8,
    MOST_SIGHT_STEPS = 32,
    GRAIN = 256
};

/* Spacings. Above SIDE_VOXELS, so that both ends of a link across the surface are measured. */
static const float REACH = 4.6F;
/* Spacings: how far past its last points a patch of surface still parts liquid from air. */
static const float RIM = 1.2F;
/* A leaf that a solid's surface crosses is at most this share of its distance from the points. */
static const float GRADING = 0.25F;
/* The weight of a link through a solid: enough to reach leaves that have no other. */
static const float SEEPAGE = 1e-4F;
/* How firmly a measured leaf keeps to its own side: just enough to fix the level of the whole. */
static const float MEASURED_ANCHOR = 0.005F;
static const float INFINITY_ANCHOR = 1e12F;

typedef struct {
    float distance;
    float clearance; /* of its middle, from the solids */
    bool measured, wants_split;
    bool faces_points; /* it lies over them, and not beyond their rim */
} Leaf;

struct Sides {
    const Ripples *points;
    const Solids *solids;
    float cell, reach; /* cells */
    Octree tree;
    Leaf *leaves; /* one for each octant */
    size_t leaf_count, leaf_capacity;
    Link *links;
    size_t link_count, link_capacity;
};

static float side_length(const Sides *sides, const Octant *octant)
{
    return sides->cell * (float)(1 << octant->level);
}

static float half_diagonal(const Sides *sides, const Octant *octant)
{
    return 0.8661F * side_length(sides, octant);
}

static Vec3 middle_of(const Sides *sides, const Octant *octant)
{
    Vec3 corner = {(float)octant->corner[0], (float)octant->corner[1], (float)octant->corner[2]};
    return vec3_step(vec3_scale(corner, sides->cell), (Vec3){1, 1, 1},
                     side_length(sides, octant) / 2);
}

static bool is_solid(const Sides *sides, size_t leaf)
{
    return sides->leaves[leaf].clearance < -half_diagonal(sides, &sides->tree.octants[leaf]);
}

static void survey(Sides *sides, size_t at, Blend *scratch)
{
    const Octant *octant = &sides->tree.octants[at];
    Leaf *leaf = &sides->leaves[at];
    Vec3 middle = middle_of(sides, octant);
    float radius = half_diagonal(sides, octant);
    leaf->clearance = solids_nearest(sides->solids, middle, 2 * radius, NULL);
    if (is_solid(sides, at)) {
        return;
    }
    if (octant->level == 0) {
        leaf->measured =
            ripples_distance(sides->points, middle, sides->reach, scratch, &leaf->distance) &&
            scratch->rows.count >= FEWEST_POINTS;
        float aside = RIM * sides->points->spacing;
        leaf->faces_points = leaf->measured && scratch->gap < hypotf(leaf->distance, aside);
        return;
    }
    float reach = sides->reach + radius - 0.866F * sides->cell;
    if (leaf->clearance < radius) {
        reach = float_max(reach, side_length(sides, octant) / GRADING);
    }
    leaf->wants_split = point_index_gap(&sides->points->index, middle, reach) < reach;
}

static void survey_new(void *context, size_t begin, size_t end)
{
    Sides *sides = context;
    Blend scratch = {0};
    for (size_t i = begin; i < end; i++) {
        survey(sides, sides->leaf_count + i, &scratch);
    }
    blend_free(&scratch);
}

/* Splits the leaves that want it, and then their children, level by level. */
static void grow(Sides *sides)
{
    for (size_t first = 0;;) {
        for (size_t i = first; i < sides->leaf_count; i++) {
            if (sides->leaves[i].wants_split && !sides->tree.octants[i].children) {
                octree_split(&sides->tree, i);
                RESERVE(sides->leaves, sides->leaf_capacity, sides->tree.count);
                for (size_t child = sides->tree.count - 8; child < sides->tree.count; child++) {
                    sides->leaves[child] = (Leaf){0};
                }
            }
        }
        first = sides->leaf_count;
        if (first == sides->tree.count) {
            return;
        }
        parallel_for(sides->tree.count - first, GRAIN, survey_new, sides);
        sides->leaf_count = sides->tree.count;
    }
}

/* Whether no solid lies between the middles of two leaves. */
static bool in_sight(const Sides *sides, size_t a, size_t b)
{
    if (sides->leaves[a].clearance <= 0 || sides->leaves[b].clearance <= 0) {
        return false;
    }
    Vec3 from = middle_of(sides, &sides->tree.octants[a]);
    Vec3 way = vec3_sub(middle_of(sides, &sides->tree.octants[b]), from);
    float length = vec3_length(way);
    float along = sides->leaves[a].clearance;
    while (along < length - sides->leaves[b].clearance) {
        float gap =
            solids_nearest(sides->solids, vec3_step(from, way, along / length), length, NULL);
        if (gap <= 0) {
            return false;
        }
        along += float_max(gap, length / MOST_SIGHT_STEPS);
    }
    return true;
}

static float side_of(const Leaf *leaf)
{
    return leaf->distance < 0 ? -1 : 1;
}

/* Each pair is linked once: from the smaller leaf, or else from the lower. The root, which is no
 * leaf, stands for the air at infinity. */
static void link_across(Sides *sides, uint32_t at, int axis, bool upward)
{
    const Octant *own = &sides->tree.octants[at];
    int32_t cell[3] = {own->corner[0], own->corner[1], own->corner[2]};
    cell[axis] += upward ? 1 << own->level : -1;
    uint32_t next = octree_find(&sides->tree, cell, own->level);
    float weight = (float)(1 << own->level);
    if (next == OCTREE_OUTSIDE) {
        next = 0;
    } else {
        const Octant *other = &sides->tree.octants[next];
        if (other->children || (other->level == own->level && !upward) || is_solid(sides, next)) {
            return;
        }
        /* The face's area over the distance between the middles. */
        weight *= 2 * weight / (weight + (float)(1 << other->level));
        weight *= in_sight(sides, at, next) ? 1 : SEEPAGE;
    }
    const Leaf *a = &sides->leaves[at];
    const Leaf *b = &sides->leaves[next];
    float rise = a->measured && b->measured && (a->faces_points || b->faces_points)
                     ? side_of(b) - side_of(a)
                     : 0;
    RESERVE(sides->links, sides->link_capacity, sides->link_count + 1);
    sides->links[sides->link_count++] = (Link){at, next, weight, rise};
}

/* Spreads the values that are not 0 along the links, first in the open and then through solids.
 * Where the points have no flaw, this guess is already the answer. */
static void spread(const Sides *sides, float *values)
{
    for (int through_solids = 0; through_solids < 2; through_solids++) {
        for (bool changed = true; changed;) {
            changed = false;
            for (size_t i = 0; i < sides->link_count; i++) {
                Link link = sides->links[i];
                bool open =
                    link.weight >= SEEPAGE * (float)(2 << sides->tree.octants[link.a].level);
                if ((values[link.a] == 0) != (values[link.b] == 0) && (open || through_solids)) {
                    values[link.a] = values[link.b] = values[link.a] + values[link.b];
                    changed = true;
                }
            }
        }
    }
}

static void fill_unmeasured(Sides *sides)
{
    size_t count = sides->leaf_count;
    float *anchors = memory_zeroed(count, sizeof *anchors);
    float *values = memory_zeroed(count, sizeof *values);
    sides->link_count = 0;
    for (uint32_t i = 0; i < count; i++) {
        bool open = !sides->tree.octants[i].children && !is_solid(sides, i);
        for (int face = 0; open && face < 6; face++) {
            link_across(sides, i, face / 2, face % 2);
        }
        if (sides->leaves[i].measured) {
            anchors[i] = MEASURED_ANCHOR;
            values[i] = side_of(&sides->leaves[i]);
        }
    }
    anchors[0] = INFINITY_ANCHOR;
    values[0] = 1;
    spread(sides, values);
    graph_fit(sides->links, sides->link_count, anchors, values, count);
    for (size_t i = 0; i < count; i++) {
        if (!sides->leaves[i].measured) {
            sides->leaves[i].distance = sides->reach * values[i];
        }
    }
    free(values);
    free(anchors);
}

/* A large leaf beside one of the other kind spans a hole in the points or a thin solid. */
static bool split_borders(Sides *sides)
{
    bool any = false;
    for (size_t i = 0; i < sides->link_count; i++) {
        Link link = sides->links[i];
        Leaf *a = &sides->leaves[link.a];
        Leaf *b = &sides->leaves[link.b];
        if (side_of(a) != side_of(b) && (a->clearance > 0 || b->clearance > 0)) {
            a->wants_split = sides->tree.octants[link.a].level > 0;
            b->wants_split = sides->tree.octants[link.b].level > 0;
            any = any || a->wants_split || b->wants_split;
        }
    }
    return any;
}

Sides *sides_find(const Ripples *points, const Solids *solids, float voxel)
{
    Sides *sides = memory_alloc(1, sizeof *sides);
    *sides = (Sides){points,        solids,         SIDE_VOXELS * voxel, REACH * points->spacing,
                     octree_make(), .leaf_count = 1};
    RESERVE(sides->leaves, sides->leaf_capacity, 1);
    sides->leaves[0] = (Leaf){.wants_split = true};
    int round = 0;
    do {
        grow(sides);
        fill_unmeasured(sides);
    } while (++round < MOST_ROUNDS && split_borders(sides));
    return sides;
}

void sides_free(Sides *sides)
{
    if (!sides) {
        return;
    }
    octree_free(&sides->tree);
    free(sides->leaves);
    free(sides->links);
    free(sides);
}

Side sides_at(const Sides *sides, const int32_t cell[3])
{
    uint32_t at = octree_find(&sides->tree, cell, 0);
    if (at == OCTREE_OUTSIDE) {
        return (Side){sides->reach, 1};
    }
    const Leaf *leaf = &sides->leaves[at];
    if (is_solid(sides, at)) {
        return (Side){0, SEEPAGE * SEEPAGE};
    }
    return (Side){leaf->distance, leaf->clearance > 0 ? 1 : SEEPAGE};
}

float sides_distance(const Sides *sides, Vec3 position)
{
    int32_t cell[3];
    return octree_cell_of(vec3_scale(position, 1 / sides->cell), cell)
               ? sides_at(sides, cell).distance
               : sides->reach;
}

/* NOLINTNEXTLINE(misc-no-recursion) */
static void visit_solids(const Sides *sides, const Octant *octant, int level, SidesVisit *visit,
                         void *context)
{
    float radius = half_diagonal(sides, octant);
    if (fabsf(solids_nearest(sides->solids, middle_of(sides, octant), radius, NULL)) >= radius) {
        return;
    }
    if (octant->level <= level) {
        visit(context, octant);
        return;
    }
    for (int k = 0; k < 8; k++) {
        Octant child = octant_child(octant, k);
        visit_solids(sides, &child, level, visit, context);
    }
}

void sides_visit_wet_solids(const Sides *sides, int level, SidesVisit *visit, void *context)
{
    for (size_t i = 0; i < sides->leaf_count; i++) {
        const Octant *octant = &sides->tree.octants[i];
        const Leaf *leaf = &sides->leaves[i];
        if (!octant->children && leaf->distance < 0 &&
            fabsf(leaf->clearance) < half_diagonal(sides, octant)) {
            visit_solids(sides, octant, level, visit, context);
        }
    }
}
