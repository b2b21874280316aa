#include "batch/survey.h"

#include "base/disk.h"
#include "base/memory.h"
#include "batch/ranks.h"
#include "batch/stop.h"
#include "store/published.h"

const char *chunk_state_name(ChunkState state)
{
    static const char *const names[] = {"pending", "done", "failed", "stale"};
    return names[state];
}

static Status check_surface(const Campaign *campaign, const Chunk *chunk, SurveyDepth depth,
                            ChunkParts *parts)
{
    TRY(chunk_parts_open_surface(parts, &campaign->shot, chunk));
    if (campaign->cache) {
        TRY(chunk_check_inputs(parts->surface, &campaign->shot, campaign->cache));
    }
    return depth == SURVEY_EVERY_BYTE ? part_check(parts->surface) : STATUS_OK;
}

static Status check_waves(const Campaign *campaign, const Chunk *chunk, ChunkParts *parts)
{
    TRY(chunk_parts_open_waves(parts, &campaign->shot, chunk));
    return part_check(parts->waves);
}

static bool recall_failure(const char *store, int chunk)
{
    char *path = parts_path(store, PART_FAILURE, chunk);
    Bytes cause = {0};
    bool failed = disk_read_whole(path, &cause);
    if (failed && cause.size > 1) {
        status_set_message("%.*s", (int)cause.size - 1, cause.data);
    } else if (failed) {
        status_set_message("the cause could not be written: the disk was probably full");
    }
    bytes_free(&cause);
    free(path);
    return failed;
}

ChunkSurvey survey_chunk(const Campaign *campaign, int chunk, SurveyDepth depth)
{
    if (campaign->cleaned) {
        return (ChunkSurvey){.state = CHUNK_DONE};
    }
    const char *store = campaign->shot.output.store;
    const Chunk *frames = &campaign->chunks[chunk];
    ChunkSurvey survey = {.state = CHUNK_PENDING};
    ChunkParts parts = {0};
    if (parts_exists(store, PART_SURFACE, chunk)) {
        survey.has_surface = check_surface(campaign, frames, depth, &parts) == STATUS_OK;
        survey.state = survey.has_surface ? CHUNK_PENDING : CHUNK_STALE;
    }
    if (survey.has_surface && parts_exists(store, PART_WAVES, chunk)) {
        survey.state =
            check_waves(campaign, frames, &parts) == STATUS_OK ? CHUNK_DONE : CHUNK_STALE;
    }
    survey.identity = chunk_parts_identity(&parts);
    chunk_parts_close(&parts);
    if (survey.state != CHUNK_DONE && recall_failure(store, chunk)) {
        survey.state = CHUNK_FAILED;
    }
    return survey;
}

Status survey_together(const Campaign *campaign, const bool *chosen, SurveyDepth depth,
                       ChunkSurvey *surveys)
{
    for (int i = ranks_self(); i < campaign->chunk_count && !stop_requested(); i += ranks_count()) {
        if (chosen[i]) {
            surveys[i] = survey_chunk(campaign, i, depth);
        }
    }
    ranks_sum((uint64_t *)surveys,
              (size_t)campaign->chunk_count * (sizeof *surveys / sizeof(uint64_t)));
    return ranks_agree(stop_check());
}

bool survey_is_published(const Campaign *campaign, const ChunkSurvey *surveys)
{
    if (campaign->cleaned) {
        return true;
    }
    int count = campaign->chunk_count;
    ChunkIdentity *identities = memory_alloc((size_t)count, sizeof *identities);
    bool done = true;
    for (int i = 0; i < count; i++) {
        identities[i] = surveys[i].identity;
        done = done && surveys[i].state == CHUNK_DONE;
    }
    Published *store = NULL;
    bool published = done && published_open(&store, campaign->shot.output.store) == STATUS_OK &&
                     published_key(store) == key_of_store(&campaign->shot, identities, count);
    published_free(store);
    free(identities);
    return published;
}

Status survey_check_store(const Campaign *campaign, int share, int sharers)
{
    if (campaign->cleaned) {
        return STATUS_OK;
    }
    Published *store = NULL;
    PublishedFrame points = {0};
    FrameRange frames = campaign->shot.input.frames;
    Status status = published_open(&store, campaign->shot.output.store);
    for (int frame = frames.first + share;
         frame <= frames.last && status == STATUS_OK && !stop_requested(); frame += sharers) {
        status = published_read(store, frame, &points);
    }
    published_frame_free(&points);
    published_free(store);
    return status;
}
