/* A run of frames that one rank computes. */
#pragma once

#include "shot/shot.h"

typedef struct {
    int index;
    int start;       /* where the warm-up begins; before `first` in every chunk but chunk 0 */
    int first, last; /* the frames that it contributes */
} Chunk;

/* The first frame that a stage computes for a chunk, and the earliest of several stages'. */
int chunk_stage_start(const Shot *shot, const Chunk *chunk, int stage);
int chunk_first_input(const Shot *shot, const Chunk *chunk, StageSet stages);
/* The last frame of the cache that a chunk reads. */
int chunk_last_input(const Shot *shot, const Chunk *chunk);
