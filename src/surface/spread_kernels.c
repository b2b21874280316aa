#include "surface/spread_kernels.h"

#include "simd/lanes.h"
#include "surface/cloud_columns.h"

static const float FAR_SQUARED = 1e30F;
/* A round moves a point by this share of its push, and by no more than this many spacings. */
static const float PUSH_SHARE = 0.6F, LONGEST_PUSH = 0.3F;
/* Makes any difference in age outweigh that in order. */
static const float AGE_WEIGHT = 1e20F;

/* Equation 12, with the kernel (1 − d²/R²)⁴ on the offsets. Under the paper's triangular kernel a
 * lattice is only neutrally stable, and points pair up. */
static inline __attribute__((always_inline)) void repel_tile(const void *settings,
                                                             const TileWork *work, bool measures)
{
    const Repulsion *pass = settings;
    const float spacing = pass->spacing, reach = SPREAD_REACH * spacing;
    const float ring = 1 - 1 / (SPREAD_REACH * SPREAD_REACH), lattice = 1 + 6 * ring * ring;
    const float inverse = 1 / (reach * reach);
    float *xyz[3] = {work->other[X], work->other[Y], work->other[Z]};
    const float *densities = work->other[POINT_DENSITY];
    for (size_t i = work->first; i < work->end; i += LANES) {
        Lanes3 position = lanes3_load(work->own, i), push = lanes3_zero();
        Lanes total = lanes_zero(), crowding = total;
        /* The nearest of all is the point itself. */
        Lanes nearest = lanes_all(FAR_SQUARED), second = nearest;
        for (const uint32_t *j = work->near; j < work->far; j++) {
            Lanes3 d = lanes3_sub(position, lanes3_all(xyz, *j));
            Lanes d2 = lanes3_dot(d, d), weight = lanes_positive(1.0F - d2 * inverse);
            weight = weight * weight;
            total += weight;
            push = lanes3_step(push, d, weight * weight);
            if (measures) {
                crowding += weight * densities[*j];
                second = lanes_min(second, lanes_max(nearest, d2));
                nearest = lanes_min(nearest, d2);
            }
        }
        Lanes3 normal = lanes3_load(work->own + NX, i);
        push = lanes3_step(push, normal, -lanes3_dot(push, normal));
        Lanes density = total * (1 / lattice);
        Lanes step = PUSH_SHARE * lanes_inverse(lanes_max(density, lanes_all(1)));
        Lanes length = lanes_sqrt(lanes3_dot(push, push));
        step = lanes_min(step, LONGEST_PUSH * spacing * lanes_inverse(length));
        if (pass->calm > 0) {
            step = step * lanes_clamp(lanes_abs(density - 1.0F) * (1 / pass->calm) - 1.0F, 0, 1);
        }
        size_t count = work->end - i;
        lanes3_store(work->own + POINT_NEXT_POSITION, i, lanes3_step(position, push, step), count);
        lanes_store(work->own[POINT_NEXT_DENSITY] + i, density, count);
        if (measures) {
            lanes_store(work->own[POINT_CROWDING] + i, crowding * lanes_inverse(total), count);
            lanes_store(work->own[POINT_GAP] + i, second, count);
        }
    }
}

static void repel(const void *settings, const TileWork *work)
{
    repel_tile(settings, work, false);
}

static void repel_and_measure(const void *settings, const TileWork *work)
{
    repel_tile(settings, work, true);
}

static void thin(const void *settings, const TileWork *work)
{
    const Thinning *thinning = settings;
    const float limit = thinning->distance * thinning->distance;
    float *xyz[3] = {work->other[X], work->other[Y], work->other[Z]};
    const float *births = work->other[POINT_BIRTH], *living = work->other[POINT_ALIVE];
    for (size_t i = work->first; i < work->end; i += LANES) {
        Mask suspect = lanes_below(lanes_load_own(work->own[POINT_GAP] + i, work->end - i), limit);
        Lanes nearest = lanes_all(FAR_SQUARED);
        if (mask_bits(suspect) & lanes_first_bits(work->end - i)) {
            Lanes3 position = lanes3_load(work->own, i);
            Lanes birth = lanes_load(work->own[POINT_BIRTH] + i), lane = lanes_counting();
            for (const uint32_t *j = work->near; j < work->far && *j < thinning->real; j++) {
                Lanes3 d = lanes3_sub(position, lanes3_all(xyz, *j));
                /* Of twins, the one that comes first is the older. */
                Lanes seniority =
                    (birth - births[*j]) * AGE_WEIGHT + (lane - (float)((int)*j - (int)i));
                Lanes nearer =
                    lanes_min(lanes3_dot(d, d) + (1 - living[*j]) * FAR_SQUARED, nearest);
                nearest = lanes_pick(lanes_above(seniority, 0), nearer, nearest);
            }
        }
        nearest = lanes_pick(suspect, nearest, lanes_all(FAR_SQUARED));
        if (thinning->is_first) {
            lanes_store(work->own[POINT_GAP] + i, nearest, work->end - i);
        }
        Mask dies = lanes_below(nearest, limit);
        lanes_store(work->own[POINT_NEXT_ALIVE] + i, lanes_pick(dies, lanes_zero(), lanes_all(1)),
                    work->end - i);
    }
}

/* A neighbour that was dropped has a NaN position, which lanes_min passes over. */
static inline Lanes least_square(Lanes3 position, const TileWork *work)
{
    float *xyz[3] = {work->other[X], work->other[Y], work->other[Z]};
    Lanes least = lanes_all(FAR_SQUARED);
    for (const uint32_t *j = work->near; j < work->far; j++) {
        Lanes3 d = lanes3_sub(position, lanes3_all(xyz, *j));
        least = lanes_min(lanes3_dot(d, d), least);
    }
    return least;
}

static void nearest(const void *settings, const TileWork *work)
{
    (void)settings;
    for (size_t i = work->first; i < work->end; i += LANES) {
        lanes_store(work->own[POINT_GAP] + i, least_square(lanes3_load(work->own, i), work),
                    work->end - i);
    }
}

static void clearance(const TileWork *work, const float *probes, float *squares)
{
    for (size_t k = 0; k < GAP_PROBES; k += LANES) {
        Lanes3 position = {lanes_load(probes + k), lanes_load(probes + GAP_PROBES + k),
                           lanes_load(probes + 2 * (size_t)GAP_PROBES + k)};
        lanes_store(squares + k, least_square(position, work), LANES);
    }
}

static unsigned outside(float *const *positions, size_t first, const Vec3 *centres, size_t count,
                        float radius)
{
    unsigned bits = 0;
    for (size_t k = 0; k < TILE_POINTS; k += LANES) {
        Lanes3 position = lanes3_load(positions, first + k);
        unsigned clear = lanes_first_bits(LANES);
        for (size_t j = 0; j < count && clear != 0; j++) {
            Lanes3 d = {position.x - centres[j].x, position.y - centres[j].y,
                        position.z - centres[j].z};
            clear &= mask_bits(lanes_above(lanes3_dot(d, d), radius * radius));
        }
        bits |= clear << k;
    }
    return bits;
}

const SpreadKernels KERNEL_TABLE(spread_kernels) = {repel,   repel_and_measure, thin,
                                                    nearest, clearance,         outside};
