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
}

static void append_json(const Report *report, Bytes *json)
{
    const Predictor *predictor = report->predictor;
    Prediction own = predict(predictor, report->own);
    Prediction best = predict_best(predictor, report->own, report->most_threads);
    bytes_printf(json,
                 "{\"source\": \"%s\", \"timed_frames\": %d, \"timed_threads\": %d, "
                 "\"unbroken_seconds\": %.6f,\n ",
                 sources[predictor->measured->source].name, predictor->costs.timed_frames,
                 predictor->measured->threads, report->unbroken);
    append_fields(report, &own, json);
    bytes_printf(json, ",\n \"suggestion\": {");
    append_fields(report, &best, json);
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

static void append_advice(const Report *report, Bytes *text)
{
    int ranks = report->own.ranks;
    Prediction own = predict(report->predictor, report->own);
    Prediction best = predict_best(report->predictor, report->own, report->most_threads);
    bytes_printf(text,
                 "#\n# On %d rank%s: start-up %s, chunks %s, seams after them %s, "
                 "publishing %s.\n",
                 ranks, plural(ranks), format_seconds(own.startup).text,
                 format_seconds(own.chunks).text, format_seconds(own.seams).text,
                 format_seconds(own.publish).text);
    if (best.wall == own.wall) {
        bytes_printf(text, "# No other chunk length is clearly faster.\n");
    } else {
        append_suggestion(report, &best, text);
    }
    if (best.chunk_count < best.layout.ranks) {
        bytes_printf(text,
                     "# Ranks beyond %d would only help to publish: give each more threads "
                     "instead.\n",
                     best.chunk_count);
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
