#include "output/mesh/harmonic.h"

#include <math.h>

#include "base/memory.h"

enum {
    MOST_ITERATIONS = 2000
};

/* How far a value may stay from its neighbours' mean. */
static const double TOLERANCE = 1e-4;

typedef struct {
    double value, diagonal, residual, direction, product;
} Unknown;

/* The graph's Laplacian, over the values that are not fixed. */
typedef struct {
    Unknown *unknowns;
    size_t count;
    Link *links;
    size_t link_count;
} System;

static void add_link(System *system, Link link, const bool *fixed, const uint32_t *rows,
                     const float *values)
{
    double flow = (double)link.weight * (values[link.b] - values[link.a]);
    if (!fixed[link.a]) {
        system->unknowns[rows[link.a]].diagonal += link.weight;
        system->unknowns[rows[link.a]].residual += flow;
    }
    if (!fixed[link.b]) {
        system->unknowns[rows[link.b]].diagonal += link.weight;
        system->unknowns[rows[link.b]].residual -= flow;
    }
    if (!fixed[link.a] && !fixed[link.b]) {
        system->links[system->link_count++] = (Link){rows[link.a], rows[link.b], link.weight};
    }
}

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

void harmonic_fill(const Link *links, size_t link_count, const bool *fixed, float *values,
                   size_t count)
{
    System system = {.links = memory_alloc(link_count, sizeof(Link))};
    uint32_t *rows = memory_alloc(count, sizeof *rows);
    for (size_t i = 0; i < count; i++) {
        rows[i] = (uint32_t)system.count;
        system.count += !fixed[i];
    }
    system.unknowns = memory_zeroed(system.count, sizeof(Unknown));
    for (size_t i = 0; i < link_count; i++) {
        add_link(&system, links[i], fixed, rows, values);
    }
    solve(&system);
    for (size_t i = 0; i < count; i++) {
        values[i] += fixed[i] ? 0 : (float)system.unknowns[rows[i]].value;
    }
    free(system.unknowns);
    free(system.links);
    free(rows);
}
