/* Scene files for `simulate`. */
#include "memory_file.h"
#include "simulate/scene.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    Scene scene;
    scene_load(&scene, memory_file(data, size), NULL, 0);
    scene_free(&scene);
    return 0;
}
