/* Where spray, foam and bubbles are born: after Ihmsen et al. 2012, on the cells of the grid. Start
 * it as {0}. */
#pragma once

#include "whitewater/scene.h"

typedef struct {
    float trapped, crest; /* the births that each calls for in a second */
} CellRates;

typedef struct {
    CellRates (*rates)[BIN_CELLS * BIN_CELLS * BIN_CELLS]; /* for each block */
    float *totals;
    uint32_t *starts;
    size_t rate_capacity, total_capacity, start_capacity;
    double scale; /* from the rates to this frame's births */
} Births;

/* The share that live to `age`, as a share of the longest life. */
double births_surviving(double age);

/* Finds the rates, and returns the births that they come to in a second. `spacing` is the
 * surface's, whose count of points sets a budget. */
double births_measure(Births *births, const WhiteScene *scene, double spacing);
/* Appends this frame's births, once they are measured. */
void births_add(Births *births, const WhiteScene *scene, WhitePoints *points);
void births_free(Births *births);
