#include "mesher/buried.h"

#include "mesher/buried_kernels.h"

/* The share of all directions that membrane must fill. A sheet in open liquid has 1/2, and the rim
 * of one that walls help to enclose has 1/4. With much less, each pruning eats further into a
 * narrow pocket from its open ends. */
static const float BURIED_SHARE = 0.15F;

/* Its normals are the vertices' areas. */
static Cloud collect_membrane(const BlockMesh *blocks, size_t count, float spacing)
{
    size_t total = 0;
    for (size_t i = 0; i < count; i++) {
        total += blocks[i].membrane_count;
    }
    Cloud membrane = {.width = NZ + 1};
    cloud_resize(&membrane, total);
    for (size_t i = 0, at = 0; i < count; i++) {
        for (size_t k = 0; k < blocks[i].membrane_count; k++, at++) {
            columns_set(membrane.column, at, blocks[i].membrane[k][0]);
            columns_set(membrane.column + NX, at, blocks[i].membrane[k][1]);
        }
    }
    blends_index_cloud(&membrane, membrane.width, spacing);
    return membrane;
}

Cloud buried_remove(Ripples *points, const BlockMesh *blocks, size_t count)
{
    Cloud membrane = collect_membrane(blocks, count, points->spacing), removed = {.width = 3};
    Cloud *cloud = &points->cloud;
    if (membrane.count > 0) {
        SolidAngles angles = {points->spacing, memory_alloc(cloud->count, sizeof(float))};
        Neighbours scratch = {0};
        neighbours_sweep(&scratch, cloud, &membrane, MEMBRANE_SIGHT * points->spacing,
                         KERNELS_PICK(buried_kernels)->add_up_angles, &angles);
        neighbours_free(&scratch);
        for (size_t i = 0; i < cloud->count; i++) {
            if (angles.values[i] > BURIED_SHARE * 4 * (float)M_PI) {
                cloud_add(&removed, columns_get(cloud->column, i), i);
                cloud->column[X][i] = RIPPLE_REMOVED;
            }
        }
        free(angles.values);
    }
    cloud_free(&membrane);
    cloud_resize(&removed, removed.count);
    cloud_index(&removed, cloud_tile_extent(points->spacing), NULL, 0);
    return removed;
}
