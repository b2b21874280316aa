/* Moving least squares: a linear function over the place's tangent plane, with weights that are
 * nearly singular (Lancaster and Salkauskas 1981). So a point that has kept to its liquid keeps its
 * own rest position, and one that has wandered or is new gets that of the liquid where it is. */
#include "texture/rest_kernels.h"

#include "simd/lanes.h"

enum {
    HEIGHT = 3 * REST_SETS, /* after the drifts: how far the place lies above a point, in cells */
    VALUES
};

/* In reaches: the distance within which a weight stops growing. */
static const float CORE = 0.03F;
/* Beside moments of about 1 among even points. It levels a slope that too few points hold. */
static const float RIDGE = 0.02F;
/* The weight of one point at nine tenths of the reach. */
static const float LEAST_WEIGHT = 0.045F;
/* Cells a frame. A surface that moves through the liquid much more slowly than this is taken to
 * keep to it, since a point's velocity is only the mean of the liquid's beneath. */
static const float WELLING = 0.3F;

typedef struct {
    Lanes3 place, normal, u, v; /* the last two are tangents, and u × v is the normal */
} Tangents;

/* Weighted sums over the neighbours. u and v are their offsets along the tangents, in reaches. */
typedef struct {
    Lanes total, u, v, uu, uv, vv;
    Lanes value[VALUES], value_u[VALUES], value_v[VALUES];
} Moments;

/* A value at the place, and its slopes along the tangents, a cell. */
typedef struct {
    Lanes value[VALUES], along_u[VALUES], along_v[VALUES];
} Fit;

static inline Moments gather(const DriftPass *pass, const TileWork *work, const Tangents *at)
{
    float *const *c = work->other;
    const float per_cell = 1 / pass->reach, least_facing = pass->is_rough ? -2 : 0;
    Moments sums = {0};
    for (const uint32_t *j = work->near; j < work->far; j++) {
        Lanes3 d = lanes3_scale(lanes3_sub(lanes3_all(c, *j), at->place), lanes_all(per_cell));
        Lanes3 normal = lanes3_all(c + NX, *j);
        Lanes square = lanes3_dot(d, d), u = lanes3_dot(d, at->u), v = lanes3_dot(d, at->v);
        /* Along the mean of the two normals, so that a sphere's curve does not count. */
        Lanes height = (lanes3_dot(d, normal) + lanes3_dot(d, at->normal)) * (-pass->reach / 2);
        Mask faces = lanes_above(lanes3_dot(at->normal, normal), least_facing);
        Lanes bell = lanes_keep(faces, lanes_positive(1.0F - square));
        Lanes weight = bell * bell / (square + CORE * CORE), wu = weight * u, wv = weight * v;
        sums.total += weight;
        sums.u += wu;
        sums.v += wv;
        sums.uu += wu * u;
        sums.uv += wu * v;
        sums.vv += wv * v;
#pragma GCC unroll 7
        for (size_t k = 0; k < VALUES; k++) {
            Lanes value = k == HEIGHT ? height : lanes_all(c[REST_DRIFTS + k][*j]);
            sums.value[k] += weight * value;
            sums.value_u[k] += wu * value;
            sums.value_v[k] += wv * value;
        }
    }
    return sums;
}

/* The fit passes through the neighbours' mean, and the place lies at u = v = 0. */
static inline Fit solve(const DriftPass *pass, const Moments *sums)
{
    Lanes share = lanes_inverse(sums->total), u = sums->u * share, v = sums->v * share;
    Lanes uu = sums->uu - sums->u * u + RIDGE, uv = sums->uv - sums->u * v,
          vv = sums->vv - sums->v * v + RIDGE;
    Lanes scale = pass->is_rough ? lanes_zero() : lanes_inverse(uu * vv - uv * uv);
    Fit fit;
    for (size_t k = 0; k < VALUES; k++) {
        Lanes with_u = sums->value_u[k] - sums->value[k] * u,
              with_v = sums->value_v[k] - sums->value[k] * v;
        Lanes along_u = (vv * with_u - uv * with_v) * scale,
              along_v = (uu * with_v - uv * with_u) * scale;
        fit.value[k] = sums->value[k] * share - along_u * u - along_v * v;
        fit.along_u[k] = along_u * (1 / pass->reach);
        fit.along_v[k] = along_v * (1 / pass->reach);
    }
    return fit;
}

static inline Lanes3 of_set(const Lanes *values, size_t set)
{
    return (Lanes3){values[3 * set], values[3 * set + 1], values[3 * set + 2]};
}

/* A place may lie off the last surface. The drift alone would then move its rest position along the
 * normal, which is partly sideways once the liquid has turned. It moves along the normal that the
 * surface had at rest instead, and only as far as new liquid has welled up. */
static inline Lanes3 drift_of(const Fit *fit, const Tangents *at, size_t set)
{
    Lanes3 u = lanes3_step(at->u, of_set(fit->along_u, set), lanes_all(1));
    Lanes3 v = lanes3_step(at->v, of_set(fit->along_v, set), lanes_all(1));
    Lanes3 across = lanes3_cross(u, v);
    Lanes height = fit->value[HEIGHT], square = height * height;
    return lanes3_step(lanes3_step(of_set(fit->value, set), at->normal, -height),
                       lanes3_unit(across, at->normal),
                       height * square / (square + WELLING * WELLING));
}

static void find(const void *settings, const TileWork *work)
{
    const DriftPass *pass = settings;
    for (size_t i = work->first; i < work->end; i += LANES) {
        Tangents at = {.place = lanes3_load(work->own, i),
                       .normal = lanes3_load(work->own + NX, i)};
        lanes3_tangents(at.normal, &at.u, &at.v);
        const Moments sums = gather(pass, work, &at);
        const Fit fit = solve(pass, &sums);
        for (size_t set = 0; set < REST_SETS; set++) {
            lanes3_store(work->own + REST_DRIFTS + 3 * set, i, drift_of(&fit, &at, set),
                         work->end - i);
        }
        lanes_store(work->own[REST_IS_FOUND] + i,
                    lanes_keep(lanes_above(sums.total, LEAST_WEIGHT), lanes_all(1)), work->end - i);
    }
}

const RestKernels KERNEL_TABLE(rest_kernels) = {find};
