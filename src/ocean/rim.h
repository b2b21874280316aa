/* The rim: a level rectangle just inside the tank's sides, at which its top ends and the sea
 * begins.
 */
#pragma once

#include "ocean/upright.h"
#include "solids/obstacle.h"

typedef struct {
    Flat centre, direction; /* the second is the unit vector along its first side */
    Flat half;              /* of its sides */
} Rim;

/* How much of the tank's own surface is left at a place: 0 at the rim, and 1 inside its band. */
typedef struct {
    float share;
    float slope[2];
} Easing;

/* Along x and y, between two corners. */
Rim rim_of_corners(Flat low, Flat high);
/* Where the sides of a box meet the level, at a frame. A box that leans counts as upright. */
Rim rim_of_box(const Obstacle *box, double frame, int up, double level);
Rim rim_grown(Rim rim, double margin);

/* From its centre, along its sides. */
Flat rim_own(const Rim *rim, Flat place);
bool rim_holds(const Rim *rim, Flat place);
/* 0 within it. */
double rim_distance(const Rim *rim, Flat place);
/* The share of the way from a place within it to one outside at which that crosses it. */
double rim_crossing(const Rim *rim, Flat inside, Flat outside);
/* How far around it a place on or beyond it lies, anticlockwise, from 0 to 1. Each side takes a
 * quarter, and corners stay corners as it grows. */
double rim_turn(const Rim *rim, Flat place);

Easing rim_easing(const Rim *rim, Flat place);
