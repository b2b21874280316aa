/* Where the liquid under each point of the surface was, when each of two sets was last renewed.
 *
 * Points wander through the liquid, and are born and die, so a rest position cannot simply stay
 * with its point. Each point instead goes back along its velocity, and reads the last frame's rest
 * positions there. That needs no ids. What is interpolated is the drift, which is the rest position
 * less the position: so still liquid, and liquid that moves as a whole, are exact on any shape.
 *
 * Once both sets have been renewed, nothing at all is remembered from before. */
#pragma once

#include "surface/frame.h"
#include "texture/renewal.h"

/* The columns of the state. Positions are in cells. */
enum {
    REST_BLEND = 3 * REST_SETS, /* after three for each set; it is not carried */
    REST_PLACE,                 /* where the next frame's points look for this one */
    REST_NORMAL = REST_PLACE + 3,
    REST_COLUMNS = REST_NORMAL + 3
};

typedef struct {
    size_t count;
    const uint64_t *id;
    float *column[REST_COLUMNS];
} RestState;

typedef struct {
    double spacing, fps; /* the first in cells */
    int period;          /* frames, as in renewal.h */
    /* The points' velocities are the liquid's at the frame, and not those of the move that led
     * there. A move is then the mean of the velocities at its two ends. */
    bool has_instant_velocities;
} RestShot;

typedef struct RestPositions RestPositions;

RestPositions *rest_positions_create(RestShot shot);
void rest_positions_free(RestPositions *rest);

/* Steps to a frame from the one before. If that had no points, both sets start at rest. */
void rest_positions_advance(RestPositions *rest, const SurfaceFrame *surface, int frame);
/* It lasts until the next call that changes them. */
RestState rest_positions_state(const RestPositions *rest);
/* Takes a copy of `state` as the last frame's. Its blend is not read. */
void rest_positions_resume(RestPositions *rest, const RestState *state);
