/* Temporary particles, which supply the liquid that a template lacks and later melt away. */
#pragma once

#include "simulate/control/steering.h"
#include "simulate/sources.h"

/* Start it as {0}, and free `flags`. */
typedef struct {
    bool *flags; /* by id */
    size_t flag_count, flag_capacity;
    size_t count; /* that were made and not removed here */
} Temporaries;

/* Adds one generation, at the liquid's surface within the box. They are not in `steering->liquid`.
 */
Status temporaries_add(Temporaries *temporaries, const Steering *steering, Sources *sources,
                       FlipParticles *particles);

/* Whether a position is clear of every template that plays, and of its margin. */
typedef bool IsFree(const void *context, Vec3 position);
/* Removes some of those that are free, where the lasting liquid surrounds them. */
void temporaries_remove(Temporaries *temporaries, IsFree *is_free, const void *context,
                        FlipParticles *particles);
