#include "batch/campaign.h"

#include <string.h>
#include <unistd.h>

#include "base/disk.h"
#include "base/log.h"
#include "base/memory.h"
#include "batch/plan.h"
#include "batch/ranks.h"
#include "shot/settings.h"
#include "store/chunk_parts.h"
#include "store/published.h"

static Status load_shot(Campaign *campaign, const ShotRequest *request)
{
    shot_free(&campaign->shot);
    campaign->shot = (Shot){0};
    return shot_load(&campaign->shot, request->path, request->overrides, request->override_count);
}

/* Resolves the shot as an earlier one was, and lists how the two differ. */
static Status follow(Campaign *campaign, const ShotRequest *request, const Shot *earlier)
{
    Shot *shot = &campaign->shot;
    shot_adopt(shot, earlier);
    if (!shot->input.frames.given && (request->stored_frames || !campaign->cache)) {
        shot->input.frames = earlier->input.frames;
        shot_close(shot, shot_setting("input.frames"));
    }
    if (campaign->cache) {
        TRY(shot_resolve(shot, campaign->cache, &campaign->assumed));
    }
    for (int scope = 0; scope < SCOPE_NONE; scope++) {
        shot_differences(earlier, shot, (Scope)scope, &campaign->changes[scope]);
    }
    return STATUS_OK;
}

static void forget_lines(Campaign *campaign)
{
    bytes_free(&campaign->assumed);
    for (int scope = 0; scope < SCOPE_NONE; scope++) {
        bytes_free(&campaign->changes[scope]);
    }
}

static bool part_holds(const Campaign *campaign, const Shot *earlier, PartKind kind, int index,
                       uint64_t key)
{
    Part *part = NULL;
    bool holds =
        parts_open_keyed(&part, campaign->shot.output.store, kind, index, key) == STATUS_OK &&
        (!campaign->cache || chunk_check_inputs(part, earlier, campaign->cache) == STATUS_OK);
    part_close(part);
    return holds;
}

/* If none does, as when the liquid was simulated again, the old assumptions must go too. */
static bool any_work_holds(const Campaign *campaign, const Shot *earlier)
{
    int count = 0;
    Chunk *chunks = plan_chunks(earlier, &count);
    bool holds = false;
    for (int i = 0; i < count && !holds; i++) {
        holds =
            part_holds(campaign, earlier, PART_SURFACE, i, key_of_surface(earlier, &chunks[i])) ||
            part_holds(campaign, earlier, PART_CHECKPOINT, i,
                       key_of_checkpoint(earlier, &chunks[i]));
    }
    free(chunks);
    return holds;
}

static Status follow_plan(Campaign *campaign, const ShotRequest *request, const char *path)
{
    Bytes text = {0};
    Shot earlier = {0};
    Status status = STATUS_OK;
    if (!disk_read_whole(path, &text) || shot_parse(&earlier, text.data, path) != STATUS_OK ||
        earlier.open != 0 || plan_check_size(&earlier) != STATUS_OK) {
        log_warning("%s cannot be read, so the settings are taken afresh", path);
    } else if (any_work_holds(campaign, &earlier)) {
        campaign->resumed = true;
        status = follow(campaign, request, &earlier);
    }
    shot_free(&earlier);
    bytes_free(&text);
    return status;
}

static bool is_this_shot(const Campaign *campaign, const Published *store)
{
    const Shot *shot = &campaign->shot;
    const Shot *earlier = published_shot(store);
    for (int scope = 0; scope < SCOPE_NONE; scope++) {
        if (campaign->changes[scope].size > 0) {
            return false;
        }
    }
    return shot->input.frames.first == earlier->input.frames.first &&
           shot->input.frames.last == earlier->input.frames.last &&
           shot->output.compression == earlier->output.compression &&
           (!campaign->cache ||
            input_marks_check(published_inputs(store), shot->input.frames.first,
                              campaign_frame_count(campaign), shot, campaign->cache) == STATUS_OK);
}

static Status follow_published(Campaign *campaign, const ShotRequest *request)
{
    Published *store = NULL;
    if (access(campaign->shot.output.store, F_OK) != 0 ||
        published_open(&store, campaign->shot.output.store) != STATUS_OK) {
        return STATUS_OK;
    }
    campaign->cleaned = follow(campaign, request, published_shot(store)) == STATUS_OK &&
                        is_this_shot(campaign, store);
    published_free(store);
    if (campaign->cleaned) {
        return STATUS_OK;
    }
    forget_lines(campaign);
    return load_shot(campaign, request);
}

static Status follow_store(Campaign *campaign, const ShotRequest *request)
{
    char *plan = parts_plan_path(campaign->shot.output.store);
    Status status = access(plan, F_OK) == 0 ? follow_plan(campaign, request, plan)
                                            : follow_published(campaign, request);
    free(plan);
    return status;
}

Status campaign_open(Campaign *campaign, const ShotRequest *request)
{
    TRY(load_shot(campaign, request));
    Shot *shot = &campaign->shot;
    Status found = STATUS_FAILED;
    if (request->without_cache) {
        status_set_message("%s.parts holds no surface; `catspaw run` computes it",
                           shot->output.store);
    } else {
        found = sequence_open(&campaign->cache, shot->input.particles);
    }
    outcome_keep(&campaign->cache_outcome, found);
    if (!request->fresh) {
        TRY(follow_store(campaign, request));
    }
    if (!campaign->resumed && !campaign->cleaned) {
        TRY(outcome_raise(&campaign->cache_outcome));
        TRY(shot_resolve(shot, campaign->cache, &campaign->assumed));
    }
    TRY(plan_check_size(shot));
    campaign->chunks = plan_chunks(shot, &campaign->chunk_count);
    return STATUS_OK;
}

/* What rank 0 sends the others, before the shot's text. */
typedef struct {
    bool has_cache, cleaned;
} Briefing;

static Status take_briefing(Campaign *campaign, const ShotRequest *request, const Bytes *message)
{
    Briefing briefing;
    memcpy(&briefing, message->data, sizeof briefing);
    campaign->cleaned = briefing.cleaned;
    TRY(shot_parse(&campaign->shot, message->data + sizeof briefing, request->path));
    campaign->chunks = plan_chunks(&campaign->shot, &campaign->chunk_count);
    return briefing.has_cache ? sequence_open(&campaign->cache, campaign->shot.input.particles)
                              : STATUS_OK;
}

Status campaign_open_together(Campaign *campaign, const ShotRequest *request)
{
    bool leads = ranks_self() == 0;
    TRY(ranks_agree(leads ? campaign_open(campaign, request) : STATUS_OK));
    if (ranks_count() == 1) {
        return STATUS_OK;
    }
    Bytes message = {0};
    if (leads) {
        Briefing briefing = {.has_cache = campaign->cache != NULL, .cleaned = campaign->cleaned};
        bytes_append(&message, &briefing, sizeof briefing);
        shot_dump(&campaign->shot, &message);
    }
    ranks_broadcast(&message);
    Status status = leads ? STATUS_OK : take_briefing(campaign, request, &message);
    bytes_free(&message);
    if (status != STATUS_OK) {
        status_add_context("rank %d", ranks_self());
    }
    return ranks_agree(status);
}

void campaign_free(Campaign *campaign)
{
    forget_lines(campaign);
    shot_free(&campaign->shot);
    sequence_free(campaign->cache);
    free(campaign->chunks);
    *campaign = (Campaign){0};
}

static void append_indented(Bytes *text, const Bytes *lines)
{
    for (size_t at = 0; at < lines->size;) {
        size_t length = strcspn(lines->data + at, "\n");
        /* Long values give way, so that the message keeps room for every key and the way out. */
        size_t room = text->size < 800 ? 160 : strcspn(lines->data + at, ":");
        bytes_printf(text, "    %.*s%s\n", (int)(length < room ? length : room), lines->data + at,
                     length > room ? " ..." : "");
        at += length + 1;
    }
}

Status campaign_check_changes(const Campaign *campaign, const ShotRequest *request, Scope renewed)
{
    static const struct {
        const char *purpose, *command, *flag;
    } ways[SCOPE_NONE] = {
        [SCOPE_SURFACE] = {"start the store over", "run", " --fresh"},
        [SCOPE_WAVES] = {"make new waves on the same surface", "rewave", ""},
        [SCOPE_STITCH] = {"stitch the same chunks anew", "stitch", ""},
    };
    int first = 0;
    while (first < (int)renewed && campaign->changes[first].size == 0) {
        first++;
    }
    if (first == (int)renewed) {
        return STATUS_OK;
    }
    Bytes text = {0};
    for (int scope = 0; scope < SCOPE_NONE; scope++) {
        append_indented(&text, &campaign->changes[scope]);
    }
    bytes_printf(&text, "Put them back, choose another output.store, or %s with:\n    ",
                 ways[first].purpose);
    shot_request_print(request, ways[first].command, &text);
    status_set_message("these settings differ from those of the work in %s.parts:\n%s%s",
                       campaign->shot.output.store, text.data, ways[first].flag);
    bytes_free(&text);
    return STATUS_USAGE;
}

static void append_word(Bytes *text, const char *word)
{
    static const char plain[] =
        "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-+=.,:/@";
    if (*word && word[strspn(word, plain)] == '\0') {
        bytes_printf(text, "%s", word);
        return;
    }
    bytes_printf(text, "'");
    for (; *word; word++) {
        bytes_append(text, *word == '\'' ? "'\\''" : word, *word == '\'' ? 4 : 1);
    }
    bytes_printf(text, "'");
}

void shot_request_print(const ShotRequest *request, const char *command, Bytes *text)
{
    append_word(text, request->program);
    bytes_printf(text, " %s ", command);
    append_word(text, request->path);
    for (size_t i = 0; i < request->override_count; i++) {
        bytes_printf(text, " --set ");
        append_word(text, request->overrides[i]);
    }
}

char *campaign_stop_file(const Campaign *campaign)
{
    return memory_format("%s.stop", campaign->shot.output.store);
}
