/* Finds the values on a graph that best fit given differences along its links. */
#pragma once

#include <stddef.h>
#include <stdint.h>

typedef struct {
    uint32_t a, b;
    float weight;
    float rise; /* what b's value less a's should be */
} Link;

/* `values` come in as a first guess, and each is held to its guess with the weight in `anchors`. */
void graph_fit(const Link *links, size_t link_count, const float *anchors, float *values,
               size_t count);
