#include <inttypes.h>
#include <math.h>
#include <stdio.h>

#include "base/log.h"
#include "cli/command.h"
#include "shot/shot_stages.h"
#include "store/parts/parts.h"
#include "verify/verification.h"

static const char *verdict_name(const SeamVerdict *seam)
{
    return seam->visible ? "visible" : isnan(seam->at.value[METRIC_IDS_KEPT]) ? "empty" : "good";
}

/* Logs each part that is there and damaged, and counts them. */
static int check_parts(const char *store, const Shot *shot, int chunk_count)
{
    int damaged = 0;
    for (int i = 0; i < chunk_count; i++) {
        for (PartKind kind = 0; kind <= PART_SEAM; kind++) {
            bool is_used =
                kind >= PART_MATCH ? shot->stitch.enabled : stage_is_in(shot_stages(shot), kind);
            Part *part = NULL;
            if (is_used && parts_exists(store, kind, i) &&
                (parts_open(&part, store, kind, i) != STATUS_OK || part_check(part) != STATUS_OK)) {
                log_info("%s", status_message());
                damaged++;
            }
            part_close(part);
        }
    }
    return damaged;
}

static void append_number(Bytes *json, const char *name, double value)
{
    if (isfinite(value)) {
        bytes_printf(json, "\"%s\": %.6g", name, value);
    } else {
        bytes_printf(json, "\"%s\": null", name);
    }
}

static void append_seam(Bytes *json, const SeamVerdict *seam)
{
    bytes_printf(json, "\n {\"index\": %d, \"frame\": %d, \"verdict\": \"%s\"", seam->index,
                 seam->frame, verdict_name(seam));
    for (int f = 0; f < METRIC_COUNT; f++) {
        bytes_printf(json, ",\n  \"%s\": {", seam_metric_name((SeamMetric)f));
        append_number(json, "seam", seam->at.value[f]);
        bytes_printf(json, ", ");
        append_number(json, "around", seam->around.value[f]);
        bytes_printf(json, ", \"stands_out\": %s}", seam->stands_out[f] ? "true" : "false");
    }
    bytes_printf(json, "}");
}

static void write_json(const Verification *verification, int damaged_parts, Bytes *json)
{
    bytes_printf(json,
                 "{\"sound\": %s, \"frames\": %d, \"points\": %" PRIu64
                 ", \"damaged_parts\": %d, \"damaged_frames\": [",
                 verification->damaged_count == 0 ? "true" : "false", verification->frame_count,
                 verification->points, damaged_parts);
    for (int row = 0, listed = 0; row < verification->frame_count; row++) {
        if (verification->damaged[row]) {
            bytes_printf(json, "%s%d", listed++ > 0 ? ", " : "", verification->first + row);
        }
    }
    bytes_printf(json, "], \"visible_seams\": %d, \"seams\": [", verification->visible_count);
    for (int i = 0; i < verification->seam_count; i++) {
        bytes_printf(json, "%s", i > 0 ? "," : "");
        append_seam(json, &verification->seams[i]);
    }
    bytes_printf(json, "]}\n");
}

static void append_row(Bytes *text, const SeamMetrics *metrics, const bool *marked)
{
    for (int f = 0; f < METRIC_COUNT; f++) {
        if (isnan(metrics->value[f])) {
            bytes_printf(text, "%9s ", "-");
        } else {
            bytes_printf(text, "%9.3f%c", metrics->value[f], marked && marked[f] ? '!' : ' ');
        }
    }
}

static void write_table(const Verification *verification, Bytes *text)
{
    if (verification->seam_count > 0) {
        bytes_printf(
            text,
            "                   ids                wave  ------------- jolt of --------------\n"
            "seam  frame       kept    births     ratio     place    normal  velocity    height\n");
    }
    for (int i = 0; i < verification->seam_count; i++) {
        const SeamVerdict *seam = &verification->seams[i];
        bytes_printf(text, "%4d %6d  ", seam->index, seam->frame);
        append_row(text, &seam->at, seam->stands_out);
        bytes_printf(text, " %s\n%11s  ", verdict_name(seam), "around");
        append_row(text, &seam->around, NULL);
        bytes_printf(text, "\n");
    }
    bytes_printf(text, "%d of %d frames match their checksums; %d of %d seams stand out.\n",
                 verification->frame_count - verification->damaged_count, verification->frame_count,
                 verification->visible_count, verification->seam_count);
}

static Status judge(const Verification *verification, const Shot *shot, int damaged_parts,
                    const Arguments *arguments)
{
    const char *path = arguments_operand(arguments, 0);
    TRY(verification_judge(verification, path));
    if (damaged_parts > 0) {
        return status_fail("%s is sound, but %d of its parts %s damaged; `catspaw run` mends them",
                           path, damaged_parts, damaged_parts > 1 ? "are" : "is");
    }
    if (verification->visible_count == 0) {
        return STATUS_OK;
    }
    status_set_message(
        "%d seam%s may be visible: %s", verification->visible_count,
        verification->visible_count > 1 ? "s" : "",
        shot->stitch.enabled
            ? "raise chunks.warmup or stitch.blend, or move the seams with chunks.frames"
            : "stitch.enabled is false");
    if (arguments_has(arguments, "strict")) {
        return STATUS_FAILED;
    }
    log_warning("%s", status_message());
    return STATUS_OK;
}

static Status run(const Arguments *arguments)
{
    const char *path = arguments_operand(arguments, 0);
    Published *store = NULL;
    TRY(published_open(&store, path));
    Verification verification = {0};
    verification_run(&verification, store, true);
    int damaged_parts = check_parts(path, published_shot(store), verification.seam_count + 1);
    Bytes text = {0};
    if (arguments_has(arguments, "json")) {
        write_json(&verification, damaged_parts, &text);
    } else {
        write_table(&verification, &text);
    }
    fputs(text.data, stdout);
    fflush(stdout);
    Status status = judge(&verification, published_shot(store), damaged_parts, arguments);
    bytes_free(&text);
    verification_free(&verification);
    published_free(store);
    return status;
}

const Command command_verify = {
    .name = "verify",
    .order = 34,
    .operands = "STORE.h5",
    .operand_count = 1,
    .summary = "Checks every checksum, and reports on each seam.",
    .details =
        "It checks the store, and its parts if they are beside it, and exits with 1 if any is "
        "damaged. Each seam's figures are set against the worst of the four frames on each "
        "side, and one that stands out is marked with a !.",
    .options = (const Option[]){{"json", NULL, "print JSON"},
                                {"strict", NULL, "also exit with 1 if a seam stands out"},
                                {0}},
    .run = run,
};
