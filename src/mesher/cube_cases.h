/* The triangles of marching cubes (Lorensen and Cline 1987), derived rather than listed.
 *
 * Corner c lies at (c & 1, c >> 1 & 1, c >> 2). An edge is named 3 × its lower corner + its axis.
 * The outline on a face depends on that face's corners alone, and no other side of a triangle lies
 * in a face, so the cubes of any lattice join into a closed, oriented manifold. */
#pragma once

#include <stdint.h>

enum {
    CUBE_MOST_TRIANGLES = 12 /* 10, and room to read three at a time */
};

typedef struct {
    uint8_t count;
    uint8_t edges[CUBE_MOST_TRIANGLES][3]; /* anticlockwise, seen from the air */
} CubeCase;

/* 256 cases, with bit c set where corner c is liquid. Safe on any thread. */
const CubeCase *cube_cases(void);
