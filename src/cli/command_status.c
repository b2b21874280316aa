#include <stdio.h>
#include <unistd.h>

#include "base/memory.h"
#include "batch/plan.h"
#include "batch/survey.h"
#include "cli/requests.h"

typedef struct {
    const Campaign *campaign;
    ChunkSurvey *surveys;
    char **causes; /* NULL for a chunk that is done or pending */
    Bytes unfinished;
    char *stop_file;
    bool complete;
} Standing;

static void take_stock(Standing *standing, SurveyDepth depth)
{
    const Campaign *campaign = standing->campaign;
    size_t count = (size_t)campaign->chunk_count;
    standing->surveys = memory_alloc(count, sizeof(ChunkSurvey));
    standing->causes = memory_zeroed(count, sizeof(char *));
    bool *left = memory_alloc(count, sizeof(bool));
    for (int i = 0; i < campaign->chunk_count; i++) {
        standing->surveys[i] = survey_chunk(campaign, i, depth);
        uint64_t state = standing->surveys[i].state;
        left[i] = state != CHUNK_DONE;
        if (state == CHUNK_FAILED || state == CHUNK_STALE) {
            standing->causes[i] = memory_copy_text(status_message());
        }
    }
    plan_print_list(left, campaign->chunk_count, 0, &standing->unfinished);
    free(left);
    standing->complete =
        survey_is_published(campaign, standing->surveys) &&
        (depth != SURVEY_EVERY_BYTE || survey_check_store(campaign, 0, 1) == STATUS_OK);
}

static bool has_checkpoint(const Standing *standing, int chunk)
{
    return standing->surveys[chunk].state != CHUNK_DONE &&
           parts_exists(standing->campaign->shot.output.store, PART_CHECKPOINT, chunk);
}

static const char *truth(bool value)
{
    return value ? "true" : "false";
}

static void write_json(const Standing *standing, Bytes *json)
{
    const Campaign *campaign = standing->campaign;
    bytes_printf(json, "{\"complete\": %s, \"store\": ", truth(standing->complete));
    bytes_append_json(json, campaign->shot.output.store);
    bytes_printf(json, ", \"stop_file\": ");
    bytes_append_json(json, standing->stop_file);
    bytes_printf(json, ", \"stop_requested\": %s, \"unfinished\": \"%s\", \"chunks\": [",
                 truth(access(standing->stop_file, F_OK) == 0), standing->unfinished.data);
    for (int i = 0; i < campaign->chunk_count; i++) {
        bytes_printf(json, "%s\n {\"index\": %d, \"first\": %d, \"last\": %d, \"state\": \"%s\"",
                     i > 0 ? "," : "", i, campaign->chunks[i].first, campaign->chunks[i].last,
                     chunk_state_name((ChunkState)standing->surveys[i].state));
        if (standing->causes[i]) {
            bytes_printf(json, ", \"cause\": ");
            bytes_append_json(json, standing->causes[i]);
        }
        bytes_printf(json, "%s}", has_checkpoint(standing, i) ? ", \"checkpoint\": true" : "");
    }
    bytes_printf(json, "]}\n");
}

static void write_table(const Standing *standing, const ShotRequest *request, Bytes *text)
{
    const Campaign *campaign = standing->campaign;
    bytes_printf(text, "chunk  first   last  state\n");
    for (int i = 0; i < campaign->chunk_count; i++) {
        const char *cause = standing->causes[i];
        bytes_printf(text, "%5d %6d %6d  %s%s%s%s\n", i, campaign->chunks[i].first,
                     campaign->chunks[i].last,
                     chunk_state_name((ChunkState)standing->surveys[i].state),
                     has_checkpoint(standing, i) ? ", with a checkpoint" : "", cause ? ": " : "",
                     cause ? cause : "");
    }
    if (standing->complete) {
        bytes_printf(text, "%s is complete%s.\n", campaign->shot.output.store,
                     campaign->cleaned ? ", and its parts have been removed" : "");
    } else if (campaign_check_changes(campaign, request, SCOPE_NONE) != STATUS_OK) {
        bytes_printf(text, "Note that %s\n", status_message());
    } else {
        bool chunks_left = standing->unfinished.size > 0;
        bytes_printf(text, "Not done: %s%s. To go on:\n    ",
                     chunks_left ? "chunks " : "stitching and publishing",
                     standing->unfinished.data);
        shot_request_print(request, "run", text);
        bytes_printf(text, "\n");
    }
    if (access(standing->stop_file, F_OK) == 0) {
        bytes_printf(text, "Runs stop while %s exists.\n", standing->stop_file);
    }
}

static void describe(Standing *standing, const Arguments *arguments, const ShotRequest *request,
                     Bytes *text)
{
    if (arguments_has(arguments, "count")) {
        bytes_printf(text, "%d\n", standing->campaign->chunk_count);
        return;
    }
    if (arguments_has(arguments, "stop-file")) {
        bytes_printf(text, "%s\n", standing->stop_file);
        return;
    }
    take_stock(standing,
               arguments_has(arguments, "quick") ? SURVEY_TRUST_SURFACE : SURVEY_EVERY_BYTE);
    if (arguments_has(arguments, "unfinished")) {
        bytes_printf(text, "%s\n", standing->unfinished.data);
    } else if (arguments_has(arguments, "json")) {
        write_json(standing, text);
    } else {
        write_table(standing, request, text);
    }
    for (int i = 0; i < standing->campaign->chunk_count; i++) {
        free(standing->causes[i]);
    }
    free(standing->causes);
    free(standing->surveys);
    bytes_free(&standing->unfinished);
}

static Status run(const Arguments *arguments)
{
    if (arguments_has(arguments, "json") + arguments_has(arguments, "unfinished") +
            arguments_has(arguments, "count") + arguments_has(arguments, "stop-file") >
        1) {
        return status_usage("give only one of --json, --unfinished, --count and --stop-file");
    }
    ShotRequest request = request_shot(arguments);
    Campaign campaign = {0};
    Status status = campaign_open(&campaign, &request);
    if (status == STATUS_OK) {
        Standing standing = {.campaign = &campaign, .stop_file = campaign_stop_file(&campaign)};
        Bytes text = {0};
        describe(&standing, arguments, &request, &text);
        fputs(text.data, stdout);
        bytes_free(&text);
        free(standing.stop_file);
    }
    campaign_free(&campaign);
    return status;
}

const Command command_status = {
    .name = "status",
    .order = 31,
    .operands = "SHOT.yaml",
    .operand_count = 1,
    .summary = "Shows each chunk's state.",
    .details =
        "A chunk is done, pending, failed (with the cause) or stale: damaged, or made from "
        "other input or settings. It writes nothing, may be run beside a job, and exits with "
        "0 whatever the states are.",
    .options =
        (const Option[]){{"json", NULL, "print JSON"},
                         {"unfinished", NULL, "print only the chunks that are not done, as 3,7-9"},
                         {"count", NULL, "print only the number of chunks"},
                         {"stop-file", NULL, "print only the path of the stop file"},
                         {"quick", NULL, "skip the checksums of the surfaces and the store"},
                         {0}},
    .takes_shot = true,
    .run = run,
};
