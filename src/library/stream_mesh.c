#include "library/stream_mesh.h"

#include "base/memory.h"
#include "mesher/frame_mesh.h"

typedef struct {
    CatspawMesh shown; /* first, so that a user's pointer to it finds the rest */
    Model model;
    CatspawColumn columns[MOST_COLUMNS];
} OwnedMesh;

static const StreamResult *result_of(const Stream *stream, const CatspawPoints *points)
{
    for (size_t k = 0; k < stream->results_read; k++) {
        if (points == &stream->results[k].surface) {
            return &stream->results[k];
        }
    }
    return NULL;
}

/* The user may still be reading the result, so what changes is changed in a copy. */
static Model build(Stream *stream, const StreamResult *result, float overlap, unsigned flags)
{
    const PublishedFrame *kept = &result->points[0];
    PublishedFrame surface = *kept;
    if (flags & CATSPAW_MESH_NO_WAVES) {
        surface.position = memory_copy(kept->position, kept->count, sizeof *kept->position);
        surface.height = memory_copy(kept->height, kept->count, sizeof *kept->height);
        frame_mesh_remove_waves(&surface);
    }
    ColumnList columns = stream->sets.items[0];
    size_t white_set = frame_mesh_add_foam(&columns, &stream->sets);
    int parity = result->surface.frame & 1;
    Model model = frame_mesh_build(
        &(FrameToMesh){&stream->shot, &columns, &surface,
                       white_set ? &result->points[white_set] : NULL, stream->solids[parity],
                       &stream->obstacle_caches[parity]},
        (MeshOptions){.overlap = overlap, .top_only = (flags & CATSPAW_MESH_TOP) != 0});
    for (size_t row = 0; row < MOST_COLUMNS; row++) {
        if (surface.values[row] != kept->values[row]) {
            free(surface.values[row]);
        }
    }
    return model;
}

static CatspawMesh *hand_out(Model model, int frame)
{
    OwnedMesh *owned = memory_alloc(1, sizeof *owned);
    owned->model = model;
    for (size_t a = 0; a < model.attribute_count; a++) {
        const ParticleAttribute *attribute = &model.attributes[a];
        owned->columns[a] = (CatspawColumn){.group = point_set_name(STAGE_SURFACE),
                                            .name = attribute->name,
                                            .type = CATSPAW_FLOAT,
                                            .count = model.count,
                                            .width = (size_t)attribute->width,
                                            .values = attribute->values};
    }
    owned->shown = (CatspawMesh){.frame = frame,
                                 .count = model.count,
                                 .position = (const float *)model.position,
                                 .normal = (const float *)model.normal,
                                 .velocity = (const float *)model.velocity,
                                 .height = model.height,
                                 .triangle_count = model.triangle_count,
                                 .triangles = (const uint32_t *)model.triangles,
                                 .column_count = model.attribute_count,
                                 .columns = owned->columns};
    return &owned->shown;
}

Status stream_mesh(Stream *stream, const CatspawPoints *points, double overlap, unsigned flags,
                   CatspawMesh **mesh)
{
    const StreamResult *result = result_of(stream, points);
    if (!result) {
        return status_fail("the points are not a frame that catspaw_read has given since this "
                           "Catspaw was last fed");
    }
    if (!(overlap >= 0 && overlap <= 1)) {
        return status_fail("the overlap is %g cells, and must be from 0 to 1", overlap);
    }
    if (flags & ~(unsigned)(CATSPAW_MESH_TOP | CATSPAW_MESH_NO_WAVES)) {
        return status_fail("the flags %#x have one that version %s does not know", flags,
                           CATSPAW_VERSION);
    }
    TRY(stream_pose_for(stream, result));
    *mesh = hand_out(build(stream, result, (float)overlap, flags), points->frame);
    return STATUS_OK;
}

void stream_mesh_free(CatspawMesh *mesh)
{
    if (mesh) {
        model_free(&((OwnedMesh *)mesh)->model);
        free(mesh);
    }
}
