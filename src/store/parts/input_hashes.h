/* Hashes that tell whether the input files of a frame, particles and obstacle meshes, have changed.
 */
#pragma once

#include "cache/sequence.h"
#include "shot/shot.h"

/* All zero for a frame that was not read. */
typedef struct {
    uint64_t stamp;  /* sizes and times */
    uint64_t digest; /* contents */
    uint64_t meshes;
} InputHash;

/* Take the stamps before the frame is read, and the digest after it. */
void input_hash_stamp(InputHash *hash, const Shot *shot, const Sequence *cache, int frame);
void input_hash_digest(InputHash *hash, const Sequence *cache, int frame);

/* Fails, naming the frame, if one has other contents than it had. A frame that was only touched or
 * copied has not changed, and nor has one that is gone. */
Status input_hashes_check(const InputHash *hashes, int first, size_t count, const Shot *shot,
                          const Sequence *cache);
