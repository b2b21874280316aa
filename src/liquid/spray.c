#include "liquid/spray.h"

#include <string.h>

#include "base/memory.h"
#include "base/parallel.h"
#include "search/neighbours.h"

enum {
    GRAIN = 256,
    WHOLE = UINT8_MAX,
    /* Cells within which a particle needs air, since solvers leave gaps under water too. */
    STRICT_AIR_REACH = 1,
    LOOSE_AIR_REACH = 2,
    MOST_CLOSE_IN_A_CLUMP = 3
};

/* A particle whose wholeness is under the first becomes spray, and under the second it is loose.
 * A cloud at a tenth of full density has 0.13, and a scattered sheet or thread over 0.7. */
static const float STRICT = 0.28F, LOOSE = 0.55F;
/* Cells within which a particle shares its wholeness, so that the end of a thread goes with the
 * thread, and within which another is close. */
static const float SHARING_REACH = 1.25F, CLOSE_REACH = 1.5F;
/* Cells from the solids that a loose particle needs, and one that is not apart to become spray. A
 * sparse film is no cloud. */
static const float LEAST_ROOM = 0.45F, CLOUD_ROOM = 0.9F;
/* Cells from where it was expected within which a particle may be found. */
static const float MATCH_REACH = 0.8F;

typedef struct {
    uint32_t row;
    float weight;
} Sharer;

/* Those of each particle in a run that is in no crowd, in turn. One with no weight ends each. */
typedef struct {
    Sharer *items;
    size_t count, capacity;
} SharerList;

typedef struct {
    const SprayFinder *finder;
    const SpraySource *source;
    Loose *items;
    SharerList *sharers; /* of each run */
} Job;

void spray_open(SprayFinder *finder, size_t count)
{
    RESERVE(finder->wholeness, finder->capacity, count + 1);
    memset(finder->wholeness, WHOLE, count);
    finder->count = count;
}

static void list_suspects(const SprayFinder *finder, LooseList *list)
{
    const uint8_t *first = finder->wholeness, *end = first + finder->count;
    list->count = 0;
    for (const uint8_t *at = first; (at = memchr(at, 0, (size_t)(end - at))) != NULL; at++) {
        RESERVE(list->items, list->capacity, list->count + 1);
        list->items[list->count++] = (Loose){.row = (uint32_t)(at - first)};
    }
}

void spray_near_take(SprayNear *near, float *const *xyz, const uint32_t *rows,
                     const uint32_t *found, size_t count)
{
    near->count = count < NEIGHBOURHOOD_CROWD ? count : NEIGHBOURHOOD_CROWD;
    for (size_t k = 0; k < count && count < NEIGHBOURHOOD_CROWD; k++) {
        near->offsets[k] = neighbourhood_offset(vec3_sub(columns_get(xyz, found[k]), near->centre));
        near->rows[k] = rows ? rows[found[k]] : found[k];
    }
}

/* Notes the particles that share their wholeness with one, and counts the close ones. */
static void note_sharers(SharerList *list, const SprayNear *near, Loose *item)
{
    RESERVE(list->items, list->capacity, list->count + near->count + 1);
    Sharer *next = list->items + list->count;
    int close = -1;
    for (size_t k = 0; k < near->count; k++) {
        const float distance = near->offsets[k][3];
        *next = (Sharer){near->rows[k], neighbourhood_weight(distance, SHARING_REACH)};
        next += next->weight > 0;
        close += distance < CLOSE_REACH;
    }
    *next++ = (Sharer){0};
    list->count = (size_t)(next - list->items);
    item->close = (uint8_t)close;
}

static void measure_run(void *context, size_t begin, size_t end)
{
    const Job *job = context;
    for (Loose *item = job->items + begin; item < job->items + end; item++) {
        job->source->locate(job->source->context, item->row, &item->position, &item->velocity);
        SprayNear near;
        near.centre = item->position;
        near.count = NEIGHBOURHOOD_CROWD;
        if (air_is_near(job->source->air, item->position, LOOSE_AIR_REACH)) {
            job->source->gather(job->source->context, &near);
        }
        float wholeness = 1;
        if (near.count < NEIGHBOURHOOD_CROWD) {
            Neighbourhood shape = neighbourhood_of(near.offsets, near.count);
            wholeness = neighbourhood_wholeness(&shape);
            note_sharers(&job->sharers[begin / GRAIN], &near, item);
        }
        item->others = (uint8_t)(near.count - 1);
        job->finder->wholeness[item->row] = (uint8_t)(wholeness * WHOLE);
    }
}

/* Leaves the room at 0 if the particle is not loose. Its shared wholeness is `sum` over `total`. */
static void judge(const Job *job, Loose *item, float sum, float total)
{
    const int close = item->close;
    if (sum >= LOOSE * total && close > MOST_CLOSE_WHILE_LOOSE) {
        return;
    }
    const Solids *solids = job->source->solids;
    item->room =
        solids ? solids_nearest(solids, item->position, SPRAY_ROOM_REACH, NULL) : SPRAY_ROOM_REACH;
    bool is_in_air = air_is_near(job->source->air, item->position, STRICT_AIR_REACH);
    item->is_strict =
        is_in_air && (close == 0 || (sum < STRICT * total && item->room >= CLOUD_ROOM));
    item->is_in_clump = is_in_air && close <= MOST_CLOSE_IN_A_CLUMP && sum < LOOSE * total;
}

static void judge_run(void *context, size_t begin, size_t end)
{
    const Job *job = context;
    const Sharer *sharer = job->sharers[begin / GRAIN].items;
    for (Loose *item = job->items + begin; item < job->items + end; item++) {
        if (item->others + 1 >= NEIGHBOURHOOD_CROWD) {
            continue;
        }
        float sum = 0, total = 0;
        for (; sharer->weight > 0; sharer++) {
            sum += sharer->weight * (float)job->finder->wholeness[sharer->row];
            total += sharer->weight * WHOLE;
        }
        sharer++;
        if (!isnan(item->velocity.x)) {
            judge(job, item, sum, total);
        }
    }
    free(job->sharers[begin / GRAIN].items);
}

static void keep_loose(LooseList *list)
{
    size_t kept = 0;
    for (size_t i = 0; i < list->count; i++) {
        list->items[kept] = list->items[i];
        kept += list->items[i].room >= LEAST_ROOM;
    }
    list->count = kept;
}

/* Where a particle is at the time at which its own frame and the other can best agree. */
static Vec3 halfway(const SpraySource *source, const Loose *item, bool is_earlier)
{
    float share = source->has_end_velocities ? 0.5F : 1;
    return vec3_step(item->position, item->velocity,
                     (is_earlier ? 1 - share : -share) * source->dt);
}

static float squared_miss(const SpraySource *source, const Loose *earlier, const Loose *later)
{
    Vec3 d = vec3_sub(halfway(source, earlier, true), halfway(source, later, false));
    return vec3_dot(d, d);
}

/* Each particle claims the nearest of the last frame's, which goes to the nearest claimant. */
static void match(SprayFinder *finder, const SpraySource *source, const LooseList *last,
                  const LooseList *now)
{
    const float sort_block = 4, tile_extent = 8;
    Cloud *places = &finder->places;
    places->width = Z + 1;
    cloud_resize(places, last->count);
    RESERVE(finder->heirs, finder->heir_capacity, last->count);
    for (size_t i = 0; i < places->count; i++) {
        columns_set(places->column, i, halfway(source, &last->items[i], true));
        places->tag[i] = i;
        finder->heirs[i] = ID_MAP_ABSENT;
    }
    cloud_sort(places, &finder->sort, Z + 1, 1, sort_block);
    cloud_index(places, tile_extent, NULL, 0);
    for (uint32_t i = 0; i < now->count && places->count > 0; i++) {
        Vec3 place = halfway(source, &now->items[i], false);
        finder->found.count = 0;
        point_tree_find(&places->tree, places->column, (Box){place, place}, MATCH_REACH,
                        &finder->found);
        size_t nearest = SIZE_MAX;
        float least = INFINITY;
        for (size_t k = 0; k < finder->found.count; k++) {
            size_t other = places->tag[finder->found.items[k]];
            float miss = squared_miss(source, &last->items[other], &now->items[i]);
            nearest = miss < least ? other : nearest;
            least = float_min(miss, least);
        }
        if (nearest != SIZE_MAX && (finder->heirs[nearest] == ID_MAP_ABSENT ||
                                    least < squared_miss(source, &last->items[nearest],
                                                         &now->items[finder->heirs[nearest]]))) {
            finder->heirs[nearest] = i;
        }
    }
}

static void inherit(const uint32_t *heirs, const LooseList *last, const LooseList *now)
{
    for (size_t i = 0; i < now->count; i++) {
        Loose *item = &now->items[i];
        item->earlier = ID_MAP_ABSENT;
        item->hold = item->is_strict ? SPRAY_HOLD : 0;
    }
    for (uint32_t i = 0; i < last->count; i++) {
        if (heirs[i] != ID_MAP_ABSENT) {
            Loose *heir = &now->items[heirs[i]];
            heir->earlier = i;
            if (last->items[i].hold > heir->hold) {
                heir->hold = (uint8_t)(last->items[i].hold - 1);
            }
        }
    }
}

void spray_find(SprayFinder *finder, const SpraySource *source, const LooseList *last,
                LooseList *now)
{
    list_suspects(finder, now);
    Job job = {finder, source, now->items,
               memory_zeroed(parallel_runs(now->count, GRAIN), sizeof(SharerList))};
    parallel_for(now->count, GRAIN, measure_run, &job);
    parallel_for(now->count, GRAIN, judge_run, &job);
    free(job.sharers);
    keep_loose(now);
    match(finder, source, last, now);
    inherit(finder->heirs, last, now);
}

void spray_finder_free(SprayFinder *finder)
{
    free(finder->wholeness);
    free(finder->heirs);
    free(finder->found.items);
    cloud_free(&finder->places);
    radix_sort_free(&finder->sort);
    *finder = (SprayFinder){0};
}
