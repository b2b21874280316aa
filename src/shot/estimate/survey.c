#include "shot/estimate/survey.h"

#include <string.h>

#include "base/id_map.h"
#include "base/memory.h"
#include "base/random.h"

enum {
    ENOUGH_PARTICLES = 200,
    PARTICLE_VISITS = 200000000 /* what one estimate may spend on passes over a frame */
};

const Particles *survey_frame(Survey *survey, int frame, bool with_velocity)
{
    SurveySlot *slot = &survey->slots[frame % 2 != 0];
    if (!slot->tried || slot->frame != frame || (with_velocity && !slot->with_velocity)) {
        ReadOptions options = survey->options;
        options.want_velocity = options.want_velocity || with_velocity;
        Status status = sequence_read(survey->cache, frame, &options, &slot->particles);
        if (survey->failure.status == STATUS_OK) {
            outcome_keep(&survey->failure, status);
        }
        slot->tried = true;
        slot->readable = status == STATUS_OK;
        slot->with_velocity = options.want_velocity;
        slot->frame = frame;
    }
    return slot->readable ? &slot->particles : NULL;
}

static size_t count_finite(const Particles *particles, size_t enough)
{
    size_t finite = 0;
    for (size_t i = 0; i < particles->count && finite < enough; i++) {
        finite += survey_is_finite(survey_place(particles, i));
    }
    return finite;
}

Status survey_search(Survey *survey)
{
    size_t count = 0;
    const int *frames = sequence_frames(survey->cache, &count);
    size_t most = 0;
    for (size_t i = 0; !survey->searched && i < count && most < ENOUGH_PARTICLES; i++) {
        const Particles *particles = survey_frame(survey, frames[i], false);
        size_t finite = particles ? count_finite(particles, ENOUGH_PARTICLES) : 0;
        survey->has_readable = survey->has_readable || particles;
        if (finite > most) {
            most = finite;
            survey->first = frames[i];
            survey->has_liquid = true;
        }
    }
    survey->searched = true;
    return survey->has_readable ? STATUS_OK : outcome_raise(&survey->failure);
}

void survey_free(Survey *survey)
{
    particles_free(&survey->slots[0].particles);
    particles_free(&survey->slots[1].particles);
}

bool survey_pair(Survey *survey, long offset, bool with_velocity, FramePair *pair)
{
    size_t count = 0;
    const int *frames = sequence_frames(survey->cache, &count);
    for (size_t i = 0; survey->has_liquid && i + 1 < count; i++) {
        if (frames[i] < survey->first + offset || frames[i] + 1 != frames[i + 1]) {
            continue;
        }
        pair->frame = frames[i];
        pair->before = survey_frame(survey, frames[i], with_velocity);
        if (pair->before && pair->before->count > 0) {
            pair->after = survey_frame(survey, frames[i + 1], with_velocity);
            if (pair->after && pair->after->count > 0) {
                return true;
            }
        }
    }
    return false;
}

/* A number in (0, 1] that the place alone decides. */
static double lot_of(Vec3 place)
{
    uint32_t bits[3];
    memcpy(bits, &place, sizeof bits);
    uint64_t hash = random_hash(random_hash((uint64_t)bits[0] << 32 | bits[1]) + bits[2]);
    return (double)((hash >> 11) + 1) * 0x1p-53;
}

size_t survey_sample(const Particles *particles, bool by_speed, size_t wanted, uint32_t *rows)
{
    double *lots = memory_alloc(wanted, sizeof *lots); /* the lowest so far, rising */
    size_t count = 0;
    for (size_t row = 0; row < particles->count; row++) {
        Vec3 place = survey_place(particles, row);
        double speed = by_speed ? vec3_length(survey_velocity(particles, row)) : 1;
        if (!survey_is_finite(place) || !isfinite(speed) || speed == 0) {
            continue;
        }
        double lot = lot_of(place) / speed;
        if (count == wanted && lot >= lots[count - 1]) {
            continue;
        }
        size_t at = count < wanted ? count++ : count - 1;
        for (; at > 0 && lots[at - 1] > lot; at--) {
            lots[at] = lots[at - 1];
            rows[at] = rows[at - 1];
        }
        lots[at] = lot;
        rows[at] = (uint32_t)row;
    }
    free(lots);
    return count;
}

size_t survey_affordable(const Particles *particles, size_t least, size_t most)
{
    size_t affordable = PARTICLE_VISITS / (particles->count + 1);
    return affordable < least ? least : affordable > most ? most : affordable;
}

/* Where each id of the map is in a frame. */
static void locate_ids(const IdMap *map, const Particles *particles, size_t count, uint32_t *found)
{
    for (size_t i = 0; i < count; i++) {
        found[i] = SURVEY_NO_ROW;
    }
    for (size_t row = 0; particles->has_id && row < particles->count; row++) {
        uint32_t i = id_map_find(map, particles->id[row]);
        if (i != ID_MAP_ABSENT) {
            found[i] = found[i] == SURVEY_NO_ROW ? (uint32_t)row : SURVEY_REPEATED;
        }
    }
}

static void follow_ids(const FramePair *pair, const uint32_t *rows, size_t count,
                       uint32_t *partners)
{
    uint64_t *ids = memory_alloc(count, sizeof *ids);
    uint32_t *before = memory_alloc(count, sizeof *before);
    for (size_t i = 0; i < count; i++) {
        ids[i] = pair->before->id[rows[i]];
    }
    IdMap map = {0};
    id_map_build(&map, ids, count);
    locate_ids(&map, pair->before, count, before);
    locate_ids(&map, pair->after, count, partners);
    for (size_t i = 0; i < count; i++) {
        if (before[id_map_find(&map, ids[i])] == SURVEY_REPEATED) {
            partners[i] = SURVEY_REPEATED;
        }
    }
    id_map_free(&map);
    free(before);
    free(ids);
}

void survey_follow(const FramePair *pair, Identity identity, const uint32_t *rows, size_t count,
                   uint32_t *partners)
{
    if (identity == IDENTITY_ID && pair->before->has_id) {
        follow_ids(pair, rows, count, partners);
        return;
    }
    for (size_t i = 0; i < count; i++) {
        bool lasts = identity == IDENTITY_ROW && rows[i] < pair->after->count;
        partners[i] = lasts ? rows[i] : SURVEY_NO_ROW;
    }
}

static int compare_doubles(const void *a, const void *b)
{
    double first = *(const double *)a;
    double second = *(const double *)b;
    return (first > second) - (first < second);
}

double survey_median(double *values, size_t count)
{
    qsort(values, count, sizeof *values, compare_doubles);
    return values[count / 2];
}
