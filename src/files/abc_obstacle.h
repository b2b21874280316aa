/* An obstacle whose file is an Alembic archive: at which of its times a shot's frame is, and how it
 * is turned so that its up is the shot's. These serve MeshSource (solids/mesh_source.h). `path` is
 * the frame's file, and messages leave it to the caller. */
#pragma once

#include "base/bytes.h"
#include "solids/obstacle.h"

Status abc_obstacle_list(const MeshPart *whole, const char *path, MeshPart **parts, size_t *count);
/* A failure leaves nothing to free. */
Status abc_obstacle_read(const MeshPart *part, const char *path, int frame, bool wants_uvs,
                         TriangleMesh *mesh);
Status abc_obstacle_move(const MeshPart *part, const char *path, double frame, MeshMotion *motion);

/* Each is a hash of only what the frame uses, or 0 if that cannot be read. The first is of one
 * part's triangles. The second is of all the parts and of where they are. */
uint64_t abc_obstacle_part_digest(const MeshPart *part, const char *path, int frame);
uint64_t abc_obstacle_digest(const MeshPart *whole, const char *path, int frame);

/* Adds a line for each guess, for what is left out, and for frames that the archive does not cover.
 */
void abc_obstacle_doubts(const MeshPart *whole, const char *path, int first, int last,
                         Bytes *lines);
