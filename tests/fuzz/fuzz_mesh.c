/* Obstacle meshes: OBJ, STL and PLY. */
#include <stdlib.h>

#include "files/mesh_file.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    TriangleMesh mesh;
    if (mesh_file_parse_with_uvs(data, size, &mesh) == STATUS_OK) {
        for (size_t i = 0; i < 3 * mesh.triangle_count; i++) {
            if (mesh.corners[i] >= mesh.vertex_count) {
                abort();
            }
        }
        triangle_mesh_free(&mesh);
    }
    return 0;
}
