/* Kernel sums over one set of particles, at the places of another. */
#pragma once

#include "search/cloud.h"

typedef struct {
    float density; /* Σ W, times the volume of a particle */
    float shared;  /* the same, with each particle's share */
    Vec3 towards;  /* the unit directions to the particles, by those weights */
    Vec3 vector;   /* their vectors, by W and the volume and the rest of the share */
    float gap;     /* to the nearest, up to the support */
} Sums;

typedef struct {
    const Cloud *particles;
    float support, volume;
    const float *shares;   /* from 0 to 1, or NULL for 1 */
    float *const *vectors; /* three columns, or NULL; with no shares, they count in full */
} SumRule;

/* Sorts and indexes a cloud, with its first `width` columns and its tags. */
void sums_index(Cloud *cloud, size_t width);
/* One for each place. The caller frees them. */
Sums *sums_find(const Cloud *places, const SumRule *rule);
/* Drops each place that lies within `gap` of an earlier one. The cloud then needs sums_index. */
void sums_thin(Cloud *places, float gap);
