/* Estimates from particles. Those that take early frames need early_frames_search done. */
#pragma once

#include "base/bytes.h"
#include "estimate/early_frames.h"
#include "shot/shot.h"

/* The side of the cube of liquid that a typical particle stands for, or 0 if there is no telling.
 * It holds at surfaces, in sheets one particle thick, and in flat simulations. */
double estimate_spacing(const Particles *particles);

/* Appends its grounds to `reason`. Fails if neither ids, rows nor velocities link the frames. */
Status estimate_identity(EarlyFrames *early, double cell_size, Identity *identity, Bytes *reason);

/* The factor that turns a stored velocity into the step to the next frame, or 0 if nothing tells.
 * `frame` gets the earlier frame of the pair that told. */
double estimate_step_factor(EarlyFrames *early, double cell_size, Identity identity, int *frame);

/* Whether the particles surround a large void that is no obstacle. Needs the shot's space. */
Status estimate_hollow(const Shot *shot, const Particles *particles, int frame, bool *is_hollow);
