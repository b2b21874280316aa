#include "mesher/graph_fit.h"

#include <math.h>
#include <stdbool.h>

#include "base/memory.h"

enum {
    MOST_STEPS = 2000 /* for each value, on average */
};

static const float OVERRELAXATION = 1.6F;

Graph graph_make(const Link *links, size_t link_count, size_t count)
{
    Graph graph = {count, memory_zeroed(count + 1, sizeof(uint32_t)),
                   memory_alloc(2 * link_count, sizeof(Neighbour)),
                   memory_zeroed(count, sizeof(float))};
    for (const Link *link = links; link < links + link_count; link++) {
        graph.starts[link->a]++;
        graph.starts[link->b]++;
    }
    for (size_t i = 0; i < count; i++) {
        graph.starts[i + 1] += graph.starts[i];
    }
    for (size_t i = 0; i < link_count; i++) {
        Link link = links[i];
        graph.neighbours[--graph.starts[link.a]] = (Neighbour){link.b, link.weight};
        graph.neighbours[--graph.starts[link.b]] = (Neighbour){link.a, link.weight};
        graph.weights[link.a] += link.weight;
        graph.weights[link.b] += link.weight;
    }
    return graph;
}

void graph_free(Graph *graph)
{
    free(graph->starts);
    free(graph->neighbours);
    free(graph->weights);
    *graph = (Graph){0};
}

void graph_fit_move(const GraphFit *fit, size_t node, float change)
{
    const Graph *graph = fit->graph;
    fit->values[node] += change;
    fit->misfits[node].residual -= change * (graph->weights[node] + fit->anchors[node]);
    for (uint32_t n = graph->starts[node]; n < graph->starts[node + 1]; n++) {
        fit->misfits[graph->neighbours[n].other].residual += change * graph->neighbours[n].weight;
    }
}

static size_t queue_if_unsettled(Misfit *misfits, uint32_t node, uint32_t *queue, size_t queued)
{
    bool is_unsettled = fabsf(misfits[node].residual) > misfits[node].limit;
    queue[queued] = node;
    misfits[node].limit = is_unsettled ? INFINITY : misfits[node].limit;
    return queued + is_unsettled;
}

size_t graph_fit_relax(const GraphFit *fit, float tolerance)
{
    const Graph graph = *fit->graph;
    Misfit *misfits = fit->misfits;
    uint32_t *queues = memory_alloc(2 * (graph.count + 1), sizeof *queues), *next = queues;
    size_t queued = 0, steps = 0, firm_steps = 0;
    for (uint32_t i = 0; i < graph.count; i++) {
        misfits[i].limit = tolerance * (graph.weights[i] + fit->anchors[i]);
        if (misfits[i].residual != 0) {
            queued = queue_if_unsettled(misfits, i, next, queued);
        }
    }
    while (queued > 0 && steps < MOST_STEPS * graph.count) {
        const uint32_t *now = next, *end = now + queued;
        next = next == queues ? queues + graph.count + 1 : queues;
        steps += queued;
        for (queued = 0; now < end; now++) {
            float weight = graph.weights[*now] + fit->anchors[*now];
            float change = OVERRELAXATION * misfits[*now].residual / weight;
            fit->values[*now] += change;
            firm_steps += weight > 1;
            misfits[*now] =
                (Misfit){(1 - OVERRELAXATION) * misfits[*now].residual, tolerance * weight};
            queued = queue_if_unsettled(misfits, *now, next, queued);
            const Neighbour *last = graph.neighbours + graph.starts[*now + 1];
            for (const Neighbour *n = graph.neighbours + graph.starts[*now]; n < last; n++) {
                misfits[n->other].residual += n->weight * change;
                queued = queue_if_unsettled(misfits, n->other, next, queued);
            }
        }
    }
    free(queues);
    return firm_steps;
}
