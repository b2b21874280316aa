#include "waves/wave_kernels.h"

#include <string.h>

#include "base/parallel.h"
#include "simd/lanes.h"

/* Each frame an oscillator aims only this share of the way to its drive, so that the means add up
 * from frame to frame. */
static const float GOAL_SHARE = 0.35F;
/* In spacings squared: nearer neighbours count as this far, and the slope's sums get a little to
 * spare for neighbours that lie in a line. */
static const float LEAST_SQUARE = 0.25F, SLOPE_FLOOR = 1e-3F;
/* The slope of a wave, from which its points lie too far apart to be meshed. */
static const float STEEPEST = 1;
/* A stencil's weight is kept in 16 bits, as so many steps of Σ W over a spacing squared. Its passes
 * wait on memory, and a usual weight still has a thousand steps. */
static const float WEIGHT_STEPS = 16000;
/* Fading waves would otherwise reach the subnormal numbers, which are slow. */
static const float FAINTEST = 1e-12F;

/* The drive and the amplitude are replaced by their means, since an edge one point wide, as where
 * two surfaces have met, would show as speckle. In the means of the waves the nearest neighbours
 * count most, so that a new point does not flatten a short wave. */
static void weigh(const void *settings, const TileWork *work)
{
    const float reach = WAVE_REACH * ((const WavePass *)settings)->spacing;
    float *const *c = work->other;
    float *xyz[3] = {c[X], c[Y], c[Z]},
          *states[3] = {c[WAVE_HEIGHT], c[WAVE_RATE], c[WAVE_AMPLITUDE]};
    const float *drives = c[WAVE_DRIVE], *knowns = c[WAVE_KNOWN];
    for (size_t i = work->first; i < work->end; i += LANES) {
        Lanes3 position = lanes3_load(work->own, i), sum = lanes3_zero();
        Lanes density = lanes_zero(), drive = density, known = density;
        for (const uint32_t *j = work->near; j < work->far; j++) {
            Lanes3 d = lanes3_sub(lanes3_all(xyz, *j), position);
            Lanes weight = lanes_cone(lanes3_dot(d, d), reach);
            density += weight;
            drive += weight * drives[*j];
            weight = weight * weight;
            known += weight * knowns[*j];
            sum = lanes3_step(sum, lanes3_all(states, *j), weight);
        }
        size_t count = work->end - i;
        Lanes3 mean = lanes3_scale(sum, lanes_inverse(known));
        Lanes3 own = lanes3_load(work->own + WAVE_HEIGHT, i);
        Lanes3 mixed =
            lanes3_step(own, lanes3_sub(mean, own), lanes_load(work->own[WAVE_MIXING] + i));
        mixed.z = mean.z;
        lanes3_store(work->own + WAVE_MIXED, i, mixed, count);
        lanes_store(work->own[WAVE_WEIGHT] + i, lanes_inverse(density), count);
        lanes_store(work->own[WAVE_GOAL] + i,
                    mean.z + GOAL_SHARE * (drive * lanes_inverse(density) - mean.z), count);
    }
}

/* `state` is the height, rate and amplitude. */
static inline Lanes term_of(const WaveTerm *term, Lanes3 state, float seed, Lanes head)
{
    return term->height * state.x + term->rate * state.y + term->source * (state.z * seed + head);
}

/* The field that a substep starts from: c² (height + sources) + ν rate, or the last term. */
static inline Lanes field_of(const WavePass *pass, Lanes3 state, Lanes head)
{
    if (pass->terms) {
        return term_of(&pass->terms[WAVE_TERMS - 1], state, pass->seed, head);
    }
    return pass->speed_squared * (state.x + state.z * pass->seed + head) +
           pass->viscosity * state.y;
}

static inline void start_field(const WavePass *pass, const TileWork *work, size_t i)
{
    Lanes field = field_of(pass, lanes3_load(work->own + WAVE_HEIGHT, i),
                           lanes_load(work->own[WAVE_HEAD] + i));
    lanes_store(work->own[WAVE_FIELD] + i, field, work->end - i);
}

/* What one neighbour adds to the sums of equation 15: W / |d|², and W d in the tangent plane. */
typedef struct {
    Lanes pull, u, v;
} Term;

typedef struct {
    Lanes total, u, v; /* Σ W, and γ in the tangent plane */
} Slope;

/* Equation 15 is linear in the heights, so it becomes one weight a neighbour:
 *     Δh = 4 Σ W (1 / |d|² − γ·d) (h_j − h_i) / Σ W,  with  (Σ W d dᵀ) γ = Σ W d / |d|².
 * The term in γ takes out the least-squares slope. */
static inline Slope find_slope(const WavePass *pass, const TileWork *work, size_t i, Term *terms)
{
    float *c[NZ + 1] = {work->other[X],  work->other[Y],  work->other[Z],
                        work->other[NX], work->other[NY], work->other[NZ]};
    const float *shares = work->other[WAVE_WEIGHT];
    const float reach = WAVE_REACH * pass->spacing, unit = pass->spacing * pass->spacing;
    Lanes3 position = lanes3_load(work->own, i), normal = lanes3_load(work->own + NX, i), u, v;
    lanes3_tangents(normal, &u, &v);
    Lanes sum = lanes_zero(), uu = sum, uv = sum, vv = sum, pull_u = sum, pull_v = sum;
    for (const uint32_t *j = work->near; j < work->far; j++) {
        Lanes3 d = lanes3_sub(lanes3_all(c, *j), position);
        Lanes d2 = lanes3_dot(d, d), du = lanes3_dot(d, u), dv = lanes3_dot(d, v);
        Mask counts = mask_and(lanes_above(d2, 0),
                               lanes_above(lanes3_dot(normal, lanes3_all(c + NX, *j)), 0));
        Lanes weight = lanes_keep(counts, lanes_cone(d2, reach) * shares[*j]);
        Lanes wu = weight * du, wv = weight * dv;
        Lanes inverse = 1.0F / lanes_max(d2, lanes_all(LEAST_SQUARE * unit));
        *terms++ = (Term){weight * inverse, wu, wv};
        sum += weight;
        uu += wu * du;
        uv += wu * dv;
        vv += wv * dv;
        pull_u += wu * inverse;
        pull_v += wv * inverse;
    }
    /* In units of the spacing. */
    Lanes share = lanes_inverse(sum) * (1 / unit);
    uu = uu * share + SLOPE_FLOOR;
    vv = vv * share + SLOPE_FLOOR;
    uv = uv * share;
    share = share * lanes_inverse(uu * vv - uv * uv);
    return (Slope){sum, (vv * pull_u - uv * pull_v) * share, (uu * pull_v - uv * pull_u) * share};
}

/* A weight below zero, which only a rim gives, would let waves grow. */
static inline Words weight_in_steps(const Term *term, const Slope *slope, Lanes steps)
{
    Lanes weight = (term->pull - slope->u * term->u - slope->v * term->v) * steps;
    return lanes_to_words(lanes_clamp(weight + 0.5F, 0, UINT16_MAX));
}

static void stencil(const void *settings, const TileWork *work)
{
    const WavePass *pass = settings;
    const float unit = pass->spacing * pass->spacing;
    const size_t count = (size_t)(work->far - work->near);
    Term *terms = (Term *)(pass->scratch + parallel_thread() * pass->scratch_floats);
    for (size_t i = work->first; i < work->end; i += LANES) {
        uint32_t *pairs = pass->weights + pass->starts[work->tile] + (i - work->first);
        const Slope slope = find_slope(pass, work, i, terms);
        const Lanes steps = WEIGHT_STEPS * unit * lanes_inverse(slope.total);
        terms[count] = (Term){lanes_zero(), lanes_zero(), lanes_zero()};
        Words sum = {0};
        for (size_t n = 0; n < count; n += 2, pairs += TILE_POINTS) {
            const Words even = weight_in_steps(&terms[n], &slope, steps);
            const Words odd = weight_in_steps(&terms[n + 1], &slope, steps),
                        pair = even | odd << 16;
            memcpy(pairs, &pair, sizeof pair);
            sum += even + odd;
        }
        Lanes scale = lanes_min(lanes_all(4 / WEIGHT_STEPS),
                                WAVE_MOST_STIFFNESS * lanes_inverse(lanes_of_words(sum)));
        lanes_store(work->own[WAVE_SCALE] + i, scale * (1 / unit), work->end - i);
        start_field(pass, work, i);
    }
}

static inline Lanes flush(Lanes a)
{
    return lanes_keep(lanes_above(lanes_abs(a), FAINTEST), a);
}

static inline Lanes laplacian(const WavePass *pass, const TileWork *work, size_t i)
{
    const float *fields = work->other[WAVE_FIELD];
    const uint32_t *pairs = pass->weights + pass->starts[work->tile] + (i - work->first);
    Lanes own = lanes_load(fields + i), even = lanes_zero(), odd = even;
    for (const uint32_t *j = work->near; j < work->far; j += 2, pairs += TILE_POINTS) {
        Words pair;
        memcpy(&pair, pairs, sizeof pair);
        even += lanes_of_words(pair & UINT16_MAX) * (fields[j[0]] - own);
        odd += lanes_of_words(pair >> 16) * (fields[j[j + 1 < work->far]] - own);
    }
    return (even + odd) * lanes_load(work->own[WAVE_SCALE] + i);
}

/* This pass's term, plus `times` x on the sum so far, less the sum before that. */
static inline Lanes next_sum(const WavePass *pass, const TileWork *work, size_t i, Lanes3 state,
                             float times)
{
    Lanes x = laplacian(pass, work, i) * (-pass->spacing * pass->spacing / WAVE_MOST_STIFFNESS) -
              lanes_load(work->own[WAVE_FIELD] + i);
    Lanes sum = times * x + term_of(&pass->terms[pass->term], state, pass->last_seed,
                                    lanes_load(work->own[WAVE_HEAD] + i));
    if (pass->term < WAVE_TERMS - 2) {
        sum -= lanes_load_own(work->own[WAVE_NEXT_FIELD] + i, work->end - i);
    }
    return sum;
}

static void add_term(const void *settings, const TileWork *work)
{
    for (size_t i = work->first; i < work->end; i += LANES) {
        Lanes sum = next_sum(settings, work, i, lanes3_load(work->own + WAVE_HEIGHT, i), 2);
        lanes_store(work->own[WAVE_NEXT_FIELD] + i, sum, work->end - i);
    }
}

static void end_sum(const void *settings, const TileWork *work)
{
    for (size_t i = work->first; i < work->end; i += LANES) {
        Lanes sum = next_sum(settings, work, i, lanes3_load(work->own + WAVE_HEIGHT, i), 1);
        lanes_store(work->own[WAVE_NEXT_FIELD] + i, sum, work->end - i);
    }
}

static inline Lanes acceleration(const WavePass *pass, const TileWork *work, size_t i, Lanes3 state)
{
    if (pass->terms) {
        return -next_sum(pass, work, i, state, 1);
    }
    return laplacian(pass, work, i) - pass->spring * state.x;
}

static void step(const void *settings, const TileWork *work)
{
    const WavePass *pass = settings;
    for (size_t i = work->first; i < work->end; i += LANES) {
        size_t count = work->end - i;
        Lanes3 state = lanes3_load_own(work->own + WAVE_HEIGHT, i, count);
        Lanes rate = state.y + acceleration(pass, work, i, state) * pass->dt;
        Lanes height = (state.x + rate * pass->dt) * pass->fade;
        height = flush(lanes_clamp(height, -pass->most_height, pass->most_height));
        rate = flush(lanes_clamp(rate * pass->fade, -pass->most_rate, pass->most_rate));
        Lanes goal = flush(lanes_load(work->own[WAVE_GOAL] + i));
        Lanes amplitude = lanes_min(lanes_max(goal, state.z - pass->ramp), state.z + pass->ramp);
        state = (Lanes3){height, rate, amplitude};
        lanes3_store(work->own + WAVE_HEIGHT, i, state, count);
        lanes_store(work->own[WAVE_NEXT_FIELD] + i,
                    field_of(pass, state, lanes_load(work->own[WAVE_HEAD] + i)), count);
    }
}

/* Whether any lane's height differs too much from a neighbour's, which is rare. */
static bool is_steep(const TileWork *work, size_t i)
{
    float *const *c = work->other;
    float *xyz[3] = {c[X], c[Y], c[Z]};
    const float *heights = c[WAVE_HEIGHT];
    const Lanes3 position = lanes3_load(work->own, i);
    const Lanes height = lanes_load(heights + i);
    Lanes excess = lanes_zero();
    for (const uint32_t *j = work->near; j < work->far; j++) {
        Lanes3 d = lanes3_sub(lanes3_all(xyz, *j), position);
        Lanes rise = (heights[*j] - height) * (1.01F / STEEPEST); /* for rounding */
        excess = lanes_max(rise * rise - lanes3_dot(d, d), excess);
    }
    return mask_bits(lanes_above(excess, 0)) & lanes_first_bits(work->end - i);
}

/* Of a pair whose heights differ too much, each gives half of the excess. */
static void slump(const void *settings, const TileWork *work)
{
    const WavePass *pass = settings;
    const float reach = WAVE_REACH * pass->spacing;
    float *const *c = work->other;
    for (size_t i = work->first; i < work->end; i += LANES) {
        Lanes3 position = lanes3_load(work->own, i), normal = lanes3_load(work->own + NX, i);
        Lanes height = lanes_load(work->own[WAVE_HEIGHT] + i), low = height, high = height;
        /* A later round leaves alone the points that the one before did not move. */
        Mask is_due = lanes_above(lanes_all(1), 0);
        if (pass->has_slumped) {
            is_due = lanes_above(
                lanes_abs(lanes_load_own(work->own[WAVE_MIXED] + i, work->end - i) - height), 0);
        }
        const bool is_needed = pass->has_slumped
                                   ? mask_bits(is_due) & lanes_first_bits(work->end - i)
                                   : is_steep(work, i);
        for (const uint32_t *j = is_needed ? work->near : work->far; j < work->far; j++) {
            Lanes3 d = lanes3_sub(lanes3_all(c, *j), position);
            Lanes d2 = lanes3_dot(d, d);
            Mask counts = mask_and(lanes_below(d2, reach * reach),
                                   lanes_above(lanes3_dot(normal, lanes3_all(c + NX, *j)), 0));
            Lanes room = lanes_pick(counts, STEEPEST * lanes_sqrt(d2), lanes_all(INFINITY));
            low = lanes_max(c[WAVE_HEIGHT][*j] - room, low);
            high = lanes_min(c[WAVE_HEIGHT][*j] + room, high);
        }
        lanes_store(work->own[WAVE_MIXED] + i, lanes_pick(is_due, 0.5F * (low + high), height),
                    work->end - i);
    }
}

const WaveKernels KERNEL_TABLE(wave_kernels) = {weigh, stencil, step, add_term, end_sum, slump};
