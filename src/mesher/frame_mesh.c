#include "mesher/frame_mesh.h"

#include "mesher/foam_cover.h"
#include "mesher/mesh_texture.h"

size_t frame_mesh_add_foam(ColumnList *columns, const PointSets *sets)
{
    size_t white_set = point_sets_find(sets, stage_named("whitewater"));
    return white_set && foam_cover_add_column(columns) ? white_set : 0;
}

void frame_mesh_remove_waves(PublishedFrame *surface)
{
    for (size_t i = 0; i < surface->count; i++) {
        surface->position[i] =
            vec3_step(surface->position[i], surface->normal[i], -surface->height[i]);
        surface->height[i] = 0;
    }
}

Model frame_mesh_build(const FrameToMesh *frame, MeshOptions options)
{
    const Shot *shot = frame->shot;
    Ripples ripples =
        ripples_make(frame->surface, &shot->space, (float)shot->surface.spacing, true);
    if (frame->white) {
        foam_cover_fill(frame->surface, &ripples, frame->white, &shot->space);
    }
    options.fps = shot->input.fps;
    Model mesh = mesh_build(frame->surface, frame->columns, &ripples, frame->solids, frame->cache,
                            &shot->space, &options);
    ripples_free(&ripples);
    mesh.spacing = (float)(shot->surface.spacing * shot->space.cell_size);
    mesh_texture_fill(&mesh, frame->surface, frame->columns, &shot->space);
    return mesh;
}
