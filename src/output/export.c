#include "output/export.h"

#include "base/memory.h"
#include "output/attribute_names.h"
#include "output/formats/writers.h"
#include "output/mesh/mesh.h"
#include "runtime/ranks.h"

typedef struct {
    const char *ending;
    ModelWriter *write;
    bool points, mesh, attributes;
} Format;

static const Format FORMATS[] = {
    {".ply", ply_write, true, true, true},         {".vtp", vtp_write, true, true, true},
    {".bgeo", bgeo_write, true, false, true},      {".obj", obj_write, false, true, false},
    {".bhclassic", bgeo_write, true, false, true},
};

typedef struct {
    const ExportRequest *request;
    const Format *format;
    AttributeNames names;
    Published *store;
    size_t set;
    Sequence *cache; /* only for attributes */
} Export;

static Status pick_format(const ExportRequest *request, const Format **picked)
{
    const char *pattern = request->files.pattern;
    for (const Format *format = FORMATS; format < FORMATS + COUNT_OF(FORMATS); format++) {
        if (frame_files_has_ending(pattern, format->ending) &&
            (request->mesh ? format->mesh : format->points)) {
            *picked = format;
            if (request->attributes && !format->attributes) {
                return status_usage("%s: OBJ cannot hold attributes; use .ply or .vtp", pattern);
            }
            return STATUS_OK;
        }
    }
    return status_usage("%s: the ending must be .ply, .bgeo or .vtp for points, or .ply, .obj or "
                        ".vtp with --mesh",
                        pattern);
}

static Status open_cache(Export *export)
{
    const Shot *shot = published_shot(export->store);
    const char *moved = export->request->particles;
    Status status = moved ? sequence_open_path(&export->cache, moved)
                          : sequence_open(&export->cache, &shot->input.particles);
    if (status != STATUS_OK || sequence_set_rules(export->cache, &shot->input.rules) != STATUS_OK) {
        return status_fail("%s; --attributes needs the particle cache, and --particles says where "
                           "it is now",
                           status_message());
    }
    return STATUS_OK;
}

static Status find_set(Export *export)
{
    const ExportRequest *request = export->request;
    export->set = point_sets_find(published_sets(export->store), request->owner);
    if (export->set != SET_SURFACE || request->owner == STAGE_SURFACE) {
        return STATUS_OK;
    }
    return status_usage("%s was made without %s", request->files.store,
                        stage_table[request->owner].name);
}

static const ColumnList *columns_of(const Export *export)
{
    return &published_sets(export->store)->items[export->set];
}

static Status prepare(Export *export)
{
    const ExportRequest *request = export->request;
    TRY(pick_format(request, &export->format));
    TRY(attribute_names_parse(&export->names, request->attributes));
    TRY(frame_files_check_folder(request->files.pattern));
    TRY(published_open(&export->store, request->files.store));
    TRY(find_set(export));
    return request->attributes ? open_cache(export) : STATUS_OK;
}

static Model build_model(const Export *export, const LoadedFrame *loaded)
{
    const Shot *shot = published_shot(export->store);
    const PublishedFrame *frame = &loaded->points;
    if (export->set != SET_SURFACE) {
        Model points = model_of_points(frame, columns_of(export), NULL);
        if (export->format->write == bgeo_write &&
            export->request->owner == stage_named("whitewater")) {
            model_name_for_houdini(&points);
        }
        return points;
    }
    Ripples ripples = ripples_make(frame, &shot->space, (float)shot->surface.spacing, true);
    Model model = export->request->mesh ? mesh_build(frame, columns_of(export), &ripples,
                                                     loaded->solids, &shot->space, shot->input.fps)
                                        : model_of_points(frame, columns_of(export), &ripples);
    ripples_free(&ripples);
    return model;
}

static void remove_waves(PublishedFrame *frame)
{
    for (size_t i = 0; i < frame->count; i++) {
        frame->position[i] = vec3_step(frame->position[i], frame->normal[i], -frame->height[i]);
        frame->height[i] = 0;
    }
}

static Status make_file(void *context, LoadedFrame *loaded, const char *stamp, Bytes *file)
{
    const Export *export = context;
    Particles particles = {0};
    ReadOptions wanted = {.attributes = (const char *const *)export->names.in_cache,
                          .attribute_count = export->names.count};
    Status status = export->cache ? sequence_read(export->cache, loaded->frame, &wanted, &particles)
                                  : STATUS_OK;
    if (status == STATUS_OK) {
        if (export->request->smooth) {
            remove_waves(&loaded->points);
        }
        Model model = build_model(export, loaded);
        model.up = published_shot(export->store)->input.up;
        if (export->cache) {
            model_carry_attributes(&model, &particles, export->names.in_file,
                                   &published_shot(export->store)->space);
        }
        export->format->write(&model, stamp, file);
        model_free(&model);
    }
    particles_free(&particles);
    return status;
}

static uint64_t stamp_particles(void *context, int frame)
{
    const Export *export = context;
    return export->cache ? sequence_frame_stamp(export->cache, frame) : 0;
}

Status export_run(const ExportRequest *request)
{
    Export export = {.request = request};
    Status status = ranks_agree(prepare(&export));
    if (status == STATUS_OK) {
        Bytes options = {0};
        bytes_printf(&options, "%s %d %d %d %s", export.format->ending,
                     published_shot(export.store)->input.up, request->mesh, request->smooth,
                     request->attributes ? request->attributes : "");
        for (size_t c = 0; c < columns_of(&export)->count; c++) {
            bytes_printf(&options, " %s", columns_of(&export)->items[c]->name);
        }
        FrameMaker maker = {"exporting", export.set,      options.data,
                            &export,     stamp_particles, make_file};
        status = frame_files_write(&request->files, export.store, &maker);
        bytes_free(&options);
    }
    sequence_free(export.cache);
    published_free(export.store);
    attribute_names_free(&export.names);
    return status;
}
