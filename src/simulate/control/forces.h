/* The attraction, velocity and repulsion forces of a template. */
#pragma once

#include "simulate/control/steering.h"

/* Changes the particles' velocities by one frame's worth. `gravity` is in cells a frame squared. */
void forces_apply(const Steering *steering, float gravity, double fps, FlipParticles *particles);
