#include "estimate/gravity.h"

#include "base/text.h"
#include "estimate/flow_samples.h"

enum {
    BUCKETS_AN_OCTAVE = 16,
    BUCKETS = 64 * BUCKETS_AN_OCTAVE, /* from 2^−32 cells a frame squared */
    PEAK_BUCKETS = 2                  /* to each side */
};

static const double EARTH = 9.81;
/* A gravity within this factor of the earth's, in any metric unit, is taken to be that. */
static const double CLOSE_TO_EARTH = 1.1;
/* What makes a peak one of free fall. It holds this many particles' weight, and this share of all
 * that falls from half as fast upwards. Waves lift as much liquid as they drop, so it also has this
 * many times what rises as fast. */
static const double LEAST_WEIGHT = 40, LEAST_SHARE = 0.45, LEAST_EXCESS = 5;
/* With no such peak, all but this share of the sinking liquid gathers speed at under so many times
 * gravity. */
static const double OUTLIERS = 0.1, MOST_GRAVITIES = 3;

/* The liquid near the air, by how fast it gathers speed: straight down, straight up, and down while
 * it also does so sideways. */
typedef struct {
    double falling[BUCKETS], rising[BUCKETS], sinking[BUCKETS];
} Accelerations;

static void count_accelerations(void *context, Whitewater *whitewater, const WhiteScene *scene)
{
    Accelerations *counts = context;
    const LiquidGrid *earlier = &whitewater->grids[~scene->frame & 1];
    Vec3 down = vec3_unit(scene->gravity, scene->gravity);
    for (size_t i = 0; i < whitewater->motion.count; i++) {
        Vec3 position = whitewater->motion.items[i].position;
        if (isnan(position.x)) {
            continue;
        }
        Liquid now = grid_liquid(scene->grid, grid_place(scene->grid, position), position);
        Vec3 was = vec3_step(position, now.velocity, -scene->dt);
        if (now.fill > 0.85F || !(vec3_length(was) < MOST_CELLS)) {
            continue;
        }
        Liquid then = grid_liquid(earlier, grid_place(earlier, was), was);
        Vec3 gain = vec3_scale(vec3_sub(now.velocity, then.velocity), scene->dt);
        float fall = vec3_dot(gain, down);
        double bucket = BUCKETS / 2.0 + BUCKETS_AN_OCTAVE * log2((double)fabsf(fall));
        if (!(then.fill > 0.3F * now.fill && bucket > 0 && bucket < BUCKETS)) {
            continue;
        }
        counts->sinking[(int)bucket] += fall > 0;
        if (fabsf(fall) > 0.98F * vec3_length(gain)) {
            /* The thinner the liquid, the likelier that nothing holds it up. */
            (fall > 0 ? counts->falling : counts->rising)[(int)bucket] += 1 / (now.fill + 0.05);
        }
    }
}

static double sum_of(const double *counts, int first, int last)
{
    double sum = 0;
    for (int bucket = first > 0 ? first : 0; bucket <= last && bucket < BUCKETS; bucket++) {
        sum += counts[bucket];
    }
    return sum;
}

/* The bucket of free fall, with a fraction, or 0 if there is none. */
static double free_fall_bucket(const Accelerations *counts)
{
    double found = 0, most = LEAST_WEIGHT;
    for (int bucket = PEAK_BUCKETS; bucket + PEAK_BUCKETS < BUCKETS; bucket++) {
        int first = bucket - PEAK_BUCKETS, last = bucket + PEAK_BUCKETS;
        double peak = sum_of(counts->falling, first, last);
        if (peak > most &&
            peak > LEAST_SHARE * sum_of(counts->falling, bucket - BUCKETS_AN_OCTAVE, BUCKETS) &&
            peak > LEAST_EXCESS * sum_of(counts->rising, first, last)) {
            most = peak;
            found = 0;
            for (int k = first; k <= last; k++) {
                found += (k + 0.5) * counts->falling[k] / peak;
            }
        }
    }
    return found;
}

static int fastest_bucket(const Accelerations *counts)
{
    double spare = OUTLIERS * sum_of(counts->sinking, 0, BUCKETS);
    int bucket = BUCKETS - 1;
    while (bucket > 0 && (spare -= counts->sinking[bucket]) >= 0) {
        bucket--;
    }
    return bucket;
}

Status estimate_gravity(const Shot *shot, const Sequence *cache, double *gravity, Bytes *reason)
{
    size_t count = 0;
    const int *frames = sequence_frames(cache, &count);
    Accelerations counts = {0};
    if (count > 0) {
        TRY(flow_samples_visit(shot, cache, (FrameRange){true, frames[0], frames[count - 1]},
                               count_accelerations, &counts));
    }
    double free_fall = free_fall_bucket(&counts);
    double fall = shot->space.cell_size * shot->input.fps * shot->input.fps *
                  exp2(((free_fall > 0 ? free_fall : fastest_bucket(&counts)) - BUCKETS / 2.0) /
                       BUCKETS_AN_OCTAVE);
    if (free_fall > 0) {
        double usual = EARTH * pow(10, round(log10(fall / EARTH)));
        *gravity = text_round_to_digits(
            fmax(fall / usual, usual / fall) < CLOSE_TO_EARTH ? usual : fall, 3);
        bytes_printf(reason, "liquid falls freely at about %g", text_round_to_digits(fall, 2));
        return STATUS_OK;
    }
    /* Metres, then centimetres, millimetres and so on. */
    double least = fall / (MOST_GRAVITIES * EARTH),
           unit = least < 1 ? 1 : pow(10, fmax(ceil(log10(least)), 2));
    *gravity = text_round_to_digits(EARTH * unit, 3);
    bytes_printf(reason, "no liquid falls freely; the earth's, if a metre measures %g", unit);
    return STATUS_OK;
}
