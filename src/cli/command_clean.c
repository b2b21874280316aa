#include "base/log.h"
#include "base/memory.h"
#include "batch/audit.h"
#include "batch/progress.h"
#include "batch/survey.h"
#include "cli/requests.h"

static Status check_complete(const Campaign *campaign)
{
    ChunkSurvey *surveys = memory_alloc((size_t)campaign->chunk_count, sizeof *surveys);
    for (int i = 0; i < campaign->chunk_count; i++) {
        surveys[i] = survey_chunk(campaign, i, SURVEY_TRUST_SURFACE);
    }
    bool complete = survey_is_published(campaign, surveys);
    free(surveys);
    if (!complete) {
        return status_fail(
            "%s is not complete, so its parts stay; `catspaw status` shows what is left",
            campaign->shot.output.store);
    }
    return STATUS_OK;
}

static Status check_sound(const char *path)
{
    Published *store = NULL;
    TRY(published_open(&store, path));
    Audit audit = {0};
    audit_store(&audit, store, false);
    Status status = audit_judge(&audit, path);
    audit_free(&audit);
    published_free(store);
    return status;
}

static Status clean(Campaign *campaign, const ShotRequest *request)
{
    TRY(campaign_open(campaign, request));
    const char *store = campaign->shot.output.store;
    TRY(campaign_check_changes(campaign, request, SCOPE_NONE));
    TRY(check_complete(campaign));
    TRY(check_sound(store));
    uint64_t freed = 0;
    TRY(parts_remove_all(store, true, &freed));
    log_info("%s is sound; removed %s of parts", store, figure_bytes((double)freed).text);
    return STATUS_OK;
}

static Status run(const Arguments *arguments)
{
    ShotRequest request = request_shot(arguments);
    request.stored_frames = true;
    Campaign campaign = {0};
    Status status = clean(&campaign, &request);
    campaign_free(&campaign);
    return status;
}

const Command command_clean = {
    .name = "clean",
    .order = 35,
    .operands = "SHOT.yaml",
    .operand_count = 1,
    .summary = "Frees the parts of a finished shot.",
    .details =
        "It first checks that the store is complete and that every frame matches its checksum, "
        "and otherwise removes nothing. Without its parts, a shot cannot be rewaved, and new "
        "settings or more frames mean computing all of it again.",
    .options = (const Option[]){{0}},
    .takes_shot = true,
    .run = run,
};
