/* What each seam reads and costs, from the settings and the plan alone. Seam k opens chunk k, from
 * k = 1. Its match pairs and blends the points, and the seam itself then runs the later stages. */
#pragma once

#include "plan/chunk.h"

typedef struct {
    bool follows; /* it starts from points that the match before has blended, so it must wait */
    bool creeps;  /* it takes the earlier points' last move into account */
} MatchPlan;

MatchPlan seam_match_plan(const Shot *shot, const Chunk *chunks, int seam);
/* The frames over which the offsets fade in a chunk, and how many of its frames that blends. */
int seam_fade_frames(const Shot *shot, const Chunk *chunk);
int seam_blended_frames(const Shot *shot, const Chunk *chunk);

typedef struct {
    int from_chunk; /* the seam reads the chunks from this one to its own, and the matches between
                     */
    bool chained;   /* it also reads the seam before it, so it must wait for that one */
} SeamInputs;

SeamInputs seam_inputs(const Shot *shot, const Chunk *chunks, int seam);
/* The most frames that the stages on the surface run over for this seam. */
int seam_cost_frames(const Shot *shot, const Chunk *chunks, int seam);
/* Warns about settings that cannot give a good seam. */
void seam_warn(const Shot *shot, const Chunk *chunks, int chunk_count);
