#include "export/frame_files.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <limits.h>
#include <omp.h>
#include <pthread.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>
#include <xxhash.h>

#include "base/disk.h"
#include "base/draft.h"
#include "base/log.h"
#include "base/memory.h"
#include "base/parallel.h"
#include "base/write_behind.h"
#include "files/mesh_frames.h"
#include "files/pattern.h"
#include "runtime/progress.h"
#include "runtime/ranks.h"
#include "runtime/stop.h"
#include "shot/shot_stages.h"

enum {
    /* Frames that a rank holds at once. Further threads share the loops within them. */
    MOST_LANES = 8,
    STAMP_WINDOW = 256
};

enum {
    WRITTEN,
    KEPT,
    TALLIES
};

typedef struct {
    const FrameRequest *request;
    const Published *store;
    const FrameMaker *maker;
    int first, step;
    size_t count;

    pthread_mutex_t lock; /* guards the rest */
    size_t next;
    uint64_t tally[TALLIES];
    Outcome outcome;
    Progress progress;
} Writing;

Status loaded_frame_read(LoadedFrame *loaded, const Published *store, size_t set, int frame)
{
    const Shot *shot = published_shot(store);
    if (!loaded->solids) {
        TRY(shot_open_solids(shot, &loaded->solids));
    }
    loaded->frame = frame;
    TRY(solids_pose(loaded->solids, frame));
    return published_read(store, set, frame, &loaded->points);
}

void loaded_frame_free(LoadedFrame *loaded)
{
    published_frame_free(&loaded->points);
    solids_free(loaded->solids);
    obstacle_cache_free(&loaded->obstacle_cache);
    *loaded = (LoadedFrame){0};
}

static bool is_folder(const char *path)
{
    struct stat about;
    return stat(path, &about) == 0 && S_ISDIR(about.st_mode);
}

Status frame_files_check_folder(const char *path)
{
    char *folder = disk_folder_of(path);
    Status status = STATUS_OK;
    if (!is_folder(folder)) {
        status = status_usage("%s: there is no folder %s; make it first", path, folder);
    } else if (access(folder, W_OK | X_OK) != 0) {
        status = status_usage("%s: cannot write in %s: %s", path, folder, strerror(errno));
    } else if (is_folder(path)) {
        status = status_usage("%s is a folder; give the name of a file", path);
    }
    free(folder);
    return status;
}

bool frame_files_has_ending(const char *path, const char *ending)
{
    const char *dot = strrchr(path, '.');
    return dot && strcasecmp(dot, ending) == 0;
}

Status frame_files_range(const FrameRequest *request, const Published *store, FrameRange *range)
{
    FrameRange held = published_shot(store)->input.frames;
    *range = request->frames.given ? request->frames : held;
    if (range->first < held.first || range->last > held.last) {
        return status_usage("--frames %d-%d: %s holds frames %d-%d", range->first, range->last,
                            request->store, held.first, held.last);
    }
    return STATUS_OK;
}

Status frame_files_list(const FrameRequest *request, const Published *store, FrameList *frames)
{
    FrameRange range;
    TRY(frame_files_range(request, store, &range));
    int step = request->step > 0 ? request->step : 1;
    *frames = (FrameList){range.first, step, (size_t)((range.last - range.first) / step) + 1};
    return STATUS_OK;
}

static uint64_t hash_frame(const Published *store, const FrameMaker *maker, int frame)
{
    const Shot *shot = published_shot(store);
    const uint64_t inputs[] = {(uint64_t)frame,
                               published_checksum(store, maker->set, frame),
                               shot_fingerprint(shot, SCOPE_SURFACE),
                               obstacles_digest(&shot->obstacles, frame, frame),
                               XXH3_64bits(maker->options, strlen(maker->options)),
                               maker->other_inputs(maker->context, frame)};
    return XXH3_64bits(inputs, sizeof inputs);
}

Stamp frame_files_stamp(const Published *store, const FrameMaker *maker, FrameList frames)
{
    uint64_t hash = hash_frame(store, maker, frames.first);
    for (size_t i = 1; i < frames.count; i++) {
        uint64_t next = hash_frame(store, maker, frames.first + (int)i * frames.step);
        hash = XXH3_64bits_withSeed(&next, sizeof next, hash);
    }
    Stamp stamp;
    snprintf(stamp.text, sizeof stamp.text, "catspaw " CATSPAW_VERSION " stamp %016" PRIx64, hash);
    return stamp;
}

bool frame_files_holds_stamp(const char *path, const char *stamp)
{
    int fd = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (fd < 0) {
        return false;
    }
    const off_t starts[2] = {0, lseek(fd, 0, SEEK_END) - STAMP_WINDOW};
    bool found = false;
    for (size_t i = 0; i < COUNT_OF(starts) && !found; i++) {
        char window[STAMP_WINDOW];
        ssize_t size = pread(fd, window, sizeof window, starts[i]);
        found = size > 0 && memmem(window, (size_t)size, stamp, strlen(stamp));
    }
    close(fd);
    return found;
}

/* `path` has room for PATH_MAX. */
static Status make_file(const Writing *writing, int frame, LoadedFrame *loaded, char *path,
                        Bytes *file, bool *kept)
{
    TRY(stop_check());
    const char *pattern = writing->request->pattern;
    if (pattern_width(pattern) > 0) {
        pattern_path(pattern, (PatternMatch){.frame = frame}, path, PATH_MAX);
    } else {
        snprintf(path, PATH_MAX, "%s", pattern);
    }
    Stamp stamp = frame_files_stamp(writing->store, writing->maker, (FrameList){frame, 1, 1});
    *kept = !writing->request->force && frame_files_holds_stamp(path, stamp.text);
    if (*kept) {
        return STATUS_OK;
    }
    TRY(loaded_frame_read(loaded, writing->store, writing->maker->set, frame));
    file->size = 0;
    return writing->maker->make(writing->maker->context, loaded, stamp.text, file);
}

/* Ranks take every nth frame, so that each gets its share of the costly stretches. */
static bool take_frame(Writing *writing, int *frame)
{
    pthread_mutex_lock(&writing->lock);
    bool taken = writing->next < writing->count && writing->outcome.status == STATUS_OK;
    if (taken) {
        *frame = writing->first + (int)writing->next * writing->step;
        writing->next += (size_t)ranks_count();
    }
    pthread_mutex_unlock(&writing->lock);
    return taken;
}

static void record(Writing *writing, Status status, bool kept)
{
    pthread_mutex_lock(&writing->lock);
    if (status == STATUS_OK) {
        writing->tally[kept ? KEPT : WRITTEN]++;
        uint64_t done = (writing->tally[KEPT] + writing->tally[WRITTEN]) * (uint64_t)ranks_count();
        if (ranks_self() == 0 && !kept) {
            progress_show(&writing->progress, fmin((double)done, (double)writing->count));
        }
    } else if (writing->outcome.status != STATUS_FAILED) {
        outcome_keep(&writing->outcome, status);
    }
    pthread_mutex_unlock(&writing->lock);
}

static void run_lane(void *context, size_t begin, size_t end)
{
    (void)begin;
    (void)end;
    Writing *writing = context;
    LoadedFrame loaded = {0};
    Bytes file = {0};
    WriteBehind write = {0};
    for (int frame = 0; take_frame(writing, &frame);) {
        char path[PATH_MAX];
        bool kept = false;
        Status status = make_file(writing, frame, &loaded, path, &file, &kept);
        if (status != STATUS_OK || kept) {
            record(writing, status, kept);
            continue;
        }
        if (write.path) {
            record(writing, write_behind_finish(&write), false);
        }
        write_behind_start(&write, path, file.data, file.size);
    }
    if (write.path) {
        record(writing, write_behind_finish(&write), false);
    }
    write_behind_free(&write);
    bytes_free(&file);
    loaded_frame_free(&loaded);
}

static void sweep_drafts(const char *pattern)
{
    char *folder = disk_folder_of(pattern);
    char *prefix = memory_copy_text(disk_name_of(pattern));
    prefix[strcspn(prefix, "#")] = '\0';
    draft_sweep(folder, prefix, NULL);
    free(prefix);
    free(folder);
}

Status frame_files_write(const FrameRequest *request, const Published *store,
                         const FrameMaker *maker)
{
    FrameList frames;
    TRY(frame_files_list(request, store, &frames));
    Writing writing = {request,
                       store,
                       maker,
                       frames.first,
                       frames.step,
                       frames.count,
                       .lock = PTHREAD_MUTEX_INITIALIZER,
                       .next = (size_t)ranks_self()};
    if (writing.count > 1 && pattern_width(request->pattern) == 0) {
        return status_usage("%s: %zu frames need a # in the name, for the frame number; or pick "
                            "one with --frames",
                            request->pattern, writing.count);
    }
    if (ranks_self() == 0) {
        sweep_drafts(request->pattern);
        progress_start(&writing.progress, maker->doing, (double)writing.count);
    }
    int threads = omp_get_max_threads();
    parallel_for((size_t)(threads < MOST_LANES ? threads : MOST_LANES), 1, run_lane, &writing);
    if (ranks_self() == 0) {
        progress_end(&writing.progress);
    }
    ranks_sum(writing.tally, TALLIES);
    log_info("%s: %" PRIu64 " written and %" PRIu64 " up to date, of %zu", request->pattern,
             writing.tally[WRITTEN], writing.tally[KEPT], writing.count);
    Status status = ranks_agree(outcome_raise(&writing.outcome));
    if (status == STATUS_STOPPED) {
        return status_stopped("%s; the same command carries on", status_message());
    }
    return status;
}
