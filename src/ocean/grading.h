/* How the sea's triangles grow with their distance from the rim. Sizes are those of their two
 * shorter sides. */
#pragma once

#include "ocean/rim.h"

enum {
    GRADING_KNOTS = 5
};

typedef struct {
    double finest;
    /* Triangles of each size are split within that reach. Both rise, and run straight between the
     * knots and on past the last. */
    double sizes[GRADING_KNOTS], reaches[GRADING_KNOTS];
} Grading;

/* The finest grading, down to a size of `least`, whose sea has about so many triangles out to any
 * horizon. Waves show on triangles of up to the size `calm`, which is 0 for a flat sea. */
Grading grading_fit(const Rim *rim, double triangles, double least, double calm);
/* The distance within which a triangle of this size is split. */
double grading_reach(const Grading *grading, double size);
/* The usual distance between vertices, that far from the rim. */
double grading_spacing(const Grading *grading, double distance);
