/* Draws each lone particle as many small drops of the same volume, after Roy et al. 2020. Lone
 * particles are far apart, so they are followed from frame to frame by their places, with no need
 * for ids. Start it as {0}. */
#pragma once

#include "whitewater/scene.h"

typedef struct {
    Mover mover;
    float room;     /* from the solids */
    int neighbours; /* other particles close by */
    int frames_thin;
    int frames_split; /* since its droplets were born, or -1 */
    uint64_t first_id;
} Parent;

typedef struct {
    Parent *items;
    size_t count, capacity;
} Parents;

typedef struct {
    Parents now, last;
    uint32_t *heirs; /* for each of `last`, its row in `now` */
    size_t heir_capacity;
    bool *is_thin; /* for each particle */
    size_t thin_capacity;
    Cloud places;
    IndexList found;
    RadixSort sort;
} Droplets;

/* Finds this frame's parents. Appends to `points` the droplets of those that have gone, which fall
 * freely from now on. */
void droplets_follow(Droplets *droplets, const WhiteScene *scene, const Motion *motion,
                     WhitePoints *points);
/* Appends the droplets that stay with their parents. */
void droplets_add(const Droplets *droplets, const WhiteScene *scene, WhitePoints *points);
/* How many droplets one parent has. */
size_t droplets_each(const WhitewaterSettings *settings);
void droplets_free(Droplets *droplets);
void droplets_save(const Droplets *droplets, Bytes *bytes);
void droplets_restore(Droplets *droplets, ByteReader *reader);
