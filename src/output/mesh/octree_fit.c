#include "output/mesh/octree_fit.h"

#include "base/disjoint_sets.h"
#include "base/memory.h"

enum {
    GROUP_LEVEL = 2
};

static const float FINE_TOLERANCE = 2e-2F, COARSE_TOLERANCE = 1e-3F;
/* A flaw that took fewer steps to relax is too small to matter far away. */
static const size_t FEWEST_STEPS = 3000;

/* The leaves that are joined in the open, within one octant of GROUP_LEVEL. */
typedef struct {
    uint32_t *of_leaves;
    Link *links;
    float *anchors;
    size_t count, link_count;
} Groups;

static void find_groups(const Octree *tree, const Link *links, size_t link_count, Groups *groups)
{
    uint32_t *ancestors = memory_alloc(tree->count, sizeof *ancestors);
    uint32_t *sets = disjoint_sets_make(tree->count);
    ancestors[0] = 0;
    for (uint32_t i = 0; i < tree->count; i++) {
        const Octant *octant = &tree->octants[i];
        for (uint32_t k = 0; k < 8 && octant->children; k++) {
            ancestors[octant->children + k] =
                octant->level > GROUP_LEVEL ? octant->children + k : ancestors[i];
        }
    }
    for (const Link *link = links; link < links + link_count; link++) {
        if (ancestors[link->a] == ancestors[link->b] && link_is_open(tree, link)) {
            disjoint_sets_join(sets, link->a, link->b);
        }
    }
    for (uint32_t i = 0; i < tree->count; i++) {
        sets[i] = sets[i] == i ? (uint32_t)groups->count++ : sets[sets[i]];
    }
    groups->of_leaves = sets;
    free(ancestors);
}

static float group_side(int level)
{
    return (float)(1 << (level > GROUP_LEVEL ? level : GROUP_LEVEL));
}

static Groups make_groups(const Octree *tree, const Link *links, size_t link_count,
                          const float *anchors)
{
    Groups groups = {0};
    find_groups(tree, links, link_count, &groups);
    groups.anchors = memory_zeroed(groups.count, sizeof *groups.anchors);
    for (size_t i = 0; i < tree->count; i++) {
        groups.anchors[groups.of_leaves[i]] += anchors[i];
    }
    groups.links = memory_alloc(link_count, sizeof *groups.links);
    /* Each group's links are a list: one more than the first's place, and then the next's. */
    uint32_t *firsts = memory_zeroed(groups.count, sizeof *firsts),
             *nexts = memory_alloc(link_count, sizeof *nexts);
    for (const Link *link = links; link < links + link_count; link++) {
        uint32_t a = groups.of_leaves[link->a], b = groups.of_leaves[link->b], at = firsts[a];
        if (a == b) {
            continue;
        }
        while (at && groups.links[at - 1].b != b) {
            at = nexts[at - 1];
        }
        if (!at) {
            groups.links[groups.link_count] = (Link){a, b, 0, 0};
            nexts[groups.link_count] = firsts[a];
            at = firsts[a] = (uint32_t)++groups.link_count;
        }
        /* The groups' middles are further apart than the leaves'. */
        int own = tree->octants[link->a].level, other = tree->octants[link->b].level;
        groups.links[at - 1].weight += link->weight * (float)((1 << own) + (1 << other)) /
                                       (group_side(own) + group_side(other));
    }
    free(nexts);
    free(firsts);
    return groups;
}

static void correct_by_groups(GraphFit *fine, const Groups *groups)
{
    float *steps = memory_zeroed(groups->count, sizeof *steps);
    GraphFit coarse =
        graph_fit_make(groups->links, groups->link_count, groups->anchors, steps, groups->count);
    for (size_t i = 0; i < fine->count; i++) {
        coarse.unknowns[groups->of_leaves[i]].residual += fine->unknowns[i].residual;
    }
    graph_fit_relax(&coarse, COARSE_TOLERANCE);
    for (size_t i = 0; i < fine->count; i++) {
        float step = steps[groups->of_leaves[i]];
        if (step != 0) {
            graph_fit_move(fine, i, step);
        }
    }
    graph_fit_free(&coarse);
    free(steps);
}

void octree_fit(const Octree *tree, const Link *links, size_t link_count, const float *anchors,
                float *values)
{
    GraphFit fine = graph_fit_make(links, link_count, anchors, values, tree->count);
    if (graph_fit_relax(&fine, FINE_TOLERANCE) >= FEWEST_STEPS) {
        Groups groups = make_groups(tree, links, link_count, anchors);
        correct_by_groups(&fine, &groups);
        graph_fit_relax(&fine, FINE_TOLERANCE);
        free(groups.of_leaves);
        free(groups.links);
        free(groups.anchors);
    }
    graph_fit_free(&fine);
}
