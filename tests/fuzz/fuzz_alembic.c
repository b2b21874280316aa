/* Alembic archives: their points, their meshes as obstacles, and their camera. */
#include "files/abc_camera.h"
#include "memory_file.h"
#include "whole_archive.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    const char *path = memory_file(data, size);
    (void)read_whole_archive(path);
    AbcCamera camera;
    if (abc_camera_open(&camera, path, NULL) == STATUS_OK) {
        abc_camera_state(&camera, 0.06, &(AbcCameraState){0});
    }
    abc_camera_close(&camera);
    return 0;
}
