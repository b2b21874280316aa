/* Which particles are spray: lone ones and those of clouds, but not those of sheets, threads or
 * drops. The surface and the whitewater each ask this one rule, so neither depends on the other.
 *
 * A particle becomes spray by a strict test, and stays so while it is *loose*, which is a milder
 * one. Loose particles are far apart, so they are followed from frame to frame by their places,
 * with no need for ids. Which are loose depends on one frame alone, and a particle's state only on
 * the frames through which it has been loose. Lengths are in cells. Start each struct as {0}. */
#pragma once

#include "base/id_map.h"
#include "liquid/air.h"
#include "liquid/neighbourhood.h"
#include "search/cloud.h"

enum {
    /* Frames for which a particle stays spray after it last passed the strict test. */
    SPRAY_HOLD = 16,
    /* With no more close to it, a particle is loose. A sheet one particle thick has 28. */
    MOST_CLOSE_WHILE_LOOSE = 7
};

typedef struct {
    Vec3 position, velocity;
    float room;       /* from the solids, up to SPRAY_ROOM_REACH */
    uint32_t row;     /* among the caller's particles */
    uint32_t earlier; /* its place in the last frame's list, or ID_MAP_ABSENT */
    uint8_t hold;     /* the frames for which it is still spray; 0 if it is not */
    uint8_t others;   /* within NEIGHBOURHOOD_REACH */
    uint8_t close;    /* those of them that are within 1.5 cells */
    bool is_strict;
    bool is_in_clump; /* of a few, in the air, that are no thread or sheet */
} Loose;

#define SPRAY_ROOM_REACH 3.6F

typedef struct {
    Loose *items; /* by rising row */
    size_t count, capacity;
} LooseList;

typedef struct {
    Vec3 centre;
    size_t count;
    Quad offsets[NEIGHBOURHOOD_CROWD]; /* each ends with its length */
    uint32_t rows[NEIGHBOURHOOD_CROWD];
} SprayNear;

/* Takes the particles that were `found` among some positions. Of a crowd it keeps only the count.
 * `rows` gives the positions' rows, unless it is NULL and those are the same. */
void spray_near_take(SprayNear *near, float *const *xyz, const uint32_t *rows,
                     const uint32_t *found, size_t count);

/* The caller's particles. Its functions are called from several threads. */
typedef struct {
    const void *context;
    /* Gives a particle's position, and its velocity, which is NaN where it is unknown. */
    void (*locate)(const void *context, uint32_t row, Vec3 *position, Vec3 *velocity);
    /* Gives spray_near_take the particles within reach of the centre, or a crowd of them. */
    void (*gather)(const void *context, SprayNear *near);
    const Air *air;
    const Solids *solids;    /* may be NULL */
    float dt;                /* a frame, in the velocities' unit of time */
    bool has_end_velocities; /* they are those at the frame, and not of the step to it */
} SpraySource;

typedef struct {
    uint8_t *wholeness; /* for each particle */
    size_t count, capacity;
    uint32_t *heirs; /* for each of the last frame's list, its place in this one's, or absent */
    size_t heir_capacity;
    Cloud places;
    IndexList found;
    RadixSort sort;
} SprayFinder;

/* Starts a frame of `count` particles, which are all whole liquid unless they are suspected. */
void spray_open(SprayFinder *finder, size_t count);

/* For a particle that the caller knows to lie in thin liquid. Only these cost anything. */
static inline void spray_suspect(const SprayFinder *finder, size_t row)
{
    finder->wholeness[row] = 0;
}

/* Fills `now` with the loose particles, and sets the finder's heirs. */
void spray_find(SprayFinder *finder, const SpraySource *source, const LooseList *last,
                LooseList *now);
void spray_finder_free(SprayFinder *finder);
