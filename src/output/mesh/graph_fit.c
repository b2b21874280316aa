#include "output/mesh/graph_fit.h"

#include <math.h>
#include <stdbool.h>

#include "base/memory.h"

enum {
    MOST_ITERATIONS = 2000
};

/* How far a value may stay from where its links would put it. */
static const double TOLERANCE = 1e-4;

typedef struct {
    double value, diagonal, residual, direction, product;
} Unknown;

/* The graph's Laplacian plus the anchors. */
typedef struct {
    Unknown *unknowns;
    size_t count;
    const Link *links;
    size_t link_count;
} System;

static double scaled_residual(const Unknown *unknown)
{
    return unknown->diagonal > 0 ? unknown->residual / unknown->diagonal : 0;
}

/* Turns the search direction, and returns its length as the Laplacian measures it. */
static double turn(System *system, double kept)
{
    Unknown *unknowns = system->unknowns;
    for (size_t i = 0; i < system->count; i++) {
        unknowns[i].direction = scaled_residual(&unknowns[i]) + kept * unknowns[i].direction;
        unknowns[i].product = unknowns[i].diagonal * unknowns[i].direction;
    }
    for (size_t i = 0; i < system->link_count; i++) {
        Link link = system->links[i];
        unknowns[link.a].product -= link.weight * unknowns[link.b].direction;
        unknowns[link.b].product -= link.weight * unknowns[link.a].direction;
    }
    double length = 0;
    for (size_t i = 0; i < system->count; i++) {
        length += unknowns[i].direction * unknowns[i].product;
    }
    return length;
}

/* Steps along the direction, and returns the error that is left: 0 once it is small everywhere. */
static double advance(System *system, double step)
{
    double error = 0;
    bool settled = true;
    for (size_t i = 0; i < system->count; i++) {
        Unknown *unknown = &system->unknowns[i];
        unknown->value += step * unknown->direction;
        unknown->residual -= step * unknown->product;
        double scaled = scaled_residual(unknown);
        error += scaled * unknown->residual;
        settled = settled && fabs(scaled) < TOLERANCE;
    }
    return settled ? 0 : error;
}

/* Conjugate gradients, with the diagonal as the preconditioner. */
static void solve(System *system)
{
    double error = advance(system, 0);
    double kept = 0;
    for (int iteration = 0; iteration < MOST_ITERATIONS && error > 0; iteration++) {
        double length = turn(system, kept);
        double left = length > 0 ? advance(system, error / length) : 0;
        kept = left / error;
        error = left;
    }
}

void graph_fit(const Link *links, size_t link_count, const float *anchors, float *values,
               size_t count)
{
    Unknown *unknowns = memory_alloc(count, sizeof *unknowns);
    for (size_t i = 0; i < count; i++) {
        unknowns[i] = (Unknown){.value = values[i], .diagonal = anchors[i]};
    }
    for (size_t i = 0; i < link_count; i++) {
        Link link = links[i];
        double flow = (double)link.weight * (values[link.b] - values[link.a] - link.rise);
        unknowns[link.a].diagonal += link.weight;
        unknowns[link.a].residual += flow;
        unknowns[link.b].diagonal += link.weight;
        unknowns[link.b].residual -= flow;
    }
    solve(&(System){unknowns, count, links, link_count});
    for (size_t i = 0; i < count; i++) {
        values[i] = (float)unknowns[i].value;
    }
    free(unknowns);
}
