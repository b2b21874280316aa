#include "batch/follower.h"

#include <limits.h>
#include <math.h>
#include <omp.h>
#include <pthread.h>
#include <stdatomic.h>
#include <unistd.h>

#include "base/log.h"
#include "base/memory.h"
#include "base/timer.h"
#include "batch/open_shot.h"
#include "runtime/progress.h"
#include "runtime/stop.h"

/* In seconds: how long a frame must lie unchanged, and the same for one with none after it. One
 * that is old is taken unread, so that a job does not queue behind this thread. */
static const double STILL = 0.5, LAST_STILL = 4, OLD = 120;
/* Listing the cache takes at most this share of the time. */
static const double SHORTEST_PAUSE = 0.1, LISTING_SHARE = 0.05;
/* Without input.follow_seconds: as multiples of the patience, and of the solver's slowest frame. */
static const double PATIENCES = 10, SLOWEST_FRAMES = 5;

enum {
    LOOK_AHEAD = 256
};

typedef struct {
    uint64_t stamp; /* 0 while it is missing */
    double since;
} Sighting;

struct Follower {
    const Shot *shot;
    int first, last;
    pthread_t thread;
    atomic_int next; /* the first that is not known to be whole */
    atomic_bool is_cancelled, has_failed;
    Outcome failure;

    /* The thread's own. */
    Sighting *sightings;
    double last_news, last_frame, slowest_frame;
    bool sees_writers; /* on this file system, a file has been seen to be closed */
};

static double longest_wait(const Follower *follower)
{
    const Shot *shot = follower->shot;
    double patience = shot->chunks.patience_seconds > 0 ? shot->chunks.patience_seconds : INFINITY;
    return shot->input.follow_seconds > 0
               ? shot->input.follow_seconds
               : fmax(PATIENCES * patience, SLOWEST_FRAMES * follower->slowest_frame);
}

static void note_changes(Follower *follower, const Sequence *cache)
{
    double now = timer_now();
    for (int frame = follower->next; frame <= follower->last && frame < follower->next + LOOK_AHEAD;
         frame++) {
        Sighting *seen = &follower->sightings[frame - follower->first];
        uint64_t stamp = sequence_frame_stamp(cache, frame);
        if (seen->stamp == 0 && stamp != 0) {
            follower->slowest_frame = fmax(follower->slowest_frame, now - follower->last_frame);
            follower->last_frame = now;
        }
        if (stamp != seen->stamp) {
            *seen = (Sighting){stamp, now};
            follower->last_news = now;
        }
    }
}

/* The message says why not. */
static bool is_whole(Follower *follower, const Sequence *cache, int frame)
{
    const Sighting *seen = &follower->sightings[frame - follower->first];
    if (sequence_check_frame(cache, frame) != STATUS_OK) {
        return false;
    }
    size_t count = 0;
    const int *frames = sequence_frames(cache, &count);
    bool has_later = frames[count - 1] > frame;
    FrameActivity activity = sequence_frame_activity(cache, frame);
    follower->sees_writers = follower->sees_writers || activity.is_closed;
    double needed =
        has_later ? STILL
                  : fmin(fmax(LAST_STILL, 2 * follower->slowest_frame), longest_wait(follower) / 2);
    bool is_old = activity.age > fmax(OLD, needed);
    if (!has_later && frame < follower->shot->input.frames.last) {
        status_set_message("frame %d has not begun, so frame %d may not be whole", frame + 1,
                           frame);
        return false;
    }
    if (seen->stamp == 0 || (follower->sees_writers && !activity.is_closed) ||
        (!is_old && timer_now() - seen->since < needed)) {
        status_set_message("frame %d is still being written", frame);
        return false;
    }
    Particles particles = {0};
    bool is_read =
        is_old || sequence_read(cache, frame, &(ReadOptions){0}, &particles) == STATUS_OK;
    particles_free(&particles);
    return is_read && sequence_frame_stamp(cache, frame) == seen->stamp;
}

/* Gives the seconds to rest for. The message says what the next frame lacks. */
static double look(Follower *follower)
{
    Sequence *cache = NULL;
    double began = timer_now();
    if (open_shot_list_cache(follower->shot, &cache) != STATUS_OK) {
        return 2 * SHORTEST_PAUSE;
    }
    note_changes(follower, cache);
    double pause = fmax(SHORTEST_PAUSE, (timer_now() - began) / LISTING_SHARE);
    int end = follower->next + LOOK_AHEAD;
    while (follower->next <= follower->last && follower->next < end && !follower->is_cancelled &&
           is_whole(follower, cache, follower->next)) {
        follower->next++;
        follower->last_news = timer_now();
    }
    sequence_free(cache);
    return follower->next == end ? 0 : pause;
}

static void *follow(void *context)
{
    Follower *follower = context;
    omp_set_num_threads(1);
    follower->last_news = follower->last_frame = timer_now();
    for (double next_look = 0; follower->next <= follower->last && !follower->is_cancelled;) {
        if (timer_now() < next_look) {
            usleep(20000);
            continue;
        }
        next_look = look(follower) + timer_now();
        double waited = timer_now() - follower->last_news;
        if (follower->next <= follower->last && waited > longest_wait(follower)) {
            outcome_keep(&follower->failure,
                         status_fail("gave up following the solver, which has written nothing for "
                                     "%s: %s. If it is only slow, raise input.follow_seconds",
                                     format_seconds(round(waited)).text, status_message()));
            follower->has_failed = true;
            break;
        }
    }
    return NULL;
}

Status follower_start(Follower **follower, const Shot *shot, int first, int last)
{
    Follower *made = memory_alloc(1, sizeof *made);
    *made = (Follower){shot, first, last, .next = first,
                       .sightings = memory_zeroed((size_t)(last - first) + 1, sizeof(Sighting))};
    if (pthread_create(&made->thread, NULL, follow, made) != 0) {
        free(made->sightings);
        free(made);
        return status_fail("cannot start a thread to follow the solver");
    }
    *follower = made;
    return STATUS_OK;
}

void follower_free(Follower *follower)
{
    if (follower) {
        follower->is_cancelled = true;
        pthread_join(follower->thread, NULL);
        free(follower->sightings);
        free(follower);
    }
}

Status follower_poll(Follower *follower, int *whole_through)
{
    bool has_failed = follower->has_failed;
    int next = follower->next;
    *whole_through = next > follower->last ? INT_MAX : next - 1;
    return has_failed ? outcome_raise(&follower->failure) : STATUS_OK;
}

Status follower_await(Follower *follower)
{
    for (int whole_through = 0;; usleep(20000)) {
        TRY(follower_poll(follower, &whole_through));
        if (whole_through == INT_MAX) {
            return STATUS_OK;
        }
        TRY(stop_check());
    }
}

bool follower_sees_change(const Follower *follower)
{
    Sequence *cache = NULL;
    bool has_changed = false;
    if (open_shot_list_cache(follower->shot, &cache) == STATUS_OK) {
        for (int frame = follower->first; frame < follower->next && !has_changed; frame++) {
            uint64_t stamp = sequence_frame_stamp(cache, frame);
            has_changed = stamp != 0 && stamp != follower->sightings[frame - follower->first].stamp;
            if (has_changed) {
                log_warning("frame %d was written again after it seemed whole, so the job looks at "
                            "its chunks anew",
                            frame);
            }
        }
    }
    sequence_free(cache);
    return has_changed;
}
