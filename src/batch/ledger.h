/* What every rank must know of all the parts before any can publish. */
#pragma once

#include "batch/campaign.h"
#include "store/chunk_parts.h"

/* Start it as {0}. */
typedef struct {
    uint64_t *values; /* all the rest lie in this */
    ChunkIdentity *identities;
    uint64_t *seam_keys;
    uint64_t *bases;   /* for each chunk, the serials used by those before it */
    uint64_t *counts;  /* for each frame */
    InputMark *inputs; /* for each frame */
} Ledger;

/* Collective. Each rank reads the indexes of a share of the chunks. */
Status ledger_compile(Ledger *ledger, const Campaign *campaign);
void ledger_free(Ledger *ledger);

/* Opens a chunk's parts, and fails unless they are still those in the ledger. */
Status ledger_open_parts(const Ledger *ledger, const Campaign *campaign, int chunk,
                         ChunkParts *parts);
