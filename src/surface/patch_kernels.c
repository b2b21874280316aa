#include "surface/patch_kernels.h"

#include "simd/lanes.h"
#include "surface/band_kernels.h"
#include "surface/cloud_columns.h"

/* Smoothing lowers a sharp crest as far as it may. Held only at the band's inner edge, the crest
 * would cut through its outermost particles, which weigh little beside the liquid under them. */
static const float LOWEST_LEVEL = 0.4F;
/* In cells squared. These keep least squares steady where the neighbours lie in a line, or in one
 * spot. */
static const float PLANE_FLOOR = 1e-3F, SPHERE_FLOOR = 0.01F, LEAST_MEAN_SQUARE = 0.1F;
/* The neighbours' mean squared distance under an even cover, in cells squared. */
static const float EVEN_MEAN_SQUARE = 0.3F;

/* One patch as its neighbours in the lanes see it. */
typedef struct {
    Lanes3 offset, normal;
    Lanes distance_squared, weight;
} Neighbour;

typedef struct {
    float *column[NZ + 1];
    const float *weight;
    float radius;
} Sources;

static inline Sources sources_of(const TileWork *work, const void *settings, size_t weight)
{
    float *const *c = work->other;
    return (Sources){
        {c[X], c[Y], c[Z], c[NX], c[NY], c[NZ]}, c[weight], ((const PatchPass *)settings)->radius};
}

static inline Neighbour neighbour(const Sources *patches, size_t j, Lanes3 position, Lanes3 normal)
{
    Neighbour other = {.offset = lanes3_sub(lanes3_all(patches->column, j), position),
                       .normal = lanes3_all(patches->column + NX, j)};
    other.distance_squared = lanes3_dot(other.offset, other.offset);
    other.weight =
        lanes_keep(lanes_above(lanes3_dot(normal, other.normal), 0),
                   lanes_cone(other.distance_squared, patches->radius) * patches->weight[j]);
    return other;
}

static void weigh(const void *settings, const TileWork *work)
{
    const Sources patches = sources_of(work, settings, PATCH_MASS);
    for (size_t i = work->first; i < work->end; i += LANES) {
        Lanes3 position = lanes3_load(work->own, i), normal = lanes3_load(work->own + NX, i);
        Lanes density = lanes_zero();
        for (const uint32_t *j = work->near; j < work->far; j++) {
            density += neighbour(&patches, *j, position, normal).weight;
        }
        Lanes weight = lanes_load(work->own[PATCH_MASS] + i) * lanes_inverse(density);
        lanes_store(work->own[PATCH_WEIGHT] + i, weight, work->end - i);
    }
}

/* Solves height = p u + q v + constant over the tangent plane, by least squares. */
static void find_plane(const void *settings, const TileWork *work)
{
    const Sources patches = sources_of(work, settings, PATCH_WEIGHT);
    for (size_t i = work->first; i < work->end; i += LANES) {
        Lanes3 position = lanes3_load(work->own, i), normal = lanes3_load(work->own + NX, i);
        Lanes total = lanes_zero(), yy = total, yz = total, zz = total;
        Lanes3 sum = lanes3_zero(), row_x = sum;
        for (const uint32_t *j = work->near; j < work->far; j++) {
            Neighbour other = neighbour(&patches, *j, position, normal);
            Lanes3 d = other.offset, weighted = lanes3_scale(d, other.weight);
            total += other.weight;
            sum = (Lanes3){sum.x + weighted.x, sum.y + weighted.y, sum.z + weighted.z};
            row_x = lanes3_step(row_x, d, weighted.x);
            yy += weighted.y * d.y;
            yz += weighted.y * d.z;
            zz += weighted.z * d.z;
        }
        Lanes share = lanes_inverse(total);
        Lanes3 mean = lanes3_scale(sum, share), u, v;
        Lanes3 row_y = {row_x.y, yy, yz}, row_z = {row_x.z, yz, zz};
        lanes3_tangents(normal, &u, &v);
        /* The covariance, applied to each tangent. */
        Lanes3 cu = lanes3_step(
            lanes3_scale((Lanes3){lanes3_dot(row_x, u), lanes3_dot(row_y, u), lanes3_dot(row_z, u)},
                         share),
            mean, -lanes3_dot(mean, u));
        Lanes3 cv = lanes3_step(
            lanes3_scale((Lanes3){lanes3_dot(row_x, v), lanes3_dot(row_y, v), lanes3_dot(row_z, v)},
                         share),
            mean, -lanes3_dot(mean, v));
        Lanes uu = lanes3_dot(cu, u) + PLANE_FLOOR, vv = lanes3_dot(cv, v) + PLANE_FLOOR;
        Lanes uv = lanes3_dot(cu, v), uh = lanes3_dot(cu, normal), vh = lanes3_dot(cv, normal);
        Lanes inverse = lanes_inverse(uu * vv - uv * uv);
        Lanes3 tilted = lanes3_step(normal, u, (uv * vh - vv * uh) * inverse);
        tilted = lanes3_step(tilted, v, (uv * uh - uu * vh) * inverse);
        lanes3_store(work->own + PATCH_NEXT, i, lanes3_unit(tilted, normal), work->end - i);
    }
}

/* The weighted sums from which a position finds the surface that its neighbours describe. */
typedef struct {
    Lanes total, rise, squares; /* Σ w, Σ w n·d and Σ w |d|² */
    Lanes3 offset, normal;
} Moments;

static inline void add_moments(Moments *sums, const Neighbour *other)
{
    sums->total += other->weight;
    sums->rise += other->weight * lanes3_dot(other->normal, other->offset);
    sums->squares += other->weight * other->distance_squared;
    sums->offset = lanes3_step(sums->offset, other->offset, other->weight);
    sums->normal = lanes3_step(sums->normal, other->normal, other->weight);
}

/* The neighbours' mean normal belongs to their mean position. It is carried back from there along
 * the sphere that fits them best, so that their layout does not tilt it. */
static inline Lanes3 mean_normal(const Moments *sums, Lanes3 fallback)
{
    Lanes share = lanes_inverse(sums->total);
    Lanes turn = sums->rise - lanes3_dot(sums->normal, sums->offset) * share;
    Lanes spread = sums->squares - lanes3_dot(sums->offset, sums->offset) * share;
    Lanes bend = turn * lanes_inverse(spread + SPHERE_FLOOR * sums->total);
    return lanes3_unit(lanes3_step(sums->normal, sums->offset, -bend), fallback);
}

static void average(const void *settings, const TileWork *work)
{
    const Sources patches = sources_of(work, settings, PATCH_WEIGHT);
    for (size_t i = work->first; i < work->end; i += LANES) {
        Lanes3 position = lanes3_load(work->own, i), normal = lanes3_load(work->own + NX, i);
        Moments sums = {0};
        for (const uint32_t *j = work->near; j < work->far; j++) {
            Neighbour other = neighbour(&patches, *j, position, normal);
            add_moments(&sums, &other);
        }
        lanes3_store(work->own + PATCH_NEXT, i, mean_normal(&sums, normal), work->end - i);
    }
}

/* Equations 10 and 11, as a ratio of sums: how far along `normal` the neighbours' circles lie. */
static inline Lanes circle_step(const Moments *sums, Lanes3 normal)
{
    return (lanes3_dot(normal, sums->offset) + sums->rise) *
           lanes_inverse(sums->total + lanes3_dot(normal, sums->normal));
}

/* Equation 13, from a position that has moved `step` along `normal`. Dividing by the neighbours'
 * mean squared distance, in place of what an even cover gives, takes out their layout. */
static inline Lanes curvature_of(const Moments *sums, Lanes3 normal, Lanes step)
{
    Lanes along = lanes3_dot(normal, sums->offset), below = step * sums->total - along;
    Lanes squares = sums->squares + step * (below - along);
    return EVEN_MEAN_SQUARE * below *
           lanes_inverse(lanes_max(squares, LEAST_MEAN_SQUARE * sums->total));
}

static void smooth(const void *settings, const TileWork *work)
{
    const PatchPass *pass = settings;
    const Sources patches = sources_of(work, settings, PATCH_WEIGHT);
    const float *levels = work->other[PATCH_LEVEL];
    for (size_t i = work->first; i < work->end; i += LANES) {
        Lanes3 position = lanes3_load(work->own, i), normal = lanes3_load(work->own + NX, i);
        Moments sums = {0};
        Lanes level_sum = lanes_zero();
        for (const uint32_t *j = work->near; j < work->far; j++) {
            Neighbour other = neighbour(&patches, *j, position, normal);
            add_moments(&sums, &other);
            level_sum += other.weight * levels[*j];
        }
        Lanes step = circle_step(&sums, normal);
        step -= lanes_clamp(curvature_of(&sums, normal, step), -pass->tension, pass->tension);
        Lanes off_rest = (BAND_REST_LEVEL * sums.total - level_sum) * lanes_inverse(sums.total);
        step += off_rest * (pass->pull * BAND_WIDTH);

        /* Equation 9, with the level followed along its slope. */
        Lanes slope = lanes_load(work->own[PATCH_SLOPE] + i) * (1 / BAND_WIDTH);
        Lanes level = lanes_load(work->own[PATCH_LEVEL] + i), reached = level + step * slope;
        step += (lanes_clamp(reached, LOWEST_LEVEL, 1) - reached) * BAND_WIDTH;
        lanes3_store(work->own + PATCH_NEXT, i, lanes3_step(position, normal, step), work->end - i);
        lanes_store(work->own[PATCH_NEXT_LEVEL] + i, level + step * slope, work->end - i);
    }
}

/* The patches' moves are means over many particles, so jitter does not count as stirring. */
static void stir(const void *settings, const TileWork *work)
{
    const Sources patches = sources_of(work, settings, PATCH_WEIGHT);
    float *moves[3] = {work->other[PATCH_MOVE], work->other[PATCH_MOVE + 1],
                       work->other[PATCH_MOVE + 2]};
    for (size_t i = work->first; i < work->end; i += LANES) {
        Lanes3 position = lanes3_load(work->own, i), normal = lanes3_load(work->own + NX, i);
        Lanes3 move = lanes3_load(work->own + PATCH_MOVE, i);
        Lanes differences = lanes_zero(), distances = lanes_zero();
        for (const uint32_t *j = work->near; j < work->far; j++) {
            Neighbour other = neighbour(&patches, *j, position, normal);
            Lanes3 difference = lanes3_sub(lanes3_all(moves, *j), move);
            differences += other.weight * lanes3_dot(difference, difference);
            distances += other.weight * other.distance_squared;
        }
        lanes_store(work->own[PATCH_STIR] + i, lanes_sqrt(differences * lanes_inverse(distances)),
                    work->end - i);
    }
}

static void project(const void *settings, const TileWork *work)
{
    const Sources patches = sources_of(work, settings, PATCH_WEIGHT);
    float *moves[3] = {work->other[PATCH_MOVE], work->other[PATCH_MOVE + 1],
                       work->other[PATCH_MOVE + 2]};
    const float *stirs = work->other[PATCH_STIR];
    for (size_t i = work->first; i < work->end; i += LANES) {
        size_t count = work->end - i;
        Lanes3 position = lanes3_load_own(work->own, i, count), move = lanes3_zero();
        Lanes3 normal = lanes3_load_own(work->own + NX, i, count);
        Moments sums = {0};
        Lanes stir = lanes_zero();
        for (const uint32_t *j = work->near; j < work->far; j++) {
            Neighbour other = neighbour(&patches, *j, position, normal);
            add_moments(&sums, &other);
            move = lanes3_step(move, lanes3_all(moves, *j), other.weight);
            stir += other.weight * stirs[*j];
        }
        normal = mean_normal(&sums, normal);
        Lanes step = circle_step(&sums, normal), share = lanes_inverse(sums.total);
        lanes3_store(work->own, i, lanes3_step(position, normal, step), count);
        lanes3_store(work->own + NX, i, normal, count);
        lanes3_store(work->own + POINT_MOVE, i, lanes3_scale(move, share), count);
        lanes_store(work->own[POINT_CURVATURE] + i, curvature_of(&sums, normal, step), count);
        lanes_store(work->own[POINT_STIR] + i, stir * share, count);
    }
}

const PatchKernels KERNEL_TABLE(patch_kernels) = {weigh,  find_plane, average,
                                                  smooth, stir,       project};
