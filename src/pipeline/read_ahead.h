/* Reads a chunk's frames of particles in order.
 *
 * Inflating a file or parsing its text is one thread's work. So where there are threads and memory
 * to spare, several such frames are read at once, and kept until they are needed. */
#pragma once

#include "cache/sequence.h"

typedef struct {
    Particles particles;
    Outcome outcome;
} FrameAhead;

/* Start it with the first four set, and the rest 0. */
typedef struct {
    const Sequence *cache;
    ReadOptions options;
    int last;            /* no later frame is read */
    double memory_limit; /* bytes, for the whole process; 0 for one frame at a time */
    int taken;           /* frames so far */
    size_t width;        /* frames that are read at once, or 0 */
    FrameAhead *ahead;
    int first, count; /* of those */
} ReadAhead;

Status read_ahead_take(ReadAhead *reader, int frame, Particles *particles);
void read_ahead_free(ReadAhead *reader);
