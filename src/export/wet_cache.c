#include "export/wet_cache.h"

#include <pthread.h>
#include <stdint.h>

#include "base/memory.h"

typedef struct {
    int frame;
    void *value; /* NULL while it is being made */
    size_t bytes, users;
    uint64_t last_use;
} Entry;

struct WetCache {
    WetCacheRule rule;
    pthread_mutex_t lock; /* guards the rest */
    pthread_cond_t made;
    Entry *entries;
    size_t count, capacity, bytes;
    uint64_t uses;
};

WetCache *wet_cache_make(WetCacheRule rule)
{
    WetCache *cache = memory_alloc(1, sizeof *cache);
    *cache = (WetCache){rule, .lock = PTHREAD_MUTEX_INITIALIZER, .made = PTHREAD_COND_INITIALIZER};
    return cache;
}

static void remove_entry(WetCache *cache, Entry *entry)
{
    if (entry->value) {
        cache->rule.free(entry->value);
    }
    cache->bytes -= entry->bytes;
    *entry = cache->entries[--cache->count];
}

void wet_cache_free(WetCache *cache)
{
    if (!cache) {
        return;
    }
    while (cache->count > 0) {
        remove_entry(cache, &cache->entries[cache->count - 1]);
    }
    free(cache->entries);
    free(cache);
}

static Entry *find_entry(const WetCache *cache, int frame)
{
    for (size_t i = 0; i < cache->count; i++) {
        if (cache->entries[i].frame == frame) {
            return &cache->entries[i];
        }
    }
    return NULL;
}

static void make_room(WetCache *cache)
{
    while (cache->count > cache->rule.most_values || cache->bytes > cache->rule.most_bytes) {
        Entry *oldest = NULL;
        for (Entry *entry = cache->entries; entry < cache->entries + cache->count; entry++) {
            if (entry->users == 0 && (!oldest || entry->last_use < oldest->last_use)) {
                oldest = entry;
            }
        }
        if (!oldest) {
            return;
        }
        remove_entry(cache, oldest);
    }
}

/* The lock is held before and after. A thread that was waiting for a value that fails tries it
 * itself, and so gets the message. */
static Status make_value(WetCache *cache, int frame, const void **value)
{
    RESERVE(cache->entries, cache->capacity, cache->count + 1);
    cache->entries[cache->count++] = (Entry){frame, .users = 1};
    pthread_mutex_unlock(&cache->lock);
    void *made = NULL;
    size_t bytes = 0;
    Status status = cache->rule.make(cache->rule.context, frame, &made, &bytes);
    pthread_mutex_lock(&cache->lock);
    Entry *entry = find_entry(cache, frame);
    if (status == STATUS_OK) {
        *value = entry->value = made;
        entry->bytes = bytes;
        cache->bytes += bytes;
    } else {
        remove_entry(cache, entry);
    }
    pthread_cond_broadcast(&cache->made);
    return status;
}

Status wet_cache_take(WetCache *cache, int frame, bool waits, const void **value)
{
    *value = NULL;
    pthread_mutex_lock(&cache->lock);
    Entry *entry = find_entry(cache, frame);
    while (entry && !entry->value && waits) {
        pthread_cond_wait(&cache->made, &cache->lock);
        entry = find_entry(cache, frame);
    }
    if (entry && entry->value) {
        entry->users++;
        *value = entry->value;
    }
    Status status = entry ? STATUS_OK : make_value(cache, frame, value);
    pthread_mutex_unlock(&cache->lock);
    return status;
}

void wet_cache_release(WetCache *cache, const void *value)
{
    pthread_mutex_lock(&cache->lock);
    for (size_t i = 0; i < cache->count && value; i++) {
        if (cache->entries[i].value == value) {
            cache->entries[i].users--;
            cache->entries[i].last_use = ++cache->uses;
        }
    }
    make_room(cache);
    pthread_mutex_unlock(&cache->lock);
}
