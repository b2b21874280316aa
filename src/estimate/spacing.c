/* A particle's nearest neighbours fill a ball, or near a surface a part of one. For any such shape
 * the volume is close to 45 σ1 σ2 σ3, from the spreads along its principal axes: 46.8 for a ball,
 * 43.0 for half of one, and 43.5 for a disc. So density is known with no need to find the surface.
 */
#include <math.h>

#include "base/parallel.h"
#include "estimate/estimate.h"

enum {
    NEIGHBOURS = 48,
    FEWEST_SAMPLES = 31,
    MOST_SAMPLES = 127,
    MOST_MIXED_SAMPLES = 511, /* a coarse kind of particle has few rows */
    FEWEST_COARSE = 4,
    SKIPPED_ROWS = 32 /* that are tried at once */
};

static const double VOLUME_OVER_SPREADS = 45.5;

typedef struct {
    float distance2;
    Vec3 offset;
} Neighbour;

static bool is_nearer(Neighbour a, Neighbour b)
{
    return a.distance2 != b.distance2 ? a.distance2 < b.distance2
                                      : vec3_compare(a.offset, b.offset) < 0;
}

static bool any_within(const Particles *particles, size_t begin, size_t end, Vec3 centre,
                       float reach2)
{
    const float *x = particles->x, *y = particles->y, *z = particles->z;
    int any = 0;
#pragma omp simd reduction(| : any)
    for (size_t row = begin; row < end; row++) {
        float dx = x[row] - centre.x, dy = y[row] - centre.y, dz = z[row] - centre.z;
        any |= dx * dx + dy * dy + dz * dz <= reach2;
    }
    return any;
}

static size_t find_nearest(const Particles *particles, Vec3 centre, Neighbour *nearest)
{
    size_t count = 0;
    float reach2 = 0x1p127F;
    for (size_t row = 0; row < particles->count; row++) {
        if (row % SKIPPED_ROWS == 0 && row + SKIPPED_ROWS <= particles->count &&
            !any_within(particles, row, row + SKIPPED_ROWS, centre, reach2)) {
            row += SKIPPED_ROWS - 1;
            continue;
        }
        Vec3 offset = vec3_sub(particles_position(particles, row), centre);
        Neighbour next = {vec3_dot(offset, offset), offset};
        if (!(next.distance2 <= reach2) ||
            (count == NEIGHBOURS && !is_nearer(next, nearest[count - 1]))) {
            continue;
        }
        size_t at = count < NEIGHBOURS ? count++ : count - 1;
        for (; at > 0 && is_nearer(next, nearest[at - 1]); at--) {
            nearest[at] = nearest[at - 1];
        }
        nearest[at] = next;
        reach2 = count == NEIGHBOURS ? nearest[count - 1].distance2 : reach2;
    }
    return count;
}

/* Leaves out what lies beyond a wide gap, such as the next drop or a stray. */
static size_t count_before_gap(const Neighbour *nearest, size_t count)
{
    for (size_t i = 4; i < count; i++) {
        if (nearest[i - 1].distance2 > 0 && nearest[i].distance2 > 9 * nearest[i - 1].distance2) {
            return i;
        }
    }
    return count;
}

static void find_covariance(const Neighbour *nearest, size_t count, double covariance[3][3])
{
    double mean[3] = {0};
    double products[3][3] = {{0}};
    for (size_t i = 0; i < count; i++) {
        double offset[3] = {nearest[i].offset.x, nearest[i].offset.y, nearest[i].offset.z};
        for (int a = 0; a < 3; a++) {
            mean[a] += offset[a] / (double)count;
            for (int b = 0; b < 3; b++) {
                products[a][b] += offset[a] * offset[b] / (double)count;
            }
        }
    }
    for (int a = 0; a < 3; a++) {
        for (int b = 0; b < 3; b++) {
            covariance[a][b] = products[a][b] - mean[a] * mean[b];
        }
    }
}

/* Turns a symmetric matrix until its eigenvalues lie on the diagonal (Jacobi's method). */
static void diagonalise(double m[3][3])
{
    for (int turn = 0; turn < 18; turn++) {
        int p = turn % 3;
        int q = (p + 1) % 3;
        int r = (p + 2) % 3;
        if (m[p][q] == 0) {
            continue;
        }
        double theta = (m[q][q] - m[p][p]) / (2 * m[p][q]);
        double tangent = copysign(1, theta) / (fabs(theta) + sqrt(theta * theta + 1));
        double cosine = 1 / sqrt(tangent * tangent + 1);
        double rp = m[r][p];
        double rq = m[r][q];
        m[p][p] -= tangent * m[p][q];
        m[q][q] += tangent * m[p][q];
        m[p][q] = m[q][p] = 0;
        m[r][p] = m[p][r] = cosine * (rp - tangent * rq);
        m[r][q] = m[q][r] = cosine * (rq + tangent * rp);
    }
}

static double spacing_about(const Particles *particles, Vec3 centre)
{
    Neighbour nearest[NEIGHBOURS];
    size_t count = count_before_gap(nearest, find_nearest(particles, centre, nearest));
    double covariance[3][3];
    find_covariance(nearest, count, covariance);
    diagonalise(covariance);
    /* However thin a sheet, it is one spacing s thick, with a variance of s²/12. */
    double spacing = sqrt(covariance[0][0] + covariance[1][1] + covariance[2][2]);
    for (int round = 0; round < 40; round++) {
        double volume = VOLUME_OVER_SPREADS;
        for (int axis = 0; axis < 3; axis++) {
            volume *= sqrt(fmax(covariance[axis][axis], spacing * spacing / 12));
        }
        spacing = cbrt(volume / (double)count);
    }
    return spacing > 0 ? spacing : 0;
}

typedef struct {
    const Particles *particles;
    uint32_t rows[MOST_MIXED_SAMPLES];
    double spacings[MOST_MIXED_SAMPLES];
} Samples;

static void measure_samples(void *context, size_t begin, size_t end)
{
    Samples *samples = context;
    for (size_t i = begin; i < end; i++) {
        Vec3 centre = particles_position(samples->particles, samples->rows[i]);
        samples->spacings[i] = spacing_about(samples->particles, centre);
    }
}

/* Returns how many samples have a spacing, which those parked in one spot do not. */
static size_t sample_spacings(Samples *samples, size_t most)
{
    size_t wanted = early_frames_affordable(samples->particles, FEWEST_SAMPLES, most);
    size_t count = particles_sample(samples->particles, false, wanted, samples->rows);
    parallel_for(count, 1, measure_samples, samples);
    size_t spread = 0;
    for (size_t i = 0; i < count; i++) {
        if (samples->spacings[i] > 0) {
            samples->spacings[spread++] = samples->spacings[i];
        }
    }
    return spread;
}

double estimate_spacing(const Particles *particles)
{
    Samples samples = {.particles = particles};
    size_t count = sample_spacings(&samples, MOST_SAMPLES);
    return count > 0 ? median_of(samples.spacings, count) : 0;
}

/* Spray is far apart too, but at every spacing, and not at one. */
double estimate_coarse_spacing(const Particles *particles, double usual)
{
    const double least_ratio = 1.7, widest_ratio = 9, alike = 1.2, least_share = 0.2;
    Samples samples = {.particles = particles};
    size_t count = sample_spacings(&samples, MOST_MIXED_SAMPLES), coarse = 0, agreeing = 0;
    for (size_t i = 0; i < count; i++) {
        samples.spacings[coarse] = samples.spacings[i];
        coarse +=
            samples.spacings[i] > least_ratio * usual && samples.spacings[i] < widest_ratio * usual;
    }
    double spacing = coarse > 0 ? median_of(samples.spacings, coarse) : 0;
    for (size_t i = 0; i < coarse; i++) {
        agreeing += fmax(samples.spacings[i] / spacing, spacing / samples.spacings[i]) < alike;
    }
    double volume = (double)agreeing * pow(spacing / usual, 3);
    bool is_kind = agreeing >= FEWEST_COARSE && 3 * agreeing >= 2 * coarse &&
                   volume > least_share * (volume + (double)(count - coarse));
    return is_kind ? spacing : 0;
}
