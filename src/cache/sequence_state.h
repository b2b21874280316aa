/* Inside a Sequence, for the files that implement it. */
#pragma once

#include "cache/listing.h"
#include "cache/sequence.h"

struct Sequence {
    Listing listing;
    CacheRules rules;
    int *listed_frames; /* for each of the listing's numbers */
    /* Of the numbers that have all their files: */
    size_t count;
    size_t *rows;
    int *frames;
};

/* Lists a frame's particle files. The list needs freeing after a failure too. */
Status sequence_list_pieces(const Sequence *sequence, int frame, NumberedFiles *pieces);
