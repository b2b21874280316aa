/* Steers the liquid to replay a scene's templates (Schoentgen 2021, chapter 3). */
#pragma once

#include "simulate/sources.h"

typedef struct Control Control;

/* The arguments must outlive the result, which needs freeing after a failure too. */
Status control_open(Control **control, const Scene *scene, const Space *space);
void control_free(Control *control);

/* With no template that has a weight, these do nothing. The first adds and removes the temporary
 * particles of a frame, and the second then gives the push that takes the liquid on to the next. */
Status control_supply(Control *control, int frame, const Solids *solids, Sources *sources,
                      FlipParticles *particles);
void control_push(Control *control, FlipParticles *particles);
