/* Turns the tank's closed mesh into one surface that runs out to the horizon. */
#pragma once

#include "ocean/sea_surface.h"

/* The mesh was built `for_sea`. The result is manifold and faces the air, and its only open edges
 * lie on a rectangle `distance` beyond the rim. */
void sea_mesh_join(const SeaSurface *sea, double distance, Model *model);
