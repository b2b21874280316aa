/* How wet each vertex is, from what touched it at whole frames and between them.
 *
 * A touch of strength s leaves s - age / drying time, so a mark dries from its edge inward, and a
 * vertex has the most that any touch has left. That takes no order, so it can be worked out for any
 * frame from the frames before it. Times are in frames. */
#pragma once

#include "wet/passes.h"

/* What touches the skins at one frame. */
typedef struct {
    float *levels;
    PassList before, after;
} WetContact;

void wet_contact_free(WetContact *contact);

/* A touch that ends between two frames, at `time` after the first. */
typedef struct {
    uint32_t vertex;
    float touch, time;
} Mark;

/* Free `items`. */
typedef struct {
    Mark *items;
    size_t count;
} MarkList;

/* All that later frames need of the time between two: a mark only where the liquid leaves. */
MarkList drying_list_marks(const WetContact *from, const WetContact *to, size_t count);

/* Sets `wet` from the liquid at a time between two frames, and from the marks since the first. With
 * a `share` of 0, `to` is not read. */
void drying_begin(const WetContact *from, const WetContact *to, size_t count, float share,
                  float drying_time, float *wet);
/* Adds the marks of an earlier pair of frames, of which the first was `age` ago. */
void drying_add_marks(const MarkList *marks, float age, float drying_time, float *wet);
