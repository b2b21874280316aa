/* Finds the word that a user most likely meant. */
#pragma once

#include <stddef.h>

/* The insertions, deletions, changes and swaps of neighbours that turn one word into the other,
 * whatever the letter case. Only the first 64 characters count. */
size_t spelling_distance(const char *typed, const char *known);

/* Start it as {.word = typed}. */
typedef struct {
    const char *word;
    const char *nearest; /* the first of the nearest words offered, or NULL */
    size_t distance;
} Spelling;

void spelling_offer(Spelling *spelling, const char *known);
