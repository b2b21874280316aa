/* A camera of an Alembic archive. An open one never changes, so threads may share it. Messages
 * leave the file's name to the caller. */
#pragma once

#include "files/abc_transform.h"

typedef struct {
    AbcArchive *archive;
    const AbcObject *object;
    AbcCompound own, schema;
    const AbcProperty *core;
    AbcTimes times;  /* of it, and of all above it */
    bool moves_film; /* it has operations on its film back, which are left out */
} AbcCamera;

/* It looks along its own −z, with y above. */
typedef struct {
    Affine transform;
    double low[2], high[2]; /* the picture's edges, one unit ahead */
} AbcCameraState;

/* `object` is a path, or NULL if there is only one camera. Close it after a failure too. */
Status abc_camera_open(AbcCamera *camera, const char *file, const char *object);
void abc_camera_close(AbcCamera *camera);
Status abc_camera_state(const AbcCamera *camera, double time, AbcCameraState *state);
