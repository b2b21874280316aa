/* Holds the particles' moves to their rigidity (Dagenais 2012). A pair's rigidity s is the lesser
 * of its two, and the pair may deform by 1 − s of what the forces alone would do to it. */
#pragma once

#include "simulate/sph/step.h"

/* The moves come in as predicted from the forces, with collisions. */
void rigidity_correct(const SphStep *step);
