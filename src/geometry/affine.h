/* Maps that turn, stretch, mirror and move space. A position p goes to linear p + move. */
#pragma once

#include <stdbool.h>

typedef struct {
    double linear[3][3], move[3];
} Affine;

#define AFFINE_IDENTITY ((Affine){.linear = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}})

/* `to` may be the same array as `position`. */
static inline void affine_apply(const Affine *map, const double position[3], double to[3])
{
    double x = position[0], y = position[1], z = position[2];
    for (int k = 0; k < 3; k++) {
        const double *row = map->linear[k];
        to[k] = row[0] * x + row[1] * y + row[2] * z + map->move[k];
    }
}

/* The map that applies `inner`, and then `outer`. */
Affine affine_after(const Affine *outer, const Affine *inner);
/* Right-handed, about an axis of any length. An axis of no length gives the identity. */
Affine affine_rotation(const double axis[3], double radians);
/* Takes `up`, which is ±1, ±2 or ±3 for x, y or z, to y, as Alembic archives are turned. */
Affine affine_to_y_up(int up);
/* Negative if the map mirrors. */
double affine_determinant(const Affine *map);
/* False if the map flattens space. */
bool affine_invert(const Affine *map, Affine *inverse);
bool affine_is_finite(const Affine *map);
bool affine_equals(const Affine *a, const Affine *b);

/* Each number is `a_weight` times its own in `a`, plus `b_weight` times its own in `b`. */
Affine affine_sum(const Affine *a, double a_weight, const Affine *b, double b_weight);
/* Splits a map into a stretch about the origin, which may mirror, and then a turn and a move: its
 * polar decomposition. False if the map flattens space. */
bool affine_split(const Affine *map, Affine *stretch, Affine *rigid);
/* The map `share` of the way from one to the other. It turns the short way at an even rate, while
 * its stretch and its move change linearly (Shoemake and Duff 1992, "Matrix Animation and Polar
 * Decomposition"). */
Affine affine_between(const Affine *from, const Affine *to, double share);
