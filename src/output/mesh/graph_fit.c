#include "output/mesh/graph_fit.h"

#include <math.h>
#include <stdbool.h>

#include "base/memory.h"

enum {
    MOST_STEPS = 2000 /* for each value, on average */
};

static const float OVERRELAXATION = 1.6F;

static Neighbour *list_neighbours(const Link *links, size_t link_count, const float *values,
                                  Unknown *unknowns, size_t count)
{
    for (size_t i = 0; i < link_count; i++) {
        Link link = links[i];
        float flow = link.weight * (values[link.b] - values[link.a] - link.rise);
        unknowns[link.a].diagonal += link.weight;
        unknowns[link.a].residual += flow;
        unknowns[link.a].first++;
        unknowns[link.b].diagonal += link.weight;
        unknowns[link.b].residual -= flow;
        unknowns[link.b].first++;
    }
    for (size_t i = 0; i < count; i++) {
        unknowns[i + 1].first += unknowns[i].first;
    }
    Neighbour *neighbours = memory_alloc(2 * link_count, sizeof *neighbours);
    for (size_t i = 0; i < link_count; i++) {
        Link link = links[i];
        neighbours[--unknowns[link.a].first] = (Neighbour){link.b, link.weight};
        neighbours[--unknowns[link.b].first] = (Neighbour){link.a, link.weight};
    }
    return neighbours;
}

static size_t queue_if_unsettled(Unknown *unknown, uint32_t which, uint32_t *queue, size_t queued)
{
    bool is_unsettled = fabsf(unknown->residual) > unknown->limit;
    queue[queued] = which;
    unknown->limit = is_unsettled ? INFINITY : unknown->limit;
    return queued + is_unsettled;
}

size_t graph_fit_relax(GraphFit *fit, float tolerance)
{
    Unknown *unknowns = fit->unknowns;
    const Neighbour *neighbours = fit->neighbours;
    float *values = fit->values;
    size_t count = fit->count, steps = 0, firm_steps = 0;
    uint32_t *queues = memory_alloc(2 * (count + 1), sizeof *queues), *next = queues;
    size_t queued = 0;
    for (uint32_t i = 0; i < count; i++) {
        unknowns[i].limit = tolerance * unknowns[i].diagonal;
        queued = queue_if_unsettled(&unknowns[i], i, next, queued);
    }
    while (queued > 0 && steps < MOST_STEPS * count) {
        const uint32_t *now = next, *end = now + queued;
        next = next == queues ? queues + count + 1 : queues;
        steps += queued;
        for (queued = 0; now < end; now++) {
            Unknown *own = &unknowns[*now];
            float change = OVERRELAXATION * own->residual / own->diagonal;
            values[*now] += change;
            firm_steps += own->diagonal > 1;
            own->residual *= 1 - OVERRELAXATION;
            own->limit = tolerance * own->diagonal;
            queued = queue_if_unsettled(own, *now, next, queued);
            const Neighbour *last = neighbours + own[1].first;
            for (const Neighbour *n = neighbours + own[0].first; n < last; n++) {
                unknowns[n->other].residual += n->weight * change;
                queued = queue_if_unsettled(&unknowns[n->other], n->other, next, queued);
            }
        }
    }
    free(queues);
    return firm_steps;
}

GraphFit graph_fit_make(const Link *links, size_t link_count, const float *anchors, float *values,
                        size_t count)
{
    Unknown *unknowns = memory_alloc(count + 1, sizeof *unknowns);
    for (size_t i = 0; i < count; i++) {
        unknowns[i] = (Unknown){.diagonal = anchors[i]};
    }
    unknowns[count] = (Unknown){0};
    return (GraphFit){count, values, unknowns,
                      list_neighbours(links, link_count, values, unknowns, count)};
}

void graph_fit_free(GraphFit *fit)
{
    free(fit->neighbours);
    free(fit->unknowns);
    *fit = (GraphFit){0};
}
