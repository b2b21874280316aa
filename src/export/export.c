#include "export/export.h"

#include "base/log.h"
#include "base/memory.h"
#include "export/formats/animation.h"
#include "files/pattern.h"
#include "mesher/mesh.h"
#include "runtime/ranks.h"
#include <inttypes.h>

typedef struct {
    const char *ending;
    ModelWriter *write;
    bool points, mesh, attributes;
    const AnimationFormat *animation; /* NULL for a file a frame */
} Format;

static const Format FORMATS[] = {
    {".ply", ply_write, true, true, true, NULL},
    {".vtp", vtp_write, true, true, true, NULL},
    {".bgeo", bgeo_write, true, false, true, NULL},
    {".obj", obj_write, false, true, false, NULL},
    {".bhclassic", bgeo_write, true, false, true, NULL},
    {".abc", alembic_frame_write, true, true, true, &alembic_archive},
    {".usda", usd_clip_write, true, true, true, &usd_stage},
};

typedef struct {
    const ExportRequest *request;
    const Format *format;
    AttributeNames names;
    Published *store;
    size_t set;
    Sequence *cache;    /* only for attributes */
    Particles none;     /* no particles, with those attributes at their widths */
    uint64_t points[2]; /* in the frames that this rank has made: MESHED and BURIED */
} Export;

enum {
    MESHED,
    BURIED
};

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
            if (format->animation && pattern_width(pattern) > 0) {
                return status_usage(
                    "%s: one %s file stands for all the frames, so its name takes no #", pattern,
                    format->ending);
            }
            return STATUS_OK;
        }
    }
    return status_usage("%s: the ending must be .ply, .bgeo or .vtp for points, or .ply, .obj or "
                        ".vtp with --mesh, or .abc or .usda for either",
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

static Status read_attributes(const Export *export, int frame, Particles *particles)
{
    ReadOptions wanted = {.attributes = (const char *const *)export->names.in_cache,
                          .attribute_count = export->names.count};
    return export->cache ? sequence_read(export->cache, frame, &wanted, particles) : STATUS_OK;
}

/* An empty frame does not say how wide its attributes are, and one file's frames must all agree. */
static Status find_widths(Export *export)
{
    particles_name_attributes(&export->none, (const char *const *)export->names.in_cache,
                              export->names.count);
    FrameList frames;
    TRY(frame_files_list(&export->request->files, export->store, &frames));
    const uint64_t *counts = published_counts(export->store);
    int first = published_shot(export->store)->input.frames.first;
    for (size_t i = 0; i < frames.count && export->format->animation && export->none.count == 0;
         i++) {
        int frame = frames.first + (int)i * frames.step;
        TRY(counts[frame - first] > 0 ? read_attributes(export, frame, &export->none) : STATUS_OK);
    }
    export->none.count = 0;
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
    TRY(request->attributes ? open_cache(export) : STATUS_OK);
    return request->attributes ? find_widths(export) : STATUS_OK;
}

static Model build_model(const Export *export, LoadedFrame *loaded)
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
    /* Carried attributes vary along the walls too. */
    MeshOptions options = {shot->input.fps, export->cache != NULL, (float)export->request->overlap};
    Model model = export->request->mesh
                      ? mesh_build(frame, columns_of(export), &ripples, loaded->solids,
                                   &loaded->obstacle_cache, &shot->space, &options)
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

static Model complete_model(const Export *export, LoadedFrame *loaded, const Particles *particles)
{
    const Shot *shot = published_shot(export->store);
    Model model = build_model(export, loaded);
    model.frame = loaded->frame;
    model.up = shot->input.up;
    model.spacing = (float)(shot->surface.spacing * shot->space.cell_size);
    if (export->cache) {
        model_carry_attributes(&model, particles->count > 0 ? particles : &export->none,
                               export->names.in_file, &shot->space);
    }
    return model;
}

static Status check_widths(const Export *export, int frame, const Particles *particles)
{
    for (size_t a = 0; a < export->names.count && export->format->animation && particles->count > 0;
         a++) {
        if (particles->attributes[a].width != export->none.attributes[a].width) {
            return status_fail("frame %d: \"%s\" has %d components, and %d in another frame", frame,
                               export->names.in_cache[a], particles->attributes[a].width,
                               export->none.attributes[a].width);
        }
    }
    return STATUS_OK;
}

static Status make_file(void *context, LoadedFrame *loaded, const char *stamp, Bytes *file)
{
    Export *export = context;
    Particles particles = {0};
    Status status = read_attributes(export, loaded->frame, &particles);
    if (status == STATUS_OK) {
        status = check_widths(export, loaded->frame, &particles);
    }
    if (status == STATUS_OK) {
        if (export->request->smooth) {
            remove_waves(&loaded->points);
        }
        Model model = complete_model(export, loaded, &particles);
        export->format->write(&model, stamp, file);
        __atomic_fetch_add(&export->points[MESHED], loaded->points.count, __ATOMIC_RELAXED);
        __atomic_fetch_add(&export->points[BURIED], model.buried_points, __ATOMIC_RELAXED);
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

static Status write_steps(const Export *export, const FrameMaker *maker, const Animation *animation)
{
    const AnimationFormat *format = export->format->animation;
    FrameRequest frames = export->request->files;
    frames.pattern = animation->pattern;
    bool leads = ranks_self() == 0;
    uint64_t is_current = leads && format->holds_frames && !frames.force &&
                          frame_files_holds_stamp(animation->path, animation->stamp);
    ranks_sum(&is_current, 1);
    if (is_current) {
        log_info("%s is up to date", animation->path);
        return STATUS_OK;
    }
    TRY(ranks_agree(leads ? format->begin(animation) : STATUS_OK));
    TRY(frame_files_write(&frames, export->store, maker));
    TRY(ranks_agree(leads ? format->finish(animation) : STATUS_OK));
    log_info("wrote %s", animation->path);
    return STATUS_OK;
}

static Status write_animation(const Export *export, const FrameMaker *maker)
{
    const ExportRequest *request = export->request;
    FrameList frames;
    TRY(frame_files_list(&request->files, export->store, &frames));
    Stamp stamp =
        ranks_self() == 0 ? frame_files_stamp(export->store, maker, frames) : (Stamp){{0}};
    LoadedFrame nothing = {0};
    const ObstacleList no_obstacles = {0};
    TRY(solids_open(&nothing.solids, NULL, &no_obstacles, &published_shot(export->store)->space,
                    0));
    Model empty = complete_model(export, &nothing, &export->none);
    loaded_frame_free(&nothing);
    char *pattern = export->format->animation->pattern_for(request->files.pattern);
    Animation animation = {.path = request->files.pattern,
                           .pattern = pattern,
                           .stamp = stamp.text,
                           .name = export->set == SET_SURFACE ? "water"
                                                              : stage_table[request->owner].name,
                           .first = frames.first,
                           .step = frames.step,
                           .count = frames.count,
                           .fps = published_shot(export->store)->input.fps,
                           .empty = &empty,
                           .carried = &export->names};
    Status status = write_steps(export, maker, &animation);
    free(pattern);
    model_free(&empty);
    return status;
}

/* Collective. */
static void report_buried(Export *export)
{
    uint64_t *points = export->points;
    ranks_sum(points, COUNT_OF(export->points));
    if (points[BURIED] > 0) {
        log_info("the new meshes leave out %" PRIu64 " buried points, %.2f%% of all",
                 points[BURIED], 100 * (double)points[BURIED] / (double)points[MESHED]);
    }
}

Status export_run(const ExportRequest *request)
{
    Export export = {.request = request};
    Status status = ranks_agree(prepare(&export));
    if (status == STATUS_OK) {
        Bytes options = {0};
        bytes_printf(&options, "%s %d %d %d %s", export.format->ending,
                     published_shot(export.store)->input.up, request->mesh ? MESHER_VERSION : 0,
                     request->smooth, request->attributes ? request->attributes : "");
        if (request->overlap > 0) {
            bytes_printf(&options, " overlap %a", request->overlap);
        }
        for (size_t c = 0; c < columns_of(&export)->count; c++) {
            bytes_printf(&options, " %s", columns_of(&export)->items[c]->name);
        }
        for (size_t a = 0; a < export.names.count && export.format->animation; a++) {
            bytes_printf(&options, " %d", export.none.attributes[a].width);
        }
        FrameMaker maker = {"exporting", export.set,      options.data,
                            &export,     stamp_particles, make_file};
        status = export.format->animation
                     ? write_animation(&export, &maker)
                     : frame_files_write(&request->files, export.store, &maker);
        bytes_free(&options);
        report_buried(&export);
    }
    particles_free(&export.none);
    sequence_free(export.cache);
    published_free(export.store);
    attribute_names_free(&export.names);
    return status;
}
