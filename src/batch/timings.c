#include "batch/timings.h"

#include <inttypes.h>
#include <math.h>
#include <omp.h>
#include <time.h>

#include "base/disk.h"
#include "base/draft.h"
#include "base/log.h"
#include "base/memory.h"
#include "batch/resources.h"
#include "runtime/ranks.h"
#include "simd/kernel_set.h"

static RankReport own_report(const TaskRecord *publishing)
{
    struct timespec cpu = {0};
    clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &cpu);
    RankReport report = {.number = ranks_number(ranks_self()),
                         .threads = omp_get_max_threads(),
                         .cores = resources_cores(),
                         .cpu_seconds = (double)cpu.tv_sec + 1e-9 * (double)cpu.tv_nsec,
                         .peak_memory_bytes = memory_peak_bytes(),
                         .published = publishing != NULL};
    if (publishing) {
        report.publishing = *publishing;
    }
    return report;
}

static void count_task(Timings *timings, const TaskRecord *record)
{
    PhaseTimes *times = &timings->ranks[record->rank].times;
    phase_times_add(times, &record->report.times);
    times->seconds[PHASE_WAIT] -= record->end - record->start;
    serial_work_add(&timings->serial, record->serial);
    if (record->task.kind == TASK_CHUNK || record->task.kind == TASK_STAGES) {
        PipelineReport *total = &timings->total;
        total->frames += record->report.frames;
        total->points += record->report.points;
        total->warmup_seconds += record->report.warmup_seconds;
        total->strays += record->report.strays;
        total->unlinked += record->report.unlinked;
        for (int stage = 0; stage < MOST_STAGES; stage++) {
            total->counted[stage] += record->report.counted[stage];
        }
    }
}

void timings_gather(Timings *timings, const TaskRecord *publishing)
{
    RankReport own = own_report(publishing);
    size_t count = ranks_self() == 0 ? (size_t)ranks_launched() : 0;
    RankReport *gathered = memory_zeroed(count, sizeof own);
    ranks_gather(&own, sizeof own, gathered);
    timings->ranks = memory_zeroed(count, sizeof own);
    for (int rank = 0; count > 0 && rank < ranks_count(); rank++) {
        timings->ranks[gathered[rank].number] = gathered[rank];
    }
    free(gathered);
    timings->wall_seconds = ranks_elapsed();
    for (size_t i = 0; i < timings->task_log->count; i++) {
        count_task(timings, &timings->task_log->records[i]);
    }
    for (size_t rank = 0; rank < count; rank++) {
        RankReport *report = &timings->ranks[rank];
        if (report->published) {
            count_task(timings, &report->publishing);
        }
        /* A rank waits whenever it has no task. */
        double *wait = &report->times.seconds[PHASE_WAIT];
        *wait = fmax(*wait + timings->wall_seconds - timings->startup_seconds, 0);
        phase_times_add(&timings->total.times, &report->times);
    }
}

void timings_free(Timings *timings)
{
    free(timings->ranks);
    timings->ranks = NULL;
}

/* NULL for a row that no stage has. */
static const char *row_name(int phase)
{
    int stage = phase - PHASE_STAGES;
    bool is_stage = stage > STAGE_SURFACE && stage < stage_count();
    return is_stage ? stage_table[stage].name : phase_name((Phase)phase);
}

static void log_counts(const PipelineReport *total)
{
    Bytes stages = {0};
    bytes_extend(&stages, 0);
    uint64_t sum = total->strays + total->unlinked;
    for (int stage = STAGE_SURFACE + 1; stage < stage_count(); stage++) {
        if (stage_table[stage].method->counted && total->times.seconds[PHASE_STAGES + stage] > 0) {
            bytes_printf(&stages, ", %" PRIu64 " %s", total->counted[stage],
                         stage_table[stage].method->counted);
            sum += total->counted[stage];
        }
    }
    if (sum > 0) {
        log_info("over all frames: %" PRIu64 " stray particles left out, %" PRIu64
                 " particles unlinked%s",
                 total->strays, total->unlinked, stages.data);
    }
    bytes_free(&stages);
}

void timings_log_table(const Timings *timings)
{
    const PipelineReport *total = &timings->total;
    double sum = 0;
    for (int phase = 0; phase < PHASE_COUNT; phase++) {
        sum += total->times.seconds[phase];
    }
    bool several = ranks_launched() > 1;
    log_info("%-12s %10s %6s%s", "stage", "seconds", "share", several ? "  slowest rank" : "");
    for (int phase = 0; phase < PHASE_COUNT; phase++) {
        double seconds = total->times.seconds[phase];
        double slowest = 0;
        for (int rank = 0; rank < ranks_launched(); rank++) {
            slowest = fmax(slowest, timings->ranks[rank].times.seconds[phase]);
        }
        if (seconds > 0 && several) {
            log_info("%-12s %10.3f %5.1f%% %13.3f", row_name(phase), seconds, 100 * seconds / sum,
                     slowest);
        } else if (seconds > 0) {
            log_info("%-12s %10.3f %5.1f%%", row_name(phase), seconds, 100 * seconds / sum);
        }
    }
    if (timings->serial.seconds > 0) {
        log_info("outside parallel loops: %.3f s; no number of threads could take under %.3f s",
                 timings->serial.seconds, timings->serial.critical_seconds);
    }
    log_counts(total);
}

static const char *status_name(Status status)
{
    return status == STATUS_OK ? "done" : status == STATUS_STOPPED ? "stopped" : "failed";
}

static void append_stages(Bytes *json, const PhaseTimes *times)
{
    for (int phase = 0; phase < PHASE_COUNT; phase++) {
        if (row_name(phase)) {
            bytes_printf(json, "%s\"%s\": %.6f", phase == 0 ? "\"stages\": {" : ", ",
                         row_name(phase), times->seconds[phase]);
        }
    }
    bytes_printf(json, "}");
}

static void append_serial(Bytes *json, const SerialWork *serial)
{
    bytes_printf(json, "\"serial_seconds\": %.6f, \"critical_seconds\": %.6f, \"loops\": %.0f, ",
                 serial->seconds, serial->critical_seconds, serial->loops);
}

static void append_task(Bytes *json, const Shot *shot, const TaskRecord *record)
{
    const PipelineReport *report = &record->report;
    bytes_printf(json,
                 "%s\n   {\"kind\": \"%s\", \"index\": %d, \"first\": %d, \"last\": %d, "
                 "\"start\": %.6f, \"end\": %.6f, \"status\": \"%s\", \"frames\": %" PRIu64
                 ", \"warmup_frames\": %d, \"points\": %" PRIu64 ", \"warmup_seconds\": %.6f, "
                 "\"first_frame_seconds\": %.6f,\n    ",
                 json->data[json->size - 1] == '[' ? "" : ",", task_kind_name(record->task.kind),
                 record->task.index, record->task.first, record->task.last, record->start,
                 record->end, status_name(record->status), report->frames, record->warmup_frames,
                 report->points, report->warmup_seconds, report->first_frame_seconds);
    if (task_is_export(record->task)) {
        bytes_printf(json, "\"file\": ");
        bytes_append_json(json, disk_name_of(shot->exports.items[record->task.index].file));
        bytes_printf(json, ", ");
    }
    bytes_printf(json, "\"bytes\": %" PRIu64 ", ", record->bytes);
    append_serial(json, &record->serial);
    append_stages(json, &report->times);
    bytes_printf(json, "}");
}

static void append_rank(Bytes *json, const Timings *timings, int rank)
{
    const RankReport *report = &timings->ranks[rank];
    bytes_printf(json, "%s\n  {\"rank\": %d, \"host\": ", rank == 0 ? "" : ",", rank);
    bytes_append_json(json, ranks_host(rank));
    bytes_printf(json,
                 ", \"threads\": %d, \"cores\": %d, \"cpu_seconds\": %.6f, "
                 "\"peak_memory_bytes\": %zu,\n   ",
                 report->threads, report->cores, report->cpu_seconds, report->peak_memory_bytes);
    append_stages(json, &report->times);
    bytes_printf(json, ",\n   \"tasks\": [");
    for (size_t i = 0; i < timings->task_log->count; i++) {
        if (timings->task_log->records[i].rank == rank) {
            append_task(json, &timings->opened->shot, &timings->task_log->records[i]);
        }
    }
    if (report->published) {
        append_task(json, &timings->opened->shot, &report->publishing);
    }
    bytes_printf(json, "]}");
}

Status timings_write(const Timings *timings, const char *path)
{
    double cpu_seconds = 0;
    for (int rank = 0; rank < ranks_launched(); rank++) {
        cpu_seconds += timings->ranks[rank].cpu_seconds;
    }
    Bytes json = {0};
    bytes_printf(
        &json,
        "{\"format_version\": 1, \"program\": \"" CATSPAW_VERSION "\", \"command\": \"%s\", "
        "\"status\": \"%s\",\n \"rank_count\": %d, \"threads\": %d, \"shot_frames\": %zu, "
        "\"chunk_count\": %d, \"frames\": %" PRIu64 ", \"points\": %" PRIu64 ",\n "
        "\"wall_seconds\": %.6f, \"startup_seconds\": %.6f, \"cpu_seconds\": %.6f,\n ",
        timings->command, status_name(timings->status), ranks_launched(), timings->ranks[0].threads,
        open_shot_frame_count(timings->opened), timings->opened->chunk_count, timings->total.frames,
        timings->total.points, timings->wall_seconds, timings->startup_seconds, cpu_seconds);
    bytes_printf(&json, "\"layout\": \"%s\", ",
                 shot_layout_name(timings->opened->shot.output.layout));
    bytes_printf(&json, "\"kernel_set\": \"%s\", ", kernel_set_name(kernel_set()));
    bytes_printf(&json, "\"startup_critical_seconds\": %.6f, ", timings->startup_critical_seconds);
    append_serial(&json, &timings->serial);
    append_stages(&json, &timings->total.times);
    bytes_printf(&json, ",\n \"ranks\": [");
    for (int rank = 0; rank < ranks_launched(); rank++) {
        append_rank(&json, timings, rank);
    }
    bytes_printf(&json, "]}\n");
    Status status = draft_write_whole(path, json.data, json.size, false);
    bytes_free(&json);
    return status;
}
