/* Finds the values on a graph that best fit given differences along its links. */
#pragma once

#include <stddef.h>
#include <stdint.h>

typedef struct {
    uint32_t a, b;
    float weight;
} Link;

typedef struct {
    uint32_t other;
    float weight;
} Neighbour;

typedef struct {
    size_t count;
    uint32_t *starts; /* of each node's neighbours, which end at the next node's */
    Neighbour *neighbours;
    float *weights; /* the sum of each node's */
} Graph;

Graph graph_make(const Link *links, size_t link_count, size_t count);
void graph_free(Graph *graph);

typedef struct {
    float residual; /* the sum over its links, by weight, of how much higher each would have it */
    float limit;    /* of the residual; infinite while it is in the queue */
} Misfit;

typedef struct {
    const Graph *graph;
    const float *anchors; /* the weight with which each value is held to its first guess */
    float *values;
    Misfit *misfits; /* the caller sets the residuals of the guess */
} GraphFit;

/* Over-relaxes only the values that lie further than `tolerance` from where their links would put
 * them, so the work follows the flaws in the guess and not the size of the graph. Returns how many
 * steps it took, on values whose links weigh more than 1. */
size_t graph_fit_relax(const GraphFit *fit, float tolerance);
void graph_fit_move(const GraphFit *fit, size_t node, float change);
