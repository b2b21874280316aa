#include "liquid/neighbourhood.h"

#include <math.h>

enum {
    SWEEPS = 4,      /* of Jacobi's rotations, which square the error each time */
    LEAST_CROWD = 56 /* a cloud at a fifth of full density has 54 */
};

/* Cells squared: the variance of a particle's own cube, which is half a cell wide. */
static const double OWN_VARIANCE = 0.25 / 12;
/* The ratios of the least variance to the greatest, up to which a shape is flat and from which it
 * is not. A sheet that is scattered through all of its thickness has 0.03, and a cloud about 0.4.
 */
static const float FLAT = 0.04F, ROUND = 0.12F;
/* What being flat adds. It holds a sheet that is stretched to four times its area. */
static const float FLAT_BONUS = 0.3F;
/* Masses. Two particles have no shape, and three are flat by chance. The end of a thread has 3.4,
 * and its middle 6. */
static const float SHAPELESS = 1.5F, SHAPED = 4, SURELY_FLAT = 6;

/* Turns a symmetric matrix about the axis `r`, so that the other two axes are uncoupled. */
static void rotate(double matrix[3][3], int r)
{
    const int p = (r + 1) % 3, q = (r + 2) % 3;
    const double coupling = matrix[p][q], half = 0.5 * (matrix[q][q] - matrix[p][p]);
    const double negligible = 1e-5;
    if (fabs(coupling) < negligible) {
        return;
    }
    double tangent = coupling / (half + copysign(sqrt(half * half + coupling * coupling), half));
    double cosine = 1 / sqrt(1 + tangent * tangent), rp = matrix[r][p], rq = matrix[r][q];
    matrix[p][p] -= tangent * coupling;
    matrix[q][q] += tangent * coupling;
    matrix[p][q] = matrix[q][p] = 0;
    matrix[r][p] = matrix[p][r] = cosine * (rp - tangent * rq);
    matrix[r][q] = matrix[q][r] = cosine * (rq + tangent * rp);
}

static void find_variances(double covariance[3][3], float *variance)
{
    for (int k = 0; k < 3 * SWEEPS; k++) {
        rotate(covariance, k % 3);
    }
    float a = float_max((float)covariance[0][0], 0), b = float_max((float)covariance[1][1], 0),
          c = float_max((float)covariance[2][2], 0);
    variance[0] = float_max(float_max(a, b), c);
    variance[1] = float_clamp(c, float_min(a, b), float_max(a, b));
    variance[2] = float_min(float_min(a, b), c);
}

Neighbourhood neighbourhood_of(const Quad *offsets, size_t count)
{
    /* Each row ends with a moment, and the last with the mass. */
    Quad rows[4] = {{0}};
    for (size_t j = 0; j < count; j++) {
        Quad weighted = offsets[j];
        weighted[3] = 1;
        weighted *= neighbourhood_weight(offsets[j][3], NEIGHBOURHOOD_REACH);
        rows[0] += weighted * offsets[j][0];
        rows[1] += weighted * offsets[j][1];
        rows[2] += weighted * offsets[j][2];
        rows[3] += weighted;
    }
    const double mass = rows[3][3], share = 1 / mass;
    double covariance[3][3];
    for (int a = 0; a < 3; a++) {
        for (int b = 0; b <= a; b++) {
            covariance[a][b] = (rows[a][b] - share * rows[3][a] * rows[3][b]) * share;
            covariance[b][a] = covariance[a][b];
        }
    }
    Neighbourhood shape = {.count = count, .mass = (float)mass};
    find_variances(covariance, shape.variance);
    return shape;
}

/* In deep liquid the weights integrate to 2π R³ / 3, and each variance is 0.15 R². Other shapes are
 * measured against that by the volumes of their ellipsoids. */
float neighbourhood_fill(const Neighbourhood *shape)
{
    const double reach = NEIGHBOURHOOD_REACH, deep_volume = 2 * M_PI / 3 * reach * reach * reach;
    double squared_share = 1;
    for (int axis = 0; axis < 3; axis++) {
        squared_share *=
            (shape->variance[axis] + OWN_VARIANCE) / (0.15 * reach * reach + OWN_VARIANCE);
    }
    return (float)(shape->mass * PARTICLE_VOLUME / (deep_volume * sqrt(squared_share)));
}

float neighbourhood_wholeness(const Neighbourhood *shape)
{
    if (shape->mass <= SHAPELESS) {
        return 0;
    }
    float ratio = shape->variance[2] / float_max(shape->variance[0], (float)OWN_VARIANCE);
    float flatness =
        (1 - smoothstep(ratio, FLAT, ROUND)) * smoothstep(shape->mass, SHAPELESS, SURELY_FLAT);
    float crowding = smoothstep((float)shape->count, LEAST_CROWD, NEIGHBOURHOOD_CROWD);
    return float_min(neighbourhood_fill(shape) + FLAT_BONUS * flatness + crowding, 1) *
           float_min((shape->mass - SHAPELESS) / (SHAPED - SHAPELESS), 1);
}
