/* The camera of `--camera`, from YAML or an Alembic archive. Its frames are the export's own. An
 * open one never changes, so threads may share it. */
#pragma once

#include "geometry/lens.h"
#include "shot/shot.h"

typedef struct CameraFile CameraFile;

/* For settings that name one. It tries each of `frames`, and warns of what it guesses. The result
 * needs freeing after a failure too. */
Status camera_file_open(CameraFile **camera, const ExportSettings *settings, const Shot *shot,
                        FrameList frames);
/* `camera` may be NULL. */
void camera_file_free(CameraFile *camera);
Status camera_file_lens(const CameraFile *camera, int frame, Lens *lens);
