/* A pinhole camera at one moment, in world units. */
#pragma once

typedef struct {
    double eye[3], right[3], above[3],
        forward[3]; /* the last three are at right angles, of unit length */
    /* The picture's edges, one unit ahead: along `right`, and along `above`. */
    double low[2], high[2];
    double width; /* of the picture, in pixels */
} Lens;
