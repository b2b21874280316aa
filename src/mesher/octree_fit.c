#include "mesher/octree_fit.h"

#include <math.h>

#include "base/disjoint_sets.h"
#include "base/memory.h"

enum {
    GROUP_LEVEL = 2
};

static const float FINE_TOLERANCE = 2e-2F, COARSE_TOLERANCE = 1e-3F;
/* A flaw that took fewer steps to relax is too small to matter far away. */
static const size_t FEWEST_STEPS = 3000;

/* A link that weighs less than this share of a leaf's side runs through a solid. */
static const float OPEN_LINK = 1e-3F;

static float least_open(const Octree *tree, uint32_t leaf)
{
    return OPEN_LINK * (float)(1 << tree->octants[leaf].level);
}

void octree_fit_free(OctreeFit *fit)
{
    graph_free(&fit->leaves);
    graph_free(&fit->groups);
    free(fit->group_of);
    free(fit->links);
    *fit = (OctreeFit){0};
}

/* Lists the leaves that lack a value but are beside some, and gives them the sign of their sum. */
static size_t start_front(const OctreeFit *fit, bool through_solids, float *values, uint32_t *front)
{
    const Graph *graph = &fit->leaves;
    size_t waiting = 0, count = 0;
    for (uint32_t i = 0; i < graph->count; i++) {
        front[waiting] = i;
        waiting += (values[i] == 0) & (graph->weights[i] > 0);
    }
    float *sums = memory_alloc(waiting, sizeof *sums);
    for (size_t k = 0; k < waiting; k++) {
        uint32_t i = front[k];
        float sum = 0, least = through_solids ? 0 : least_open(fit->tree, i);
        for (uint32_t n = graph->starts[i]; n < graph->starts[i + 1]; n++) {
            Neighbour next = graph->neighbours[n];
            sum += (next.weight >= least ? next.weight : 0) * values[next.other];
        }
        front[count] = i;
        sums[count] = sum;
        count += sum != 0;
    }
    for (size_t k = 0; k < count; k++) {
        values[front[k]] = copysignf(1, sums[k]);
    }
    free(sums);
    return count;
}

void octree_fit_spread(OctreeFit *fit, float *values)
{
    if (fit->leaves.count == 0) {
        fit->leaves = graph_make(fit->links, fit->link_count, fit->tree->count);
    }
    const Graph graph = fit->leaves;
    uint32_t *queue = memory_alloc(graph.count + 1, sizeof *queue);
    for (int through_solids = 0; through_solids < 2; through_solids++) {
        size_t queued = start_front(fit, through_solids, values, queue);
        for (size_t done = 0; done < queued; done++) {
            uint32_t own = queue[done], end = graph.starts[own + 1];
            float value = values[own], least = through_solids ? 0 : least_open(fit->tree, own);
            for (uint32_t n = graph.starts[own]; n < end; n++) {
                Neighbour next = graph.neighbours[n];
                bool takes = (values[next.other] == 0) & (next.weight >= least);
                values[next.other] += (float)takes * value;
                queue[queued] = next.other;
                queued += takes;
            }
        }
    }
    free(queue);
}

/* A group is the leaves that are joined in the open, within one octant of GROUP_LEVEL. Returns how
 * many there are. */
static size_t find_groups(OctreeFit *fit)
{
    const Octree *tree = fit->tree;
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
    for (const Link *link = fit->links; link < fit->links + fit->link_count; link++) {
        if (ancestors[link->a] == ancestors[link->b] && link->weight >= least_open(tree, link->a)) {
            disjoint_sets_join(sets, link->a, link->b);
        }
    }
    uint32_t count = 0;
    for (uint32_t i = 0; i < tree->count; i++) {
        sets[i] = sets[i] == i ? count++ : sets[sets[i]];
    }
    fit->group_of = sets;
    free(ancestors);
    return count;
}

static float group_side(int level)
{
    return (float)(1 << (level > GROUP_LEVEL ? level : GROUP_LEVEL));
}

static void link_groups(OctreeFit *fit)
{
    size_t count = find_groups(fit), link_count = 0;
    Link *links = memory_alloc(fit->link_count, sizeof *links);
    /* Each group's links are a list: one more than the first's place, and then the next's. */
    uint32_t *firsts = memory_zeroed(count, sizeof *firsts),
             *nexts = memory_alloc(fit->link_count, sizeof *nexts);
    for (const Link *link = fit->links; link < fit->links + fit->link_count; link++) {
        uint32_t a = fit->group_of[link->a], b = fit->group_of[link->b], at = firsts[a];
        if (a == b) {
            continue;
        }
        while (at && links[at - 1].b != b) {
            at = nexts[at - 1];
        }
        if (!at) {
            links[link_count] = (Link){a, b, 0};
            nexts[link_count] = firsts[a];
            at = firsts[a] = (uint32_t)++link_count;
        }
        /* The groups' middles are further apart than the leaves'. */
        int own = fit->tree->octants[link->a].level, other = fit->tree->octants[link->b].level;
        links[at - 1].weight += link->weight * (float)((1 << own) + (1 << other)) /
                                (group_side(own) + group_side(other));
    }
    fit->groups = graph_make(links, link_count, count);
    free(nexts);
    free(firsts);
    free(links);
}

static void correct_by_groups(const OctreeFit *fit, const GraphFit *fine)
{
    size_t count = fit->groups.count;
    float *anchors = memory_zeroed(count, sizeof *anchors);
    GraphFit coarse = {&fit->groups, anchors, memory_zeroed(count, sizeof(float)),
                       memory_zeroed(count, sizeof(Misfit))};
    for (size_t i = 0; i < fit->leaves.count; i++) {
        anchors[fit->group_of[i]] += fine->anchors[i];
        coarse.misfits[fit->group_of[i]].residual += fine->misfits[i].residual;
    }
    graph_fit_relax(&coarse, COARSE_TOLERANCE);
    for (size_t i = 0; i < fit->leaves.count; i++) {
        if (coarse.values[fit->group_of[i]] != 0) {
            graph_fit_move(fine, i, coarse.values[fit->group_of[i]]);
        }
    }
    free(coarse.misfits);
    free(coarse.values);
    free(anchors);
}

void octree_fit_solve(OctreeFit *fit, const float *anchors, float *values, Misfit *misfits)
{
    GraphFit fine = {&fit->leaves, anchors, values, misfits};
    if (graph_fit_relax(&fine, FINE_TOLERANCE) < FEWEST_STEPS) {
        return;
    }
    if (!fit->group_of) {
        link_groups(fit);
    }
    correct_by_groups(fit, &fine);
    graph_fit_relax(&fine, FINE_TOLERANCE);
}
