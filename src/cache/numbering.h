/* From the numbers of a cache's files, which may count frames, solver steps or time, to its frames.
 * Each function takes the distinct numbers, rising. */
#pragma once

#include "shot/cache_settings.h"

/* The value for input.frame_step that suits them. */
double numbering_suggest(const double *numbers, size_t count);
/* Gives each its frame. Those of missing files are skipped. */
Status numbering_assign(const double *numbers, size_t count, const CacheRules *rules, int *frames);
