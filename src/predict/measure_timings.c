#include "predict/measure.h"

#include <limits.h>
#include <math.h>
#include <string.h>

#include "base/disk.h"
#include "base/memory.h"
#include "base/text.h"
#include "plan/plan.h"
#include "settings/yaml_tree.h"

enum {
    MOST_FRAME = INT_MAX / 2,
    MOST_FRAMES = 10000000
};

typedef struct {
    Measurements *measured;
    Shot shot; /* a shallow copy, with the frames and the chunk length of the timed run */
    int frame_count;
    Chunk *chunks; /* NULL unless that run computed chunk 0, which tells how it was cut */
    int chunk_count;
    double frames, points, bytes; /* that its chunks gave */
    double published_frames, published_bytes, publish_seconds;
} Reading;

typedef Status ReadTask(Reading *reading, const YamlNode *task, double seconds);

/* JSON is YAML, so the shot file's parser reads it. */
static Status take_number(const YamlNode *map, const char *key, double low, double high,
                          double *value)
{
    const YamlNode *node = yaml_find(map, key);
    if (!node || node->kind != NODE_SCALAR ||
        !text_to_number(node->text, strlen(node->text), value) ||
        !(*value >= low && *value <= high)) {
        return yaml_fail(node ? node : map, "`%s` must be a number from %.10g to %.10g", key, low,
                         high);
    }
    return STATUS_OK;
}

static Status take_integer(const YamlNode *map, const char *key, int low, int high, int *value)
{
    double number = 0;
    TRY(take_number(map, key, low, high, &number));
    *value = (int)number;
    return STATUS_OK;
}

static Status take_seconds(const YamlNode *map, const char *key, double *seconds)
{
    return take_number(map, key, 0, 1e9, seconds);
}

/* Timings from before these were measured have none. */
static Status take_serial(const YamlNode *task, double seconds, ThreadedWork *total)
{
    SerialWork serial = {0};
    if (yaml_find(task, "critical_seconds")) {
        TRY(take_seconds(task, "critical_seconds", &serial.critical_seconds));
        TRY(take_number(task, "loops", 0, 1e18, &serial.loops));
        threaded_work_add(total, seconds, serial);
    }
    return STATUS_OK;
}

/* Timings of earlier releases have none. */
static Status add_bytes(const YamlNode *task, double *total)
{
    double bytes = 0;
    TRY(yaml_find(task, "bytes") ? take_number(task, "bytes", 0, 1e18, &bytes) : STATUS_OK);
    *total += bytes;
    return STATUS_OK;
}

static Status take_list(const YamlNode *map, const char *key, const YamlNode **list)
{
    *list = yaml_find(map, key);
    if (!*list || (*list)->kind != NODE_LIST) {
        return yaml_fail(map, "there is no list of `%s`: give a file from `run --timings`", key);
    }
    return STATUS_OK;
}

static bool says(const YamlNode *map, const char *key, const char *text)
{
    const YamlNode *node = yaml_find(map, key);
    return node && node->kind == NODE_SCALAR && strcmp(node->text, text) == 0;
}

static Status read_chunk(Reading *reading, const YamlNode *task, double seconds)
{
    TimedChunk timed = {.seconds = seconds};
    double frames = 0;
    double points = 0;
    int warmup = 0;
    TRY(take_integer(task, "first", -MOST_FRAME, MOST_FRAME, &timed.first));
    TRY(take_integer(task, "last", timed.first, MOST_FRAME, &timed.last));
    TRY(take_number(task, "frames", 0, MOST_FRAMES, &frames));
    TRY(take_number(task, "points", 0, 1e18, &points));
    TRY(take_integer(task, "warmup_frames", 0, MOST_FRAMES, &warmup));
    TRY(take_seconds(task, "warmup_seconds", &timed.warmup_seconds));
    TRY(take_seconds(task, "first_frame_seconds", &timed.first_frame_seconds));
    TRY(take_serial(task, seconds, &reading->measured->chunk_work));
    TRY(add_bytes(task, &reading->bytes));
    timed.start = timed.first - warmup;
    reading->frames += frames;
    reading->points += points;
    /* A chunk that went on from a checkpoint has no first frame. */
    if (timed.first_frame_seconds > 0) {
        measurements_add_chunk(reading->measured, timed);
    }
    if (says(task, "index", "0") && !reading->chunks) {
        Shot *shot = &reading->shot;
        shot->input.frames =
            (FrameRange){true, timed.first, timed.first + reading->frame_count - 1};
        shot->chunks.frames = timed.last - timed.first + 1;
        reading->chunks = plan_chunks(shot, &reading->chunk_count);
    }
    return STATUS_OK;
}

static Status read_match(Reading *reading, const YamlNode *task, double seconds)
{
    int seam = 0;
    TRY(take_integer(task, "index", 1, reading->chunk_count - 1, &seam));
    TimedSeam timed = costs_match_frames(&reading->shot, &reading->chunks[seam]);
    timed.seconds = seconds;
    TRY(add_bytes(task, &timed.bytes));
    timed_seams_add(&reading->measured->matches, timed);
    return take_serial(task, seconds, &reading->measured->match_work);
}

/* That run may have had other runs of seams, so it tells how far back each began. */
static Status read_seam(Reading *reading, const YamlNode *task, double seconds)
{
    int seam = 0, before = 0;
    TRY(take_integer(task, "index", 1, reading->chunk_count - 1, &seam));
    TRY(take_integer(task, "warmup_frames", 0, MOST_FRAMES, &before));
    TimedSeam planned = costs_seam_frames(&reading->shot, reading->chunks, seam);
    int first = reading->chunks[seam].first - before;
    TimedSeam timed = {first, planned.first + planned.count - first, seconds, 0};
    TRY(add_bytes(task, &timed.bytes));
    timed_seams_add(&reading->measured->seams, timed);
    return take_serial(task, seconds, &reading->measured->seam_work);
}

static Status read_publishing(Reading *reading, const YamlNode *task, double seconds)
{
    Measurements *measured = reading->measured;
    double frames = 0;
    TRY(yaml_find(task, "bytes") ? take_number(task, "frames", 0, MOST_FRAMES, &frames)
                                 : STATUS_OK);
    TRY(add_bytes(task, &reading->published_bytes));
    reading->published_frames += frames;
    reading->publish_seconds += seconds;
    if (reading->published_frames > 0) {
        measured->store_bytes = reading->published_bytes / reading->published_frames;
    }
    measured->publish_seconds =
        measured->publishes_chunks
            ? reading->publish_seconds / fmax(reading->published_frames, 1)
            : fmax(measured->publish_seconds, seconds / reading->frame_count);
    return STATUS_OK;
}

/* That run's exports may have been others, so they are told by their names. */
static Status read_export(Reading *reading, const YamlNode *task, double seconds)
{
    const ExportList *exports = &reading->shot.exports;
    TimedSeam timed = {.seconds = seconds};
    int last = 0;
    TRY(take_integer(task, "first", -MOST_FRAME, MOST_FRAME, &timed.first));
    TRY(take_integer(task, "last", timed.first, MOST_FRAME, &last));
    TRY(take_integer(task, "frames", 0, MOST_FRAMES, &timed.count));
    TRY(add_bytes(task, &timed.bytes));
    for (size_t i = 0; i < exports->count; i++) {
        const ExportSettings *settings = &exports->items[i];
        TimedExport *export = &reading->measured->exports[i];
        if (!says(task, "file", disk_name_of(settings->file))) {
            continue;
        }
        if (says(task, "kind", "join")) {
            FrameList frames = frame_list_make(settings->frames, settings->step,
                                               (FrameRange){true, timed.first, last});
            export->join_seconds = seconds / fmax((double)frames.count, 1);
            frame_list_free(&frames);
        } else if (export_is_retimed(settings) && timed.count > 0) {
            FrameRange shot = reading->shot.input.frames;
            int count = shot.last - shot.first + 1;
            double times = (double)count / timed.count;
            timed_seams_add(&export->runs,
                            (TimedSeam){shot.first, count, times * seconds, times * timed.bytes});
        } else {
            timed_seams_add(&export->runs, timed);
        }
    }
    return STATUS_OK;
}

static Status read_tasks(Reading *reading, const YamlNode *ranks, const char *kind, ReadTask *read)
{
    for (size_t rank = 0; rank < ranks->count; rank++) {
        const YamlNode *tasks = NULL;
        TRY(take_list(&ranks->items[rank], "tasks", &tasks));
        for (size_t i = 0; i < tasks->count; i++) {
            const YamlNode *task = &tasks->items[i];
            double start = 0;
            double end = 0;
            if (says(task, "kind", kind) && says(task, "status", "done")) {
                TRY(take_seconds(task, "start", &start));
                TRY(take_number(task, "end", start, 1e9, &end));
                TRY(read(reading, task, end - start));
            }
        }
    }
    return STATUS_OK;
}

static Status read_run(Reading *reading, const YamlNode *root)
{
    Measurements *measured = reading->measured;
    const YamlNode *ranks = NULL;
    TRY(take_list(root, "ranks", &ranks));
    if (!says(root, "format_version", "1")) {
        return yaml_fail(root, "these timings are from another version of catspaw");
    }
    TRY(take_integer(root, "threads", 1, INT_MAX, &measured->threads));
    TRY(take_integer(root, "shot_frames", 1, MOST_FRAMES, &reading->frame_count));
    TRY(take_seconds(root, "startup_seconds", &measured->startup.seconds));
    measured->startup.serial.critical_seconds = measured->startup.seconds;
    if (yaml_find(root, "startup_critical_seconds")) {
        TRY(take_seconds(root, "startup_critical_seconds",
                         &measured->startup.serial.critical_seconds));
    }
    measured->ranks = (int)ranks->count;
    TRY(read_tasks(reading, ranks, "chunk", read_chunk));
    if (reading->chunks) {
        TRY(read_tasks(reading, ranks, "match", read_match));
        TRY(read_tasks(reading, ranks, "seam", read_seam));
    }
    measured->publishes_chunks = says(root, "layout", "chunks");
    TRY(read_tasks(reading, ranks, "publish", read_publishing));
    measurements_expect_exports(measured, reading->shot.exports.count);
    TRY(read_tasks(reading, ranks, "export", read_export));
    TRY(read_tasks(reading, ranks, "join", read_export));
    measured->part_bytes = reading->frames > 0 ? reading->bytes / reading->frames : 0;
    measured->points = reading->frames > 0 ? reading->points / reading->frames : 0;
    return STATUS_OK;
}

Status measure_from_timings(Measurements *measured, const Shot *shot, const char *path)
{
    Reading reading = {.measured = measured, .shot = *shot};
    YamlNode root = {0};
    measured->source = COSTS_FROM_TIMINGS;
    Status status = yaml_tree_load(&root, path);
    if (status == STATUS_OK) {
        status = read_run(&reading, &root);
    }
    yaml_tree_free(&root);
    free(reading.chunks);
    return status;
}
