#include "geometry/affine.h"

#include <math.h>

Affine affine_after(const Affine *outer, const Affine *inner)
{
    Affine both = {0};
    for (int row = 0; row < 3; row++) {
        for (int column = 0; column < 3; column++) {
            for (int k = 0; k < 3; k++) {
                both.linear[row][column] += outer->linear[row][k] * inner->linear[k][column];
            }
        }
    }
    affine_apply(outer, inner->move, both.move);
    return both;
}

Affine affine_rotation(const double axis[3], double radians)
{
    Affine turn = AFFINE_IDENTITY;
    double length = hypot(hypot(axis[0], axis[1]), axis[2]);
    if (length == 0) {
        return turn;
    }
    double unit[3] = {axis[0] / length, axis[1] / length, axis[2] / length};
    double cosine = cos(radians), sine = sin(radians);
    for (int k = 0; k < 3; k++) {
        int next = (k + 1) % 3, last = (k + 2) % 3;
        double shared = (1 - cosine) * unit[next] * unit[last];
        turn.linear[k][k] = cosine + (1 - cosine) * unit[k] * unit[k];
        turn.linear[last][next] = shared + sine * unit[k];
        turn.linear[next][last] = shared - sine * unit[k];
    }
    return turn;
}

static double cofactor(const Affine *map, int row, int column)
{
    const double *a = map->linear[(row + 1) % 3], *b = map->linear[(row + 2) % 3];
    return a[(column + 1) % 3] * b[(column + 2) % 3] - a[(column + 2) % 3] * b[(column + 1) % 3];
}

double affine_determinant(const Affine *map)
{
    const double *top = map->linear[0];
    return top[0] * cofactor(map, 0, 0) + top[1] * cofactor(map, 0, 1) +
           top[2] * cofactor(map, 0, 2);
}

bool affine_invert(const Affine *map, Affine *inverse)
{
    double determinant = affine_determinant(map);
    if (!isnormal(determinant)) {
        return false;
    }
    Affine back = {0};
    for (int row = 0; row < 3; row++) {
        for (int k = 0; k < 3; k++) {
            back.linear[row][k] = cofactor(map, k, row) / determinant;
            back.move[row] -= back.linear[row][k] * map->move[k];
        }
    }
    *inverse = back;
    return affine_is_finite(inverse);
}

bool affine_is_finite(const Affine *map)
{
    bool is_finite = true;
    for (int k = 0; k < 3; k++) {
        const double *row = map->linear[k];
        is_finite &= isfinite(row[0] + row[1] + row[2] + map->move[k]) != 0;
    }
    return is_finite;
}

bool affine_equals(const Affine *a, const Affine *b)
{
    bool equals = true;
    for (int row = 0; row < 3; row++) {
        for (int k = 0; k < 3; k++) {
            equals &= a->linear[row][k] == b->linear[row][k] && a->move[k] == b->move[k];
        }
    }
    return equals;
}

Affine affine_sum(const Affine *a, double a_weight, const Affine *b, double b_weight)
{
    Affine sum;
    for (int row = 0; row < 3; row++) {
        for (int k = 0; k < 3; k++) {
            sum.linear[row][k] = a_weight * a->linear[row][k] + b_weight * b->linear[row][k];
        }
        sum.move[row] = a_weight * a->move[row] + b_weight * b->move[row];
    }
    return sum;
}

/* Leaves out the move. */
static Affine transposed(const Affine *map)
{
    Affine other = {0};
    for (int row = 0; row < 3; row++) {
        for (int k = 0; k < 3; k++) {
            other.linear[row][k] = map->linear[k][row];
        }
    }
    return other;
}

/* Newton's iteration, scaled by the determinant (Higham 1986, "Computing the Polar Decomposition,
 * with Applications"). The cube root's sign leaves any mirror to the stretch. */
bool affine_split(const Affine *map, Affine *stretch, Affine *rigid)
{
    const int most_rounds = 40;
    Affine linear = *map;
    linear.move[0] = linear.move[1] = linear.move[2] = 0;
    Affine turn = linear;
    for (int round = 0; round < most_rounds; round++) {
        Affine inverse;
        if (!affine_invert(&turn, &inverse)) {
            return false;
        }
        double size = cbrt(affine_determinant(&turn));
        inverse = transposed(&inverse);
        turn = affine_sum(&turn, 0.5 / size, &inverse, 0.5 * size);
        if (round > 1 && fabs(size - 1) < 1e-14) {
            break;
        }
    }
    Affine back = transposed(&turn);
    *stretch = affine_after(&back, &linear);
    for (int k = 0; k < 3; k++) {
        turn.move[k] = map->move[k];
    }
    *rigid = turn;
    return true;
}

/* The angle of a turn, from 0 to π, and its axis at some length. */
static double angle_of(const Affine *turn, double axis[3])
{
    const double(*m)[3] = turn->linear;
    double cosine = (m[0][0] + m[1][1] + m[2][2] - 1) / 2;
    double skew[3] = {m[2][1] - m[1][2], m[0][2] - m[2][0], m[1][0] - m[0][1]};
    int most = m[1][1] > m[0][0] ? 1 : 0;
    most = m[2][2] > m[most][most] ? 2 : most;
    for (int k = 0; k < 3; k++) {
        /* Near half a turn the skew part vanishes, and the symmetric part has the axis. */
        double symmetric = m[most][k] + m[k][most] - (k == most ? 2 * cosine : 0);
        axis[k] = cosine > 0 ? skew[k] : copysign(1, skew[most]) * symmetric;
    }
    return atan2(hypot(hypot(skew[0], skew[1]), skew[2]) / 2, cosine);
}

Affine affine_between(const Affine *from, const Affine *to, double share)
{
    Affine straight = affine_sum(from, 1 - share, to, share);
    Affine stretches[2], turns[2];
    if (affine_determinant(from) * affine_determinant(to) <= 0 ||
        !affine_split(from, &stretches[0], &turns[0]) ||
        !affine_split(to, &stretches[1], &turns[1])) {
        return straight;
    }
    Affine back = transposed(&turns[0]);
    Affine whole = affine_after(&back, &turns[1]);
    double axis[3];
    double angle = angle_of(&whole, axis);
    Affine part = affine_rotation(axis, share * angle);
    Affine turn = affine_after(&turns[0], &part);
    Affine stretch = affine_sum(&stretches[0], 1 - share, &stretches[1], share);
    Affine between = affine_after(&turn, &stretch);
    for (int k = 0; k < 3; k++) {
        between.move[k] = straight.move[k];
    }
    return between;
}

Affine affine_to_y_up(int up)
{
    static const Affine TURNS[] = {
        {.linear = {{1, 0, 0}, {0, 0, -1}, {0, 1, 0}}},  /* -z */
        {.linear = {{1, 0, 0}, {0, -1, 0}, {0, 0, -1}}}, /* -y */
        {.linear = {{0, 1, 0}, {-1, 0, 0}, {0, 0, 1}}},  /* -x */
        {.linear = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}},   /* not given */
        {.linear = {{0, -1, 0}, {1, 0, 0}, {0, 0, 1}}},  /* x */
        {.linear = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}},   /* y */
        {.linear = {{1, 0, 0}, {0, 0, 1}, {0, -1, 0}}},  /* z */
    };
    return TURNS[up + 3];
}
