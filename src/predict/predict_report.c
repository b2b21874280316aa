#include "predict/predict_report.h"

#include "predict/measure.h"
#include "predict/predict.h"
#include "runtime/progress.h"

static const struct {
    const char *name, *words;
} sources[] = {
    [COSTS_FROM_TIMINGS] = {"timings", "in an earlier run"},
    [COSTS_FROM_PARTS] = {"parts", "when the store's parts were made"},
    [COSTS_FROM_SAMPLE] = {"sample", "here just now"},
};

static const char *plural(int count)
{
    return count == 1 ? "" : "s";
}

typedef struct {
    const Predictor *predictor;
    Layout own;
    int most_threads;
    double alone;    /* the wall time of the shot's own plan on one rank */
    double unbroken; /* and of one chunk on one core */
} Report;

static double against_unbroken(const Report *report, const Prediction *prediction)
{
    return report->unbroken / prediction->wall / prediction->layout.ranks /
           prediction->layout.threads;
}

static void append_fields(const Report *report, const Prediction *prediction, Bytes *json)
{
    const Layout *layout = &prediction->layout;
    double speedup = report->alone / prediction->wall;
    bytes_printf(json,
                 "\"ranks\": %d, \"threads\": %d, \"chunk_frames\": %d, \"chunk_count\": %d, "
                 "\"stitch_run\": %d, \"wall_seconds\": %.6f,\n \"speedup\": %.6f, "
                 "\"efficiency\": %.6f, \"efficiency_against_unbroken\": %.6f,\n "
                 "\"startup_seconds\": %.6f, \"chunk_seconds\": %.6f, \"seam_seconds\": %.6f, "
                 "\"publish_seconds\": %.6f",
                 layout->ranks, layout->threads, layout->chunk_frames, prediction->chunk_count,
                 layout->stitch_run, prediction->wall, speedup, speedup / report->own.ranks,
                 against_unbroken(report, prediction), prediction->startup, prediction->chunks,
                 prediction->seams, prediction->publish);
    bytes_printf(json,
                 ", \"export_seconds\": %.6f,\n \"writing_seconds\": %.6f, \"layout\": \"%s\"",
                 prediction->exports, prediction->writing, shot_layout_name(layout->store));
}

/* The best plan in each layout of the store. */
typedef struct {
    Prediction own, other;
    bool chunks_pay;
} Layouts;

static Layouts compare_layouts(const Report *report)
{
    Layout other = report->own;
    bool is_single = other.store == LAYOUT_SINGLE;
    other.store = is_single ? LAYOUT_CHUNKS : LAYOUT_SINGLE;
    Layouts best = {predict_best(report->predictor, report->own, report->most_threads),
                    .other = predict_best(report->predictor, other, report->most_threads)};
    double single = (is_single ? best.own : best.other).wall;
    best.chunks_pay = PREDICT_AS_GOOD * (is_single ? best.other : best.own).wall < single;
    return best;
}

static void append_json(const Report *report, Bytes *json)
{
    const Predictor *predictor = report->predictor;
    Prediction own = predict(predictor, report->own);
    Layouts best = compare_layouts(report);
    bytes_printf(json,
                 "{\"source\": \"%s\", \"timed_frames\": %d, \"timed_threads\": %d, "
                 "\"unbroken_seconds\": %.6f,\n ",
                 sources[predictor->measured->source].name, predictor->costs.timed_frames,
                 predictor->measured->threads, report->unbroken);
    append_fields(report, &own, json);
    bytes_printf(json, ",\n \"suggestion\": {");
    append_fields(report, &best.own, json);
    bytes_printf(json, "},\n \"chunks_pay\": %s, \"other_layout\": {",
                 best.chunks_pay ? "true" : "false");
    append_fields(report, &best.other, json);
    bytes_printf(json, "}}\n");
}

static void append_row(const Report *report, int ranks, Bytes *text)
{
    Layout layout = report->own;
    layout.ranks = ranks;
    Prediction own = predict(report->predictor, layout);
    Prediction best = predict_best(report->predictor, layout, 0);
    bytes_printf(text, "# %7d %10s %9.1f %10.0f%% %16.0f%% %18d %10s\n", ranks,
                 format_seconds(own.wall).text, report->alone / own.wall,
                 100 * report->alone / own.wall / ranks, 100 * against_unbroken(report, &own),
                 best.layout.chunk_frames, format_seconds(best.wall).text);
}

static void append_suggestion(const Report *report, const Prediction *best, Bytes *text)
{
    const Layout *layout = &best->layout;
    bytes_printf(text, "# Suggested: --set chunks.frames=%d", layout->chunk_frames);
    if (layout->stitch_run != report->own.stitch_run) {
        bytes_printf(text, " --set stitch.run=%d", layout->stitch_run);
    }
    bytes_printf(
        text, " (%d chunk%s), on %d rank%s of %d thread%s,\n# for %s: %.0f%% against unbroken.\n",
        best->chunk_count, plural(best->chunk_count), layout->ranks, plural(layout->ranks),
        layout->threads, plural(layout->threads), format_seconds(best->wall).text,
        100 * against_unbroken(report, best));
}

static void append_layouts(const Report *report, const Layouts *best, Bytes *text)
{
    bool is_single = report->own.store == LAYOUT_SINGLE;
    const Prediction *single = is_single ? &best->own : &best->other;
    const Prediction *chunks = is_single ? &best->other : &best->own;
    bytes_printf(text, "# output.layout: chunks %s: %s at best, against %s for a single file.\n",
                 best->chunks_pay ? "pays here" : "gains little time here",
                 format_seconds(chunks->wall).text, format_seconds(single->wall).text);
    if (is_single && best->chunks_pay) {
        bytes_printf(text, "# For that, --set output.layout=chunks --set chunks.frames=%d",
                     chunks->layout.chunk_frames);
        if (chunks->layout.stitch_run != report->own.stitch_run) {
            bytes_printf(text, " --set stitch.run=%d", chunks->layout.stitch_run);
        }
        bytes_printf(text, ", on %d rank%s.\n", chunks->layout.ranks, plural(chunks->layout.ranks));
    }
}

static void append_advice(const Report *report, Bytes *text)
{
    int ranks = report->own.ranks;
    Prediction own = predict(report->predictor, report->own);
    Layouts layouts = compare_layouts(report);
    Prediction best = layouts.own;
    bytes_printf(text,
                 "#\n# On %d rank%s: start-up %s, chunks %s, seams after them %s, "
                 "publishing %s",
                 ranks, plural(ranks), format_seconds(own.startup).text,
                 format_seconds(own.chunks).text, format_seconds(own.seams).text,
                 format_seconds(own.publish).text);
    if (report->predictor->shot->exports.count > 0) {
        bytes_printf(text, ", exports after that %s", format_seconds(own.exports).text);
    }
    bytes_printf(text, ".\n");
    if (report->predictor->bandwidth > 0) {
        bytes_printf(text, "# Writing the bytes alone takes %s.\n",
                     format_seconds(own.writing).text);
    }
    if (best.wall == own.wall) {
        bytes_printf(text, "# No other chunk length is clearly faster.\n");
    } else {
        append_suggestion(report, &best, text);
    }
    append_layouts(report, &layouts, text);
    if (best.chunk_count < best.layout.ranks) {
        bytes_printf(text,
                     "# Ranks beyond %d would only help to publish%s: give each more threads "
                     "instead.\n",
                     best.chunk_count,
                     report->predictor->shot->exports.count > 0 ? " and export" : "");
    }
    if (report->predictor->bandwidth == 0 && 4 * best.publish > best.wall) {
        bytes_printf(text, "# Publishing is taken to be to one disk. For a parallel file system, "
                           "give --bandwidth.\n");
    }
}

static void append_text(const Report *report, Bytes *text)
{
    const Measurements *measured = report->predictor->measured;
    const Costs *costs = &report->predictor->costs;
    bytes_printf(text,
                 "#\n# Predicted time of the whole shot, at %d thread%s a rank.\n"
                 "# From %d frame%s timed %s, on %d thread%s: %.3g s a frame on average.\n"
                 "# Unbroken, on one core, it would take %s.\n",
                 report->own.threads, plural(report->own.threads), costs->timed_frames,
                 plural(costs->timed_frames), sources[measured->source].words, measured->threads,
                 plural(measured->threads),
                 costs_of_frames(costs, costs->first, costs->count) / costs->count,
                 format_seconds(report->unbroken).text);
    bytes_printf(text, "#\n# %7s %10s %9s %11s %17s %18s %10s\n", "ranks", "time", "speed-up",
                 "efficiency", "against unbroken", "best chunks.frames", "its time");
    for (int fewer = 1; fewer < report->own.ranks; fewer *= 2) {
        append_row(report, fewer, text);
    }
    append_row(report, report->own.ranks, text);
    append_advice(report, text);
}

static void append_report(const Predictor *predictor, const PredictRequest *request, Bytes *text)
{
    int threads = request->threads > 0 ? request->threads : predictor->measured->threads;
    Report report = {.predictor = predictor,
                     .own = predict_layout(predictor, request->ranks, threads),
                     .most_threads = request->threads > 0 ? request->node_cores : 0,
                     .alone = predict(predictor, predict_layout(predictor, 1, threads)).wall,
                     .unbroken = predict_unbroken(predictor)};
    (request->json ? append_json : append_text)(&report, text);
}

/* Parts do not record their serial work, so they serve for other threads only if nothing else can.
 */
static Status measure(Measurements *measured, const OpenShot *opened, const PredictRequest *request)
{
    if (request->timings_path) {
        return measure_from_timings(measured, &opened->shot, request->timings_path);
    }
    if (measure_from_parts(measured, opened) &&
        (request->threads == 0 || request->threads == measured->threads || !opened->cache)) {
        return STATUS_OK;
    }
    measurements_free(measured);
    return measure_by_sampling(measured, opened);
}

Status predict_report(const OpenShot *opened, const PredictRequest *request, Bytes *text)
{
    Measurements measured = {0};
    Predictor predictor = {0};
    Status status = measure(&measured, opened, request);
    if (status == STATUS_OK) {
        status = measure_exports(&measured, opened);
    }
    if (status == STATUS_OK) {
        status = predictor_init(&predictor, &opened->shot, opened->cache, &measured);
        if (status != STATUS_OK && request->timings_path) {
            status_add_context("%s", request->timings_path);
        }
    }
    if (status == STATUS_OK) {
        predictor.bandwidth = request->bandwidth;
        append_report(&predictor, request, text);
    }
    predictor_free(&predictor);
    measurements_free(&measured);
    return status;
}
