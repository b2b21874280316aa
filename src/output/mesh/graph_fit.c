#include "output/mesh/graph_fit.h"

#include <math.h>
#include <stdbool.h>

#include "base/memory.h"

enum {
    MOST_STEPS = 2000 /* for each value, on average */
};

/* How far a value may stay from where its links would put it. */
static const float TOLERANCE = 1e-3F;
static const float OVERRELAXATION = 1.6F;

typedef struct {
    float diagonal, residual;
    float limit;    /* of the residual; infinite while it is in the queue */
    uint32_t first; /* of its neighbours, which end at the next one's */
} Unknown;

typedef struct {
    uint32_t other;
    float weight;
} Neighbour;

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

/* Over-relaxes only the values that their links disagree with, so the work follows the flaws in the
 * guess and not the size of the graph. */
void graph_fit(const Link *links, size_t link_count, const float *anchors, float *values,
               size_t count)
{
    Unknown *unknowns = memory_alloc(count + 1, sizeof *unknowns);
    for (size_t i = 0; i <= count; i++) {
        unknowns[i] = (Unknown){.diagonal = i < count ? anchors[i] : 0};
    }
    Neighbour *neighbours = list_neighbours(links, link_count, values, unknowns, count);
    uint32_t *queues = memory_alloc(2 * (count + 1), sizeof *queues), *next = queues;
    size_t queued = 0;
    for (uint32_t i = 0; i < count; i++) {
        unknowns[i].limit = TOLERANCE * unknowns[i].diagonal;
        queued = queue_if_unsettled(&unknowns[i], i, next, queued);
    }
    for (size_t steps = 0; queued > 0 && steps < MOST_STEPS * count;) {
        const uint32_t *now = next, *end = now + queued;
        next = next == queues ? queues + count + 1 : queues;
        steps += queued;
        for (queued = 0; now < end; now++) {
            Unknown *own = &unknowns[*now];
            float change = OVERRELAXATION * own->residual / own->diagonal;
            values[*now] += change;
            own->residual *= 1 - OVERRELAXATION;
            own->limit = TOLERANCE * own->diagonal;
            queued = queue_if_unsettled(own, *now, next, queued);
            for (const Neighbour *n = neighbours + own[0].first; n < neighbours + own[1].first;
                 n++) {
                unknowns[n->other].residual += n->weight * change;
                queued = queue_if_unsettled(&unknowns[n->other], n->other, next, queued);
            }
        }
    }
    free(queues);
    free(neighbours);
    free(unknowns);
}
