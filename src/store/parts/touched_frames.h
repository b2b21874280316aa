/* Remembers which frames were found unchanged after they had been touched or copied, so that each
 * is read only once for that. The memory is a file among the store's notes. Safe on any thread. */
#pragma once

#include "cache/sequence.h"

/* Whether a frame, whose files now have this stamp, has this digest. */
bool touched_frames_match(const char *store, const Sequence *cache, int frame, uint64_t stamp,
                          uint64_t digest);
