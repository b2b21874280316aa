/* An obstacle's mesh as a signed distance, in cells about its own origin: one file, or one a
 * frame. Between two frames the vertices move in straight lines if both have the same faces;
 * otherwise the nearer frame holds. */
#pragma once

#include "solids/obstacle.h"

typedef struct SolidMesh SolidMesh;

/* `obstacle` must outlive the result, which needs freeing after a failure too. `anchor` is the
 * position, in world units, that becomes the mesh's own origin. */
Status solid_mesh_open(SolidMesh **mesh, const Obstacle *obstacle, const double anchor[3],
                       double cell_size);
Status solid_mesh_pose(SolidMesh *mesh, double frame);
void solid_mesh_free(SolidMesh *mesh);

/* As solids_distance, so a container's inside is positive. */
float solid_mesh_distance(const SolidMesh *mesh, Vec3 position, float reach, Vec3 *normal);
/* As solids_holds and solids_cast. */
bool solid_mesh_holds(const SolidMesh *mesh, Vec3 position);
float solid_mesh_cast(const SolidMesh *mesh, Vec3 from, Vec3 ray, float reach, Vec3 *normal);
/* Of its nearest point as it deforms, in cells a frame. */
Vec3 solid_mesh_velocity(const SolidMesh *mesh, Vec3 position);
bool solid_mesh_deforms(const SolidMesh *mesh);
Box solid_mesh_bounds(const SolidMesh *mesh);
