#include "mesher/cube_cases.h"

#include <pthread.h>
#include <stdbool.h>
#include <string.h>

enum {
    EDGE_NAMES = 24,
    NO_EDGE = -1
};

static CubeCase cases[256];

static int edge_between(int a, int b)
{
    return 3 * (a & b) + ((a ^ b) >> 1);
}

/* A bit for each of the two faces that hold an edge. */
static int faces_of(int edge)
{
    int faces = 0;
    for (int axis = 0; axis < 3; axis++) {
        if (axis != edge % 3) {
            faces |= 1 << (2 * axis + (edge / 3 >> axis & 1));
        }
    }
    return faces;
}

/* Cuts off each run of air corners, so that liquid on a face's diagonal stays joined. */
static void outline_face(int liquid, int axis, int side, int *next)
{
    int u = 1 << (axis + (side ? 1 : 2)) % 3;
    int v = 1 << (axis + (side ? 2 : 1)) % 3;
    int base = side << axis;
    const int ring[4] = {base, base + u, base + u + v, base + v};
    for (int k = 0; k < 4; k++) {
        int last = (k + 1) % 4;
        if (!(liquid >> ring[k] & 1) || liquid >> ring[last] & 1) {
            continue;
        }
        while (!(liquid >> ring[(last + 1) % 4] & 1)) {
            last = (last + 1) % 4;
        }
        next[edge_between(ring[last], ring[(last + 1) % 4])] =
            edge_between(ring[k], ring[(k + 1) % 4]);
    }
}

/* Clips ears off a loop, and backs out of choices that would need a diagonal within a face. */
/* NOLINTNEXTLINE(misc-no-recursion) */
static bool triangulate(const int *loop, int length, CubeCase *cube)
{
    for (int tip = 0; tip < length; tip++) {
        int before = loop[(tip + length - 1) % length];
        int after = loop[(tip + 1) % length];
        if (length > 3 && faces_of(before) & faces_of(after)) {
            continue;
        }
        int rest[12];
        for (int k = 0; k < length - 1; k++) {
            rest[k] = loop[(tip + 1 + k) % length];
        }
        if (length == 3 || triangulate(rest, length - 1, cube)) {
            const uint8_t ear[3] = {(uint8_t)before, (uint8_t)loop[tip], (uint8_t)after};
            memcpy(cube->edges[cube->count++], ear, sizeof ear);
            return true;
        }
    }
    return false;
}

static void derive_case(int liquid, CubeCase *cube)
{
    int next[EDGE_NAMES];
    for (int edge = 0; edge < EDGE_NAMES; edge++) {
        next[edge] = NO_EDGE;
    }
    for (int face = 0; face < 6; face++) {
        outline_face(liquid, face / 2, face % 2, next);
    }
    for (int start = 0; start < EDGE_NAMES; start++) {
        int loop[12];
        int length = 0;
        for (int edge = start; next[edge] != NO_EDGE;) {
            loop[length++] = edge;
            edge = next[edge];
            next[loop[length - 1]] = NO_EDGE;
        }
        triangulate(loop, length, cube);
    }
}

static void derive_cases(void)
{
    for (int liquid = 0; liquid < 256; liquid++) {
        derive_case(liquid, &cases[liquid]);
    }
}

const CubeCase *cube_cases(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, derive_cases);
    return cases;
}
