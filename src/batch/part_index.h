/* What every rank must know of all the parts before they can publish a single file. */
#pragma once

#include "batch/open_shot.h"
#include "store/method_versions.h"

/* Start it as {0}. */
typedef struct {
    PointSets sets;
    uint64_t *values; /* all the rest lie in this */
    ChunkDigests *digests;
    MethodVersions *versions; /* for each chunk, as are the digests and the keys */
    uint64_t *seam_keys;
    uint64_t *bases;   /* for each chunk, the serials used by those before it */
    uint64_t *counts;  /* by set, then frame */
    InputHash *inputs; /* for each frame */
} PartIndex;

/* Collective. Each rank reads the indexes of a share of the chunks. */
Status part_index_gather(PartIndex *part_index, const OpenShot *opened);
void part_index_free(PartIndex *part_index);

/* Opens a chunk's parts, and fails unless they are still those in the index. */
Status part_index_open_parts(const PartIndex *part_index, const OpenShot *opened, int chunk,
                             ChunkParts *parts);
