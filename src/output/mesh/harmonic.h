/* Fills in values on a graph so that each is the weighted mean of its neighbours'. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct {
    uint32_t a, b;
    float weight;
} Link;

/* `values` that are not `fixed` come in as a first guess. Those with no link stay as they are. */
void harmonic_fill(const Link *links, size_t link_count, const bool *fixed, float *values,
                   size_t count);
