/* Finds where each of a shell's particles is in the next frame, by its id or its row.
 * Start it as {0}. */
#pragma once

#include "surface/shell.h"

typedef struct {
    /* By the earlier shell's particles. */
    _Atomic uint32_t *next_row;
    Vec3 *moves;
    bool *trusted;
    size_t capacity;
    /* By the later frame's rows: one more than the earlier shell's particle, or 0. */
    uint32_t *arrival;
    size_t arrival_capacity;
    IdMap ids;
    size_t refused; /* repeated ids, and jumps that no neighbour shares */
} Link;

/* Sets each particle's departure: to its place in `next` or, with no link, as it arrived. */
void link_forward(Link *link, Shell *shell, const Particles *next, const ShellSettings *settings);
/* Gives the particles of the shell since built from `next` their arrivals. */
void link_arrivals(const Link *link, Shell *shell);
void link_free(Link *link);
