/* Joins the tank's top to the sea around it. */
#pragma once

#include "ocean/open_mesh.h"
#include "ocean/rim.h"

/* Lays strips of triangles between the edge of the sea's hole and the stretches of the top's edge
 * that run along the rim, the longest first. Where the rim is dry or the top lies in layers, open
 * loops are left, which still share no vertex. */
void join_rim(OpenMesh *mesh, const Rim *rim);
