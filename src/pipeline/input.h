/* How a shot's `input` section reaches the surface. */
#pragma once

#include "shot/shot.h"
#include "surface/surface_particles.h"

static inline ParticleSettings particle_settings_of(const Shot *shot)
{
    return (ParticleSettings){.space = shot->space,
                              .domain = shot->domain,
                              .up = shot->input.up,
                              .hollow = shot->input.hollow,
                              .has_obstacles = shot->obstacles.count > 0,
                              .drop_strays = shot->input.drop_strays,
                              .identity = shot->input.identity,
                              .velocity_to_move = shot->input.velocity_scale /
                                                  (shot->input.fps * shot->space.cell_size)};
}
