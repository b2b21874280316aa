#include "mesher/ripples.h"

#include "mesher/ripple_kernels.h"

Ripples ripples_make(const PublishedFrame *frame, const Space *space, float spacing, bool waves)
{
    Ripples points = {{.width = RIPPLE_COLUMNS}, spacing};
    Cloud *cloud = &points.cloud;
    cloud_resize(cloud, frame->count);
    float cells_per_unit = (float)(1 / space->cell_size);
    for (size_t i = 0; i < frame->count; i++) {
        Vec3 position = frame->position[i];
        float undone = waves ? 0 : -frame->height[i] * cells_per_unit;
        columns_set(cloud->column, i,
                    vec3_step(space_to_cells(space, position.x, position.y, position.z),
                              frame->normal[i], undone));
    }
    blends_index_surface(cloud, 3, spacing);
    blends_sort_values(cloud, (const float *)frame->normal, 3, cloud->column + RIPPLE_SMOOTH);
    blends_sort_values(cloud, frame->height, 1, cloud->column + RIPPLE_HEIGHT);
    Neighbours scratch = {0};
    neighbours_sweep(&scratch, cloud, cloud, SLOPE_RADIUS * spacing,
                     KERNELS_PICK(ripple_kernels)->find_slopes,
                     &(SlopePass){spacing, waves ? cells_per_unit : 0});
    neighbours_free(&scratch);
    return points;
}

void ripples_free(Ripples *points)
{
    cloud_free(&points->cloud);
}
