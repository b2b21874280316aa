#include "export/wet_history.h"

#include <pthread.h>

#include "base/log.h"
#include "base/parallel.h"
#include "export/output.h"
#include "export/wet_cache.h"
#include "mesher/mesh.h"
#include "runtime/stop.h"
#include "shot/shot_stages.h"
#include "wet/drying.h"
#include "wet/levels.h"
#include "whitewater/settings.h"

#define MOST_MARK_BYTES ((size_t)2 << 30)

/* What a thread needs to test a frame. It is handed on, since the obstacles' fields last in it. */
typedef struct Tester {
    LoadedFrame loaded;
    PublishedFrame white;
    struct Tester *next;
} Tester;

struct WetHistory {
    WetShot shot;
    WetCache *contacts;   /* of a few frames: TestedFrame */
    WetCache *marks;      /* from each frame of a drying time to the next: MarkList */
    pthread_mutex_t lock; /* guards `idle` */
    Tester *idle;
};

typedef struct {
    WetContact contact; /* its levels go on through the passing skins */
    Skins passing;
} TestedFrame;

static Tester *take_tester(WetHistory *history)
{
    pthread_mutex_lock(&history->lock);
    Tester *tester = history->idle;
    history->idle = tester ? tester->next : NULL;
    pthread_mutex_unlock(&history->lock);
    return tester ? tester : memory_zeroed(1, sizeof *tester);
}

static void return_tester(WetHistory *history, Tester *tester)
{
    pthread_mutex_lock(&history->lock);
    tester->next = history->idle;
    history->idle = tester;
    pthread_mutex_unlock(&history->lock);
}

static Status load_frame(const ShotFrames *source, int frame, Tester *tester)
{
    LoadedFrame *loaded = &tester->loaded;
    size_t white_set = point_sets_find(&source->sets, stage_named("whitewater"));
    TRY(stop_check());
    TRY(loaded->solids ? STATUS_OK : shot_open_solids(source->shot, &loaded->solids));
    TRY(solids_pose(loaded->solids, frame));
    TRY(white_set ? shot_frames_read(source, white_set, frame, &tester->white) : STATUS_OK);
    return shot_frames_read(source, SET_SURFACE, frame, &loaded->points);
}

/* The spray and the droplets. Returns how many there are. */
static size_t list_drops(const PublishedFrame *white, const Space *space, float speed_scale,
                         FlyingDrop *drops)
{
    const Vec3 *position = published_values(white, column_named("whitewater", "position"));
    const Vec3 *velocity = published_values(white, column_named("whitewater", "velocity"));
    const float *radius = published_values(white, column_named("whitewater", "radius"));
    const uint8_t *kind = published_values(white, column_named("whitewater", "kind"));
    size_t count = 0;
    for (size_t i = 0; i < white->count; i++) {
        if ((kind[i] == KIND_SPRAY || kind[i] == KIND_DROPLET) && radius[i] > 0) {
            drops[count++] = (FlyingDrop){
                space_to_cells(space, position[i].x, position[i].y, position[i].z),
                vec3_scale(velocity[i], speed_scale), radius[i] / (float)space->cell_size};
        }
    }
    return count;
}

static WetContact find_contact(const WetShot *wet, Tester *tester, const PosedSkins *skins)
{
    const Shot *shot = wet->source->shot;
    LoadedFrame *loaded = &tester->loaded;
    Ripples points =
        ripples_make(&loaded->points, &shot->space, (float)shot->surface.spacing, wet->has_waves);
    Contour *liquid = mesh_find_level(&points, loaded->solids, &loaded->obstacle_cache);
    WetContact contact = {.levels = memory_alloc(skins->count, sizeof(float))};
    bool *is_open = memory_alloc(skins->count, sizeof *is_open);
    levels_find(skins, &liquid->field, contact.levels, is_open);
    contour_free(liquid);

    float speed_scale = (float)(1 / (shot->space.cell_size * shot->input.fps));
    FlyingDrop *drops = memory_alloc(tester->white.count, sizeof *drops);
    MovingLiquid moving = {&points, loaded->points.velocity, speed_scale, drops,
                           list_drops(&tester->white, &shot->space, speed_scale, drops)};
    passes_find(skins, is_open, wet->skins->vertex_count, loaded->solids, &moving, &contact.before,
                &contact.after);
    free(drops);
    free(is_open);
    ripples_free(&points);
    return contact;
}

static void free_tested(void *value)
{
    TestedFrame *tested = value;
    wet_contact_free(&tested->contact);
    skins_free(&tested->passing);
    free(tested);
}

static void warn_of_passing(const Skins *passing, const Solids *solids)
{
    for (size_t k = 0; k < passing->count; k++) {
        log_warning_once("%s: its faces change, so in some frames it is wet only where the liquid "
                         "touches it, and keeps no marks",
                         solids_item(solids, passing->items[k].solid)->obstacle->file);
    }
}

static Status test_frame(void *context, int frame, void **value, size_t *bytes)
{
    WetHistory *history = context;
    const WetShot *wet = &history->shot;
    Tester *tester = take_tester(history);
    TestedFrame *tested = *value = memory_zeroed(1, sizeof *tested);
    Status status = load_frame(wet->source, frame, tester);
    const Solids *solids = tester->loaded.solids;
    if (status == STATUS_OK) {
        status = skins_make_passing(&tested->passing, wet->skins, solids, wet->plan);
    }
    if (status == STATUS_OK) {
        warn_of_passing(&tested->passing, solids);
        PosedSkins skins = posed_skins_make(wet->skins, &tested->passing, solids);
        tested->contact = find_contact(wet, tester, &skins);
        *bytes = skins.count * sizeof(float);
        posed_skins_free(&skins);
    } else {
        free_tested(tested);
    }
    return_tester(history, tester);
    return status;
}

/* The tests of a frame and of the next. */
typedef struct {
    const void *from, *to;
} TestedPair;

static const WetContact *contact_of(const void *tested)
{
    return &((const TestedFrame *)tested)->contact;
}

/* The later comes first: another thread may have the pair before, and is then making the earlier.
 */
static Status take_pair(WetHistory *history, int frame, bool needs_next, TestedPair *pair)
{
    *pair = (TestedPair){0};
    TRY(needs_next ? wet_cache_take(history->contacts, frame + 1, true, &pair->to) : STATUS_OK);
    return wet_cache_take(history->contacts, frame, true, &pair->from);
}

static void release_pair(WetHistory *history, TestedPair pair)
{
    wet_cache_release(history->contacts, pair.from);
    wet_cache_release(history->contacts, pair.to);
}

static Status list_marks(void *context, int frame, void **value, size_t *bytes)
{
    WetHistory *history = context;
    TestedPair pair;
    Status status = take_pair(history, frame, true, &pair);
    if (status == STATUS_OK) {
        MarkList marks = drying_list_marks(contact_of(pair.from), contact_of(pair.to),
                                           history->shot.skins->vertex_count);
        *value = memory_copy(&marks, 1, sizeof marks);
        *bytes = marks.count * sizeof *marks.items;
    }
    release_pair(history, pair);
    return status;
}

static void free_marks(void *value)
{
    free(((MarkList *)value)->items);
    free(value);
}

WetHistory *wet_history_make(WetShot shot)
{
    size_t lanes = parallel_threads() < OUTPUT_MOST_LANES ? parallel_threads() : OUTPUT_MOST_LANES;
    WetHistory *history = memory_alloc(1, sizeof *history);
    /* Lanes may be several frames apart, and each must find its whole drying time kept. */
    size_t pairs = 2 * (size_t)ceil(shot.drying_time) + 8 * lanes;
    *history = (WetHistory){
        shot,
        wet_cache_make((WetCacheRule){test_frame, free_tested, history, 2 * lanes + 2, SIZE_MAX}),
        wet_cache_make((WetCacheRule){list_marks, free_marks, history, pairs, MOST_MARK_BYTES}),
        .lock = PTHREAD_MUTEX_INITIALIZER};
    return history;
}

void wet_history_free(WetHistory *history)
{
    if (!history) {
        return;
    }
    while (history->idle) {
        Tester *tester = take_tester(history);
        loaded_frame_free(&tester->loaded);
        published_frame_free(&tester->white);
        free(tester);
    }
    wet_cache_free(history->marks);
    wet_cache_free(history->contacts);
    free(history);
}

/* Threads that start together share the work: each first passes over what another is making. */
static Status add_earlier_marks(WetHistory *history, double time, float *wet)
{
    const WetShot *shot = &history->shot;
    int first = (int)fmax(floor(time - shot->drying_time), shot->plan->first),
        end = (int)floor(time);
    bool *is_added = memory_zeroed((size_t)(end - first), sizeof *is_added);
    Status status = STATUS_OK;
    for (int waits = 0; waits < 2; waits++) {
        for (int frame = first; frame < end && status == STATUS_OK; frame++) {
            const void *marks = NULL;
            if (!is_added[frame - first]) {
                status = wet_cache_take(history->marks, frame, waits, &marks);
            }
            if (marks) {
                drying_add_marks(marks, (float)(time - frame), (float)shot->drying_time, wet);
                wet_cache_release(history->marks, marks);
                is_added[frame - first] = true;
            }
        }
    }
    free(is_added);
    return status;
}

Status wet_history_find(WetHistory *history, const Solids *solids, double time, WetFrame *frame)
{
    const WetShot *shot = &history->shot;
    const float share = (float)(time - floor(time));
    *frame = (WetFrame){0};
    TestedPair pair;
    Status status = take_pair(history, (int)floor(time), share > 0, &pair);
    if (status == STATUS_OK) {
        /* As the solids take it, where the faces change. */
        const TestedFrame *nearer = share > 0.5F ? pair.to : pair.from;
        frame->skins = posed_skins_make(shot->skins, &nearer->passing, solids);
        frame->wet = memory_alloc(frame->skins.count, sizeof *frame->wet);
        for (size_t i = shot->skins->vertex_count; i < frame->skins.count; i++) {
            frame->wet[i] = level_touch(nearer->contact.levels[i]);
        }
        drying_begin(contact_of(pair.from), pair.to ? contact_of(pair.to) : NULL,
                     shot->skins->vertex_count, share, (float)shot->drying_time, frame->wet);
        status = add_earlier_marks(history, time, frame->wet);
    }
    release_pair(history, pair);
    return status;
}

void wet_frame_free(WetFrame *frame)
{
    posed_skins_free(&frame->skins);
    free(frame->wet);
    *frame = (WetFrame){0};
}
