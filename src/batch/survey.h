/* Finds out from the parts how far a shot has come. */
#pragma once

#include "batch/campaign.h"
#include "store/chunk_parts.h"

typedef enum {
    CHUNK_PENDING,
    CHUNK_DONE,
    CHUNK_FAILED,
    CHUNK_STALE,
} ChunkState;

/* All of one width, so that the ranks can add up what each has found. */
typedef struct {
    uint64_t state; /* a ChunkState */
    uint64_t has_surface;
    ChunkIdentity identity;
} ChunkSurvey;

typedef enum {
    SURVEY_EVERY_BYTE,
    SURVEY_TRUST_SURFACE, /* for callers that will read, and so check, the surface anyway */
} SurveyDepth;

const char *chunk_state_name(ChunkState state);

/* Leaves the cause of a failed or stale state as this thread's message. */
ChunkSurvey survey_chunk(const Campaign *campaign, int chunk, SurveyDepth depth);
/* Collective. Surveys the chosen chunks, into an array of zeros. */
Status survey_together(const Campaign *campaign, const bool *chosen, SurveyDepth depth,
                       ChunkSurvey *surveys);

/* Whether every chunk is done, and the published store was made from just these. */
bool survey_is_published(const Campaign *campaign, const ChunkSurvey *surveys);
/* Checks every `sharers`th frame of the published store from `share` on, unless a stop comes. A
 * cleaned shot passes, since nothing could mend it. */
Status survey_check_store(const Campaign *campaign, int share, int sharers);
