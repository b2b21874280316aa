/* The mesh of one of a stream's results, as catspaw_mesh hands it out. */
#pragma once

#include "library/stream.h"

/* Checks its arguments, which are the user's. Sets `*mesh` only when that is whole. */
Status stream_mesh(Stream *stream, const CatspawPoints *points, double overlap, unsigned flags,
                   CatspawMesh **mesh);
void stream_mesh_free(CatspawMesh *mesh);
