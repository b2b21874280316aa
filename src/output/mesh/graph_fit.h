/* Finds the values on a graph that best fit given differences along its links. */
#pragma once

#include <stddef.h>
#include <stdint.h>

typedef struct {
    uint32_t a, b;
    float weight;
    float rise; /* what b's value less a's should be */
} Link;

typedef struct {
    float diagonal, residual;
    float limit;    /* of the residual; infinite while it is in the queue */
    uint32_t first; /* of its neighbours, which end at the next one's */
} Unknown;

typedef struct {
    uint32_t other;
    float weight;
} Neighbour;

typedef struct {
    size_t count;
    float *values;
    Unknown *unknowns;
    Neighbour *neighbours;
} GraphFit;

/* `values` come in as a first guess, and each is held to its guess with the weight in `anchors`.
 * They must outlive the result, which changes them. */
GraphFit graph_fit_make(const Link *links, size_t link_count, const float *anchors, float *values,
                        size_t count);
void graph_fit_free(GraphFit *fit);

/* Over-relaxes only the values that lie further than `tolerance` from where their links would put
 * them, so the work follows the flaws in the guess and not the size of the graph. Returns how many
 * steps it took, on values whose links weigh more than 1. */
size_t graph_fit_relax(GraphFit *fit, float tolerance);

static inline void graph_fit_move(GraphFit *fit, size_t i, float change)
{
    fit->values[i] += change;
    fit->unknowns[i].residual -= change * fit->unknowns[i].diagonal;
    for (uint32_t n = fit->unknowns[i].first; n < fit->unknowns[i + 1].first; n++) {
        fit->unknowns[fit->neighbours[n].other].residual += change * fit->neighbours[n].weight;
    }
}
