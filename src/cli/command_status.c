#include <inttypes.h>
#include <stdio.h>
#include <unistd.h>

#include "base/memory.h"
#include "batch/shot_exports.h"
#include "batch/shot_versions.h"
#include "cli/requests.h"
#include "plan/plan.h"

typedef struct {
    const OpenShot *opened;
    ChunkStatus *statuses;
    char **causes; /* NULL for a chunk that is done or pending */
    MethodVersions *chunk_versions, versions;
    Bytes unfinished;
    char *stop_file;
    ExportState *exports;
    bool is_published, complete;
} ShotStatus;

static void check_chunks(ShotStatus *state, CheckDepth depth)
{
    const OpenShot *opened = state->opened;
    size_t count = (size_t)opened->chunk_count;
    state->statuses = memory_alloc(count, sizeof(ChunkStatus));
    state->causes = memory_zeroed(count, sizeof(char *));
    bool *left = memory_alloc(count, sizeof(bool));
    for (int i = 0; i < opened->chunk_count; i++) {
        state->statuses[i] = chunk_status(opened, i, depth);
        uint64_t found = state->statuses[i].state;
        left[i] = found != CHUNK_DONE;
        if (found == CHUNK_FAILED || found == CHUNK_STALE) {
            state->causes[i] = memory_copy_text(status_message());
        }
    }
    plan_print_list(left, opened->chunk_count, 0, &state->unfinished);
    free(left);
    state->is_published =
        chunk_status_is_published(opened, state->statuses) &&
        (depth != CHECK_EVERY_BYTE || chunk_status_check_store(opened, 0, 1) == STATUS_OK);
}

static void check_exports(ShotStatus *state, CheckDepth depth)
{
    const OpenShot *opened = state->opened;
    const Shot *shot = &opened->shot;
    state->complete = state->is_published;
    if (shot->exports.count == 0) {
        return;
    }
    ShotFrames source = {0};
    if (!state->is_published || shot_frames_open_store(&source, shot) != STATUS_OK) {
        shot_frames_open_parts(&source, shot, false);
    }
    state->exports = memory_zeroed(shot->exports.count, sizeof *state->exports);
    for (size_t i = 0; i < shot->exports.count; i++) {
        state->exports[i] = shot_export_state(&shot->exports.items[i], &source, opened->cache,
                                              depth == CHECK_EVERY_BYTE);
        state->complete = state->complete && export_state_is_complete(&state->exports[i]);
    }
    shot_frames_close(&source);
}

static void find_versions(ShotStatus *state)
{
    const OpenShot *opened = state->opened;
    state->chunk_versions = memory_alloc((size_t)opened->chunk_count, sizeof(MethodVersions));
    for (int i = 0; i < opened->chunk_count; i++) {
        state->chunk_versions[i] = shot_versions_of_chunk(opened, i, &state->statuses[i]);
    }
    state->versions = shot_versions(opened, state->chunk_versions);
}

static bool has_checkpoint(const ShotStatus *state, int chunk)
{
    return state->statuses[chunk].state != CHUNK_DONE &&
           parts_exists(state->opened->shot.output.store, PART_CHECKPOINT, chunk);
}

static const char *truth(bool value)
{
    return value ? "true" : "false";
}

static void append_versions(Bytes *json, const MethodVersions *versions)
{
    const char *separator = "";
    bytes_printf(json, "\"versions\": {");
    for (int method = 0; method < METHOD_COUNT; method++) {
        if (versions->newest[method] > 0) {
            bytes_printf(json, "%s\"%s\": [%" PRIu64 ", %" PRIu64 "]", separator,
                         method_at(method)->name, versions->oldest[method],
                         versions->newest[method]);
            separator = ", ";
        }
    }
    bytes_printf(json, "}");
}

static void write_json(const ShotStatus *state, Bytes *json)
{
    const OpenShot *opened = state->opened;
    bytes_printf(json, "{\"complete\": %s, \"published\": %s, \"store\": ", truth(state->complete),
                 truth(state->is_published));
    bytes_append_json(json, opened->shot.output.store);
    bytes_printf(json, ", \"stop_file\": ");
    bytes_append_json(json, state->stop_file);
    bytes_printf(json, ", \"stop_requested\": %s, \"unfinished\": \"%s\",\n ",
                 truth(access(state->stop_file, F_OK) == 0), state->unfinished.data);
    append_versions(json, &state->versions);
    bytes_printf(json, ", \"mixed_versions\": %s, \"chunks\": [",
                 truth(method_versions_are_mixed(&state->versions)));
    for (int i = 0; i < opened->chunk_count; i++) {
        bytes_printf(json, "%s\n {\"index\": %d, \"first\": %d, \"last\": %d, \"state\": \"%s\"",
                     i > 0 ? "," : "", i, opened->chunks[i].first, opened->chunks[i].last,
                     chunk_state_name((ChunkState)state->statuses[i].state));
        if (state->causes[i]) {
            bytes_printf(json, ", \"cause\": ");
            bytes_append_json(json, state->causes[i]);
        }
        if (method_versions_are_mixed(&state->versions)) {
            bytes_printf(json, ", ");
            append_versions(json, &state->chunk_versions[i]);
        }
        bytes_printf(json, "%s}", has_checkpoint(state, i) ? ", \"checkpoint\": true" : "");
    }
    bytes_printf(json, "], \"exports\": ");
    export_states_print_json(state->exports, &opened->shot.exports, json);
    bytes_printf(json, "}\n");
}

static void write_versions(const ShotStatus *state, const ShotRequest *request, Bytes *text)
{
    int count = state->opened->chunk_count;
    bool *outdated = memory_alloc((size_t)count, sizeof(bool));
    for (int i = 0; i < count; i++) {
        outdated[i] = method_versions_are_outdated(&state->chunk_versions[i]);
    }
    Bytes list = {0};
    plan_print_list(outdated, count, 0, &list);
    bytes_printf(text, "This shot %s of the method (",
                 method_versions_are_mixed(&state->versions) ? "mixes versions"
                                                             : "was made by an earlier version");
    method_versions_print(&state->versions, text);
    bytes_printf(text, ").\n");
    if (list.size > 0) {
        bytes_printf(text, "The earlier work is kept and stitched. To compute it again:\n    ");
        shot_request_print(request, "run", text);
        bytes_printf(text, " --redo %s\n", list.data);
    }
    bytes_free(&list);
    free(outdated);
}

static void write_table(const ShotStatus *state, const ShotRequest *request, Bytes *text)
{
    const OpenShot *opened = state->opened;
    bytes_printf(text, "chunk  first   last  state\n");
    for (int i = 0; i < opened->chunk_count; i++) {
        const char *cause = state->causes[i];
        bytes_printf(text, "%5d %6d %6d  %s%s%s%s\n", i, opened->chunks[i].first,
                     opened->chunks[i].last, chunk_state_name((ChunkState)state->statuses[i].state),
                     has_checkpoint(state, i) ? ", with a checkpoint" : "", cause ? ": " : "",
                     cause ? cause : "");
    }
    export_states_print(state->exports, &opened->shot.exports, text);
    if (state->complete) {
        bytes_printf(text, "%s is complete%s.\n", opened->shot.output.store,
                     opened->cleaned ? ", and its parts have been removed" : "");
    } else if (open_shot_check_changes(opened, request, SCOPE_NONE) != STATUS_OK) {
        bytes_printf(text, "Note that %s\n", status_message());
    } else {
        bool chunks_left = state->unfinished.size > 0;
        bytes_printf(text, "Not done: %s%s. To go on:\n    ",
                     chunks_left           ? "chunks "
                     : state->is_published ? "exports"
                                           : "stitching and publishing",
                     state->unfinished.data);
        shot_request_print(request, "run", text);
        bytes_printf(text, "\n");
    }
    if (method_versions_are_mixed(&state->versions) ||
        method_versions_are_outdated(&state->versions)) {
        write_versions(state, request, text);
    }
    if (access(state->stop_file, F_OK) == 0) {
        bytes_printf(text, "Runs stop while %s exists.\n", state->stop_file);
    }
}

static void describe(ShotStatus *state, const Arguments *arguments, const ShotRequest *request,
                     Bytes *text)
{
    if (arguments_has(arguments, "count")) {
        bytes_printf(text, "%d\n", state->opened->chunk_count);
        return;
    }
    CheckDepth depth =
        arguments_has(arguments, "quick") ? CHECK_TRUSTING_SURFACE : CHECK_EVERY_BYTE;
    check_chunks(state, depth);
    if (arguments_has(arguments, "unfinished")) {
        bytes_printf(text, "%s\n", state->unfinished.data);
    } else {
        find_versions(state);
        check_exports(state, depth);
        if (arguments_has(arguments, "json")) {
            write_json(state, text);
        } else {
            write_table(state, request, text);
        }
        export_states_free(state->exports, state->opened->shot.exports.count);
    }
    for (int i = 0; i < state->opened->chunk_count; i++) {
        free(state->causes[i]);
    }
    free(state->causes);
    free(state->chunk_versions);
    free(state->statuses);
    bytes_free(&state->unfinished);
}

/* It needs no cache, so it serves for a job that will follow a solver. */
static Status print_stop_file(const ShotRequest *request)
{
    Shot shot = {0};
    TRY(shot_load(&shot, request->path, request->overrides, request->override_count));
    char *path = open_shot_stop_file(&shot);
    puts(path);
    free(path);
    shot_free(&shot);
    return STATUS_OK;
}

static Status run(const Arguments *arguments)
{
    if (arguments_has(arguments, "json") + arguments_has(arguments, "unfinished") +
            arguments_has(arguments, "count") + arguments_has(arguments, "stop-file") >
        1) {
        return status_usage("give only one of --json, --unfinished, --count and --stop-file");
    }
    ShotRequest request = request_shot(arguments);
    if (arguments_has(arguments, "stop-file")) {
        return print_stop_file(&request);
    }
    OpenShot opened = {0};
    Status status = open_shot_load(&opened, &request);
    if (status == STATUS_OK) {
        ShotStatus state = {.opened = &opened, .stop_file = open_shot_stop_file(&opened.shot)};
        Bytes text = {0};
        describe(&state, arguments, &request, &text);
        fputs(text.data, stdout);
        bytes_free(&text);
        free(state.stop_file);
    }
    open_shot_free(&opened);
    return status;
}

const Command command_status = {
    .name = "status",
    .order = 31,
    .operands = "SHOT.yaml",
    .operand_count = 1,
    .summary = "Shows the state of each chunk and each export.",
    .details =
        "A chunk is done, pending, failed (with the cause) or stale: damaged, or made from "
        "other input or settings. It also says if the chunks were made by different "
        "versions of the method. It changes no work, may be run beside a job, and exits with "
        "0 whatever the states are.",
    .options =
        (const Option[]){
            {"json", NULL, "print JSON"},
            {"unfinished", NULL, "print only the chunks that are not done, as 3,7-9"},
            {"count", NULL, "print only the number of chunks"},
            {"stop-file", NULL, "print only the path of the stop file"},
            {"quick", NULL, "skip the checksums of the surfaces, the store and the exports"},
            {0}},
    .takes_shot = true,
    .run = run,
};
