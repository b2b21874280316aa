/* Values that take long to make, one for each frame, which threads share. Each is made once while
 * it is kept, and those that were used longest ago make room for others. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "base/status.h"

typedef struct {
    /* Runs on the thread that first wants the frame. It leaves nothing to free if it fails. */
    Status (*make)(void *context, int frame, void **value, size_t *bytes);
    void (*free)(void *value);
    void *context;
    size_t most_values, most_bytes; /* only values in use are kept beyond these */
} WetCacheRule;

typedef struct WetCache WetCache;

WetCache *wet_cache_make(WetCacheRule rule);
/* `cache` may be NULL. */
void wet_cache_free(WetCache *cache);

/* If another thread is making the value, this waits for it, or without `waits` gives NULL. */
Status wet_cache_take(WetCache *cache, int frame, bool waits, const void **value);
/* `value` may be NULL. */
void wet_cache_release(WetCache *cache, const void *value);
