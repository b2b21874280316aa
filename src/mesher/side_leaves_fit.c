#include "mesher/side_leaves.h"

#include "base/disjoint_sets.h"
#include "base/memory.h"

/* How firmly a measured leaf keeps to its own side: just enough to fix the level of the whole. */
static const float MEASURED_ANCHOR = 0.005F;
/* Values beyond this are all alike, so that a flaw changes only the blocks near it. */
static const float SURE_VALUE = 0.6F;
/* Of the reach: the least distance of a leaf whose measurement all around it contradict. */
static const float OVERRULED = 0.2F;
/* The share of a link that the clearances of its ends must come to, for all their error. */
static const float SURE_ROOM = 1.1F;
/* Coarse cells: a smaller space that obstacles close off is a crevice. */
static const float LEAST_CLOSED_SPACE = 27;
static const float INFINITY_ANCHOR = 1e12F;

/* Whether no solid lies between the middles of two leaves. No flat wall can, if both are clear. */
static bool in_sight(const Sides *sides, size_t a, size_t b)
{
    if (sides->leaves[a].clearance <= 0 || sides->leaves[b].clearance <= 0) {
        return false;
    }
    float along = sides->leaves[a].in_the_open, short_of = sides->leaves[b].in_the_open;
    if (along + short_of > 2 * half_diagonal(sides, &sides->tree.octants[b])) {
        return true;
    }
    /* Only a thin obstacle fits between two of the finest leaves, and it gives them sights. */
    if (sides->tree.octants[b].level == 0 && !sides->leaves[a].sight && !sides->leaves[b].sight) {
        return true;
    }
    Vec3 from = middle_of(sides, &sides->tree.octants[a]);
    Vec3 to = middle_of(sides, &sides->tree.octants[b]);
    return along + short_of > SURE_ROOM * vec3_length(vec3_sub(to, from)) ||
           solids_first_met(sides->solids, from, to).which == SOLID_NONE;
}

/* Each pair is linked once: from the smaller leaf, or else from the lower. The root, which is no
 * leaf, stands for the air at infinity. */
static void link_leaves(Sides *sides)
{
    const Octant *octants = sides->tree.octants;
    size_t count = sides->leaf_count, linked = 0;
    uint32_t(*faces)[6] = memory_alloc(count, sizeof *faces);
    octree_find_faces(&sides->tree, faces);
    /* One more than its level, or 0 if it is no open leaf. */
    uint8_t *ranks = memory_alloc(count, sizeof *ranks);
    for (size_t i = 0; i < count; i++) {
        ranks[i] =
            (uint8_t)((!octants[i].children & !sides->leaves[i].is_solid) * (octants[i].level + 1));
    }
    ranks[0] = OCTREE_LEVELS + 1;
    octree_fit_free(&sides->fit);
    Link *links = memory_alloc(6 * count, sizeof *links);
    for (uint32_t i = 1; i < count; i++) {
        unsigned rank = ranks[i] ? ranks[i] : UINT8_MAX;
#pragma GCC unroll 6
        for (unsigned face = 0; face < 6; face++) {
            links[linked].a = i;
            links[linked].b = faces[i][face];
            linked += ranks[faces[i][face]] + face % 2 > rank;
        }
    }
    for (Link *link = links; link < links + linked; link++) {
        float own = (float)(1 << octants[link->a].level),
              other = (float)(1 << octants[link->b].level);
        /* The face's area over the distance between the middles. */
        link->weight = link->b == 0 ? own
                                    : 2 * own * own / (own + other) *
                                          (in_sight(sides, link->a, link->b) ? 1 : SEEPAGE);
    }
    sides->fit = (OctreeFit){&sides->tree, links, .link_count = linked};
    free(ranks);
    free(faces);
}

/* The values step from one side to the other only where the leaves have measured the points. */
static Misfit *find_misfits(const Sides *sides, const float *values)
{
    Misfit *misfits = memory_zeroed(sides->leaf_count, sizeof *misfits);
    for (const Link *link = sides->fit.links; link < sides->fit.links + sides->fit.link_count;
         link++) {
        if (values[link->a] == values[link->b]) {
            continue;
        }
        const Leaf *a = &sides->leaves[link->a], *b = &sides->leaves[link->b];
        if (!(a->measured && b->measured && (a->faces_points | b->faces_points))) {
            float flow = link->weight * (values[link->b] - values[link->a]);
            misfits[link->a].residual += flow;
            misfits[link->b].residual -= flow;
        }
    }
    return misfits;
}

/* Marks the leaves of each space that obstacles close off and that has no points, as under a sheet
 * of terrain. It is air, and not whatever seeps through from beside it. */
static void anchor_closed_spaces(const Sides *sides, float *anchors, float *values)
{
    size_t count = sides->leaf_count;
    uint32_t *sets = disjoint_sets_make(count);
    for (const Link *link = sides->fit.links; link < sides->fit.links + sides->fit.link_count;
         link++) {
        if (link->weight > 0.25F * (float)(1 << sides->tree.octants[link->a].level)) {
            disjoint_sets_join(sets, link->a, link->b);
        }
    }
    float *volumes = memory_zeroed(count, sizeof *volumes);
    volumes[0] = -INFINITY;
    for (uint32_t i = 1; i < count; i++) {
        float side = (float)(1 << sides->tree.octants[i].level);
        if (!sides->tree.octants[i].children && sides->leaves[i].clearance > 0) {
            volumes[disjoint_sets_lowest(sets, i)] +=
                sides->leaves[i].measured ? -INFINITY : side * side * side;
        }
    }
    for (uint32_t i = 1; i < count; i++) {
        if (volumes[disjoint_sets_lowest(sets, i)] >= LEAST_CLOSED_SPACE) {
            values[i] = 1;
            anchors[i] = MEASURED_ANCHOR;
        }
    }
    free(volumes);
    free(sets);
}

/* A measurement stands only if the fit agrees on its side. Beyond a rim of points it may not. */
static float settled_distance(const Sides *sides, const Leaf *leaf, float value)
{
    float fitted = sides->reach * float_clamp(value * (1 / SURE_VALUE), -1, 1);
    if (!leaf->measured) {
        return fitted;
    }
    return (float)leaf->measured * value > 0
               ? leaf->from_points
               : (float)-leaf->measured * float_max(fabsf(fitted), OVERRULED * sides->reach);
}

void side_leaves_fit(Sides *sides, bool notes_changes)
{
    size_t count = sides->leaf_count;
    if (sides->fit.leaves.count < count) {
        link_leaves(sides);
    }
    float *anchors = memory_alloc(count, sizeof *anchors);
    float *values = memory_alloc(count, sizeof *values);
    for (size_t i = 0; i < count; i++) {
        /* A side that an earlier round was sure of is a good guess. */
        const Leaf *leaf = &sides->leaves[i];
        int sure = (leaf->distance == sides->reach) - (leaf->distance == -sides->reach);
        values[i] = (float)(leaf->measured + !leaf->measured * sure);
        anchors[i] = MEASURED_ANCHOR * (float)(leaf->measured & 1);
    }
    if (solids_has_obstacles(sides->solids)) {
        anchor_closed_spaces(sides, anchors, values);
    }
    anchors[0] = INFINITY_ANCHOR;
    values[0] = 1;
    /* Where the points have no flaw, this guess is already the answer. */
    octree_fit_spread(&sides->fit, values);
    Misfit *misfits = find_misfits(sides, values);
    octree_fit_solve(&sides->fit, anchors, values, misfits);
    for (size_t i = 0; i < count; i++) {
        Leaf *leaf = &sides->leaves[i];
        float distance = settled_distance(sides, leaf, values[i]);
        if (notes_changes && distance != leaf->distance) {
            note_change(sides, i);
        }
        leaf->distance = distance;
    }
    free(misfits);
    free(values);
    free(anchors);
}
