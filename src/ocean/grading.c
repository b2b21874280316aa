#include "ocean/grading.h"

enum {
    HALVINGS = 24,
    /* Rings, each √2 times as far out as the last: to a million times the tank's size. */
    RINGS = 40
};

/* A triangle may be split only where both of those that it could have come from are. Their longest
 * sides have their middles 1/√2 of its size from its own, so the reach must grow by 1/(2 − √2). */
static const double STEEPEST = 1.75;
static const double FLAT_SEA = 6; /* a renderer may still want to displace it */
/* The fewest triangles across the tank, and the most that a flat sea needs. */
static const double FEWEST_ACROSS = 4, FLAT_ACROSS = 16;

/* Of the size at which the waves have gone: the largest that carries nearly all of their height. */
static const double WHOLE_WAVES = 1.0 / 12;
/* That size reaches this many times further than in proportion, for a third of all triangles. */
static const double HELD_LONGER = 2.5;

/* The finest triangles reach as far out as the tank is large, and then sizes grow in proportion to
 * the distance. They pause while the waves are whole, and hurry once those have gone. */
static Grading grading_of(const Rim *rim, double finest, double calm)
{
    double near = fmax(2 * sqrt(rim->half.x * rim->half.y) / (M_SQRT2 * finest), STEEPEST);
    double far = fmax(fmin(near / 4, FLAT_SEA), STEEPEST), fading = fmax(near / 2, STEEPEST);
    double whole = fmax(WHOLE_WAVES * calm, M_SQRT2 * finest), gone = fmax(calm, M_SQRT2 * whole);
    double held = (calm > 0 ? HELD_LONGER : 1) * near * whole;
    double faded = held + fading * (gone - whole);
    return (Grading){finest,
                     {0, whole / M_SQRT2, whole, gone, 2 * gone},
                     {0, near * whole / M_SQRT2, held, faded, faded + far * gone}};
}

static double follow_knots(const double *from, const double *to, double value)
{
    int k = 1;
    while (k < GRADING_KNOTS - 1 && value > from[k]) {
        k++;
    }
    return to[k - 1] + (value - from[k - 1]) * (to[k] - to[k - 1]) / (from[k] - from[k - 1]);
}

double grading_reach(const Grading *grading, double size)
{
    return follow_knots(grading->sizes, grading->reaches, size);
}

/* Sizes lie between the one whose reach ends there and 1/√2 of it. */
double grading_spacing(const Grading *grading, double distance)
{
    return 0.8 * fmax(follow_knots(grading->reaches, grading->sizes, distance),
                      M_SQRT2 * grading->finest);
}

static double area_within(const Rim *rim, double distance)
{
    return distance * (4 * (rim->half.x + rim->half.y) + M_PI * distance);
}

static double count_triangles(const Rim *rim, const Grading *grading)
{
    double count = 0, size = grading->finest, area = 0;
    for (int ring = 0; ring < RINGS; ring++) {
        double within = area_within(rim, grading_reach(grading, M_SQRT2 * size));
        count += 2 * (within - area) / (size * size);
        area = within;
        size *= M_SQRT2;
    }
    return count;
}

Grading grading_fit(const Rim *rim, double triangles, double least, double calm)
{
    double width = 2 * fmin(rim->half.x, rim->half.y), coarse = width / FEWEST_ACROSS;
    double fine = fmin(calm > 0 ? least : fmax(least, width / FLAT_ACROSS), coarse);
    for (int halving = 0; halving < HALVINGS; halving++) {
        Grading middle = grading_of(rim, sqrt(fine * coarse), calm);
        *(count_triangles(rim, &middle) > triangles ? &fine : &coarse) = middle.finest;
    }
    return grading_of(rim, coarse, calm);
}
