/* Moving least squares: a linear function over the place's tangent plane, with weights that are
 * nearly singular (Lancaster and Salkauskas 1981). So a point that has kept to its liquid keeps its
 * own rest position, and one that has wandered or is new gets that of the liquid where it is. */
#include "texture/rest_kernels.h"

#include "simd/lanes.h"

enum {
    VALUES = 3 * REST_SETS
};

/* In reaches: the distance within which a weight stops growing. */
static const float CORE = 0.03F;
/* Beside moments of about 2 among even points. It levels a slope that too few points hold. */
static const float RIDGE = 0.02F;
/* The weight of one point at nine tenths of the reach. */
static const float LEAST_WEIGHT = 0.045F;

/* Weighted sums over the neighbours. u and v are their offsets along the tangents, in reaches. */
typedef struct {
    Lanes total, u, v, uu, uv, vv;
    Lanes value[VALUES], value_u[VALUES], value_v[VALUES];
} Moments;

static inline Moments gather(const DriftPass *pass, const TileWork *work, size_t i)
{
    float *const *c = work->other;
    const float per_cell = 1 / pass->reach, least_facing = pass->is_rough ? -2 : 0;
    Lanes3 place = lanes3_load(work->own, i), normal = lanes3_load(work->own + NX, i), a, b;
    lanes3_tangents(normal, &a, &b);
    Moments sums = {0};
    for (const uint32_t *j = work->near; j < work->far; j++) {
        Lanes3 d = lanes3_scale(lanes3_sub(lanes3_all(c, *j), place), lanes_all(per_cell));
        Lanes square = lanes3_dot(d, d), u = lanes3_dot(d, a), v = lanes3_dot(d, b);
        Mask faces = lanes_above(lanes3_dot(normal, lanes3_all(c + NX, *j)), least_facing);
        Lanes bell = lanes_keep(faces, lanes_positive(1.0F - square));
        Lanes weight = bell * bell / (square + CORE * CORE), wu = weight * u, wv = weight * v;
        sums.total += weight;
        sums.u += wu;
        sums.v += wv;
        sums.uu += wu * u;
        sums.uv += wu * v;
        sums.vv += wv * v;
#pragma GCC unroll 6
        for (size_t k = 0; k < VALUES; k++) {
            sums.value[k] += weight * c[REST_DRIFTS + k][*j];
            sums.value_u[k] += wu * c[REST_DRIFTS + k][*j];
            sums.value_v[k] += wv * c[REST_DRIFTS + k][*j];
        }
    }
    return sums;
}

/* The fit passes through the neighbours' mean, and the place lies at u = v = 0. */
static void find(const void *settings, const TileWork *work)
{
    const DriftPass *pass = settings;
    for (size_t i = work->first; i < work->end; i += LANES) {
        const Moments sums = gather(pass, work, i);
        Lanes share = lanes_inverse(sums.total), u = sums.u * share, v = sums.v * share;
        Lanes uu = sums.uu - sums.u * u + RIDGE, uv = sums.uv - sums.u * v,
              vv = sums.vv - sums.v * v + RIDGE;
        Lanes scale = pass->is_rough ? lanes_zero() : lanes_inverse(uu * vv - uv * uv);
        Lanes along_u = (vv * u - uv * v) * scale, along_v = (uu * v - uv * u) * scale;
        for (size_t k = 0; k < VALUES; k++) {
            Lanes value = sums.value[k] * share - along_u * (sums.value_u[k] - sums.value[k] * u) -
                          along_v * (sums.value_v[k] - sums.value[k] * v);
            lanes_store(work->own[REST_DRIFTS + k] + i, value, work->end - i);
        }
        lanes_store(work->own[REST_IS_FOUND] + i,
                    lanes_keep(lanes_above(sums.total, LEAST_WEIGHT), lanes_all(1)), work->end - i);
    }
}

const RestKernels KERNEL_TABLE(rest_kernels) = {find};
