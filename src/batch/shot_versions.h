/* Which versions of the methods a shot has, once what is left of it has been computed. */
#pragma once

#include "batch/chunk_status.h"
#include "store/method_versions.h"

/* Of a chunk's sound parts, and of its seam if it is done. */
MethodVersions shot_versions_of_chunk(const OpenShot *opened, int chunk, const ChunkStatus *status);
/* Of all those, and of this program where work is left. `chunks` has an item for each. */
MethodVersions shot_versions(const OpenShot *opened, const MethodVersions *chunks);
