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

/* `alone` is the wall time of the shot's own plan on one rank. */
static void append_fields(Bytes *json, const Prediction *prediction, double alone)
{
    bytes_printf(json,
                 "\"chunk_frames\": %d, \"chunk_count\": %d, \"wall_seconds\": %.6f, "
                 "\"speedup\": %.6f, \"efficiency\": %.6f,\n \"startup_seconds\": %.6f, "
                 "\"chunk_seconds\": %.6f, \"seam_seconds\": %.6f, \"publish_seconds\": %.6f",
                 prediction->chunk_frames, prediction->chunk_count, prediction->wall,
                 alone / prediction->wall, alone / prediction->wall / prediction->ranks,
                 prediction->startup, prediction->chunks, prediction->seams, prediction->publish);
}

static void append_json(const Predictor *predictor, int ranks, Bytes *json)
{
    int length = predictor->shot->chunks.frames;
    double alone = predict(predictor, 1, length).wall;
    Prediction own = predict(predictor, ranks, length);
    Prediction best = predict_best(predictor, ranks);
    bytes_printf(json,
                 "{\"ranks\": %d, \"threads\": %d, \"source\": \"%s\", \"timed_frames\": %d,\n ",
                 ranks, predictor->measured->threads, sources[predictor->measured->source].name,
                 predictor->costs.timed_frames);
    append_fields(json, &own, alone);
    bytes_printf(json, ",\n \"suggestion\": {");
    append_fields(json, &best, alone);
    bytes_printf(json, "}}\n");
}

static void append_row(const Predictor *predictor, int ranks, double alone, Bytes *text)
{
    Prediction own = predict(predictor, ranks, predictor->shot->chunks.frames);
    Prediction best = predict_best(predictor, ranks);
    bytes_printf(text, "# %7d %10s %9.1f %10.0f%% %18d %10s\n", ranks,
                 format_seconds(own.wall).text, alone / own.wall, 100 * alone / own.wall / ranks,
                 best.chunk_frames, format_seconds(best.wall).text);
}

static void append_advice(const Predictor *predictor, int ranks, Bytes *text)
{
    Prediction own = predict(predictor, ranks, predictor->shot->chunks.frames);
    Prediction best = predict_best(predictor, ranks);
    bytes_printf(text,
                 "#\n# On %d rank%s: start-up %s, chunks %s, seams after them %s, "
                 "publishing %s.\n",
                 ranks, plural(ranks), format_seconds(own.startup).text,
                 format_seconds(own.chunks).text, format_seconds(own.seams).text,
                 format_seconds(own.publish).text);
    if (best.chunk_frames == own.chunk_frames) {
        bytes_printf(text, "# No other chunk length is clearly faster.\n");
    } else {
        bytes_printf(text, "# Suggested: --set chunks.frames=%d (%d chunk%s), for %s.\n",
                     best.chunk_frames, best.chunk_count, plural(best.chunk_count),
                     format_seconds(best.wall).text);
    }
    if (best.chunk_count < ranks) {
        bytes_printf(text,
                     "# Ranks beyond %d would only help to publish: give each more threads "
                     "instead.\n",
                     best.chunk_count);
    }
}

static void append_text(const Predictor *predictor, int ranks, Bytes *text)
{
    const Costs *costs = &predictor->costs;
    int threads = predictor->measured->threads;
    bytes_printf(text,
                 "#\n# Predicted time of the whole shot, at %d thread%s a rank.\n"
                 "# From %d frame%s timed %s: %.3g s a frame on average.\n",
                 threads, plural(threads), costs->timed_frames, plural(costs->timed_frames),
                 sources[predictor->measured->source].words,
                 costs_of_frames(costs, costs->first, costs->count) / costs->count);
    bytes_printf(text, "#\n# %7s %10s %9s %11s %18s %10s\n", "ranks", "time", "speed-up",
                 "efficiency", "best chunks.frames", "its time");
    double alone = predict(predictor, 1, predictor->shot->chunks.frames).wall;
    for (int fewer = 1; fewer < ranks; fewer *= 2) {
        append_row(predictor, fewer, alone, text);
    }
    append_row(predictor, ranks, alone, text);
    append_advice(predictor, ranks, text);
}

static Status measure(Measurements *measured, const OpenShot *opened, const char *timings_path)
{
    if (timings_path) {
        return measure_from_timings(measured, &opened->shot, timings_path);
    }
    return measure_from_parts(measured, opened) ? STATUS_OK : measure_by_sampling(measured, opened);
}

Status predict_report(const OpenShot *opened, const PredictRequest *request, Bytes *text)
{
    Measurements measured = {0};
    Predictor predictor = {0};
    Status status = measure(&measured, opened, request->timings_path);
    if (status == STATUS_OK) {
        status = predictor_init(&predictor, &opened->shot, opened->cache, &measured);
        if (status != STATUS_OK && request->timings_path) {
            status_add_context("%s", request->timings_path);
        }
    }
    if (status == STATUS_OK) {
        (request->json ? append_json : append_text)(&predictor, request->ranks, text);
    }
    predictor_free(&predictor);
    measurements_free(&measured);
    return status;
}
