#include "export/frame_model.h"

#include "base/memory.h"
#include "export/in_view.h"
#include "mesher/frame_mesh.h"

static Status open_cache(FrameModels *models, const Sequence *cache)
{
    const Shot *shot = models->output->source->shot;
    const char *moved = models->output->settings->particles;
    if (cache && !moved) {
        models->cache = cache;
        return STATUS_OK;
    }
    Status status = moved ? sequence_open_path(&models->own_cache, moved)
                          : sequence_open(&models->own_cache, &shot->input.particles);
    if (status != STATUS_OK ||
        sequence_set_rules(models->own_cache, &shot->input.rules) != STATUS_OK) {
        return status_fail("%s; --attributes needs the particle cache, and --particles says where "
                           "it is now",
                           status_message());
    }
    models->cache = models->own_cache;
    return STATUS_OK;
}

static Status read_attributes(const FrameModels *models, int frame, Particles *particles)
{
    ReadOptions wanted = {.attributes = (const char *const *)models->names.in_cache,
                          .attribute_count = models->names.count};
    return sequence_read(models->cache, frame, &wanted, particles);
}

/* An empty frame does not say how wide its attributes are, and one file's frames must all agree.
 * The whole shot is asked, so that every part of an export gets the same answer. */
static Status find_widths(FrameModels *models)
{
    particles_name_attributes(&models->none, (const char *const *)models->names.in_cache,
                              models->names.count);
    FrameRange frames = models->output->source->shot->input.frames;
    for (int frame = frames.first;
         frame <= frames.last && models->needs.is_animation && models->none.count == 0; frame++) {
        TRY(sequence_has_frame(models->cache, frame) ? read_attributes(models, frame, &models->none)
                                                     : STATUS_OK);
    }
    models->none.count = 0;
    return STATUS_OK;
}

Status frame_models_open(FrameModels *models, const Output *output, const Sequence *cache,
                         ModelNeeds needs)
{
    const ExportSettings *settings = output->settings;
    const ShotFrames *source = output->source;
    *models = (FrameModels){output, needs, .columns = source->sets.items[output->set]};
    if (settings->mesh && !settings->wet && needs.has_attributes) {
        models->white_set = frame_mesh_add_foam(&models->columns, &source->sets);
    }
    TRY(attribute_names_parse(&models->names, settings->attributes));
    if (settings->attributes) {
        TRY(open_cache(models, cache));
        TRY(find_widths(models));
    }
    TRY(export_has_sea(settings) ? sea_open(&models->sea, settings, source) : STATUS_OK);
    return settings->wet ? wet_marks_open(&models->wet, settings, source) : STATUS_OK;
}

void frame_models_close(FrameModels *models)
{
    particles_free(&models->none);
    sequence_free(models->own_cache);
    attribute_names_free(&models->names);
    sea_free(models->sea);
    wet_marks_free(models->wet);
}

void frame_models_describe(const FrameModels *models, Bytes *options)
{
    for (size_t c = 0; c < models->columns.count; c++) {
        bytes_printf(options, " %s", models->columns.items[c]->name);
    }
    for (size_t a = 0; a < models->names.count && models->needs.is_animation; a++) {
        bytes_printf(options, " %d", models->none.attributes[a].width);
    }
    if (models->output->settings->top) {
        bytes_printf(options, " top");
    }
    if (models->output->camera) {
        in_view_describe(models->output, options);
    }
    if (models->sea) {
        sea_describe(models->sea, options);
    }
    if (models->wet) {
        wet_marks_describe(models->wet, options);
    }
}

Status frame_models_hash(const FrameModels *models, int frame, uint64_t *hash)
{
    *hash = 0;
    TRY(models->white_set ? output_checksum(models->output, models->white_set, frame, hash)
                          : STATUS_OK);
    double time = timeline_time(models->output->timeline, frame);
    for (int near = (int)floor(time); models->cache && near <= (int)ceil(time); near++) {
        *hash += sequence_frame_stamp(models->cache, near);
    }
    return STATUS_OK;
}

static Model model_of_surface(const FrameModels *models, LoadedFrame *loaded,
                              const PublishedFrame *white)
{
    const ExportSettings *settings = models->output->settings;
    const Shot *shot = models->output->source->shot;
    PublishedFrame *frame = &loaded->points;
    if (settings->waves == WAVES_OFF) {
        frame_mesh_remove_waves(frame);
    }
    if (settings->mesh) {
        /* Carried attributes vary along the walls too. */
        return frame_mesh_build(&(FrameToMesh){shot, &models->columns, frame,
                                               models->white_set ? white : NULL, loaded->solids,
                                               &loaded->obstacle_cache},
                                (MeshOptions){.fine_walls = models->cache != NULL,
                                              .overlap = (float)settings->overlap,
                                              .top_only = settings->top && !models->sea,
                                              .for_sea = models->sea});
    }
    Ripples ripples = ripples_make(frame, &shot->space, (float)shot->surface.spacing, true);
    Model model = model_of_points(frame, &models->columns, &ripples);
    if (loaded->fade) {
        model.fade = memory_copy(loaded->fade, model.count, sizeof(float));
    }
    ripples_free(&ripples);
    return model;
}

static Model model_of_liquid(const FrameModels *models, LoadedFrame *loaded,
                             const PublishedFrame *white)
{
    return models->output->set == SET_SURFACE
               ? model_of_surface(models, loaded, white)
               : model_of_points(&loaded->points, &models->columns, NULL);
}

static Status check_widths(const FrameModels *models, int frame, const Particles *particles)
{
    for (size_t a = 0;
         a < models->names.count && models->needs.is_animation && particles->count > 0; a++) {
        if (particles->attributes[a].width != models->none.attributes[a].width) {
            return status_fail("frame %d: \"%s\" has %d components, and %d in another frame", frame,
                               models->names.in_cache[a], particles->attributes[a].width,
                               models->none.attributes[a].width);
        }
    }
    return STATUS_OK;
}

/* Between frames, the model is taken back to the one frame's particles and on to the other's. */
static Status carry_attributes(const FrameModels *models, double time, Model *model)
{
    const Shot *shot = models->output->source->shot;
    Status status = STATUS_OK;
    float total = 0;
    bool is_named = false;
    for (int frame = (int)floor(time); frame <= (int)ceil(time) && status == STATUS_OK; frame++) {
        Particles particles = {0};
        status = read_attributes(models, frame, &particles);
        status = status == STATUS_OK ? check_widths(models, frame, &particles) : status;
        if (status == STATUS_OK && particles.count > 0) {
            if (!is_named) {
                model_add_carried(model, &particles, models->names.in_file);
            }
            is_named = true;
            float weight = (float)(1 - fabs(frame - time));
            total += weight;
            model_carry_attributes(model, &particles, &shot->space,
                                   (float)((frame - time) / shot->input.fps), weight / total);
        }
        particles_free(&particles);
    }
    if (!is_named) {
        model_add_carried(model, &models->none, models->names.in_file);
    }
    return status;
}

static Status make_liquid(const FrameModels *models, LoadedFrame *loaded, Model *model)
{
    PublishedFrame white = {0};
    Status status = models->white_set
                        ? output_read(models->output, models->white_set, loaded, &white)
                        : STATUS_OK;
    if (status == STATUS_OK) {
        if (models->output->camera) {
            in_view_keep_points(models->output, loaded, models->white_set, &white);
        }
        *model = model_of_liquid(models, loaded, &white);
    }
    published_frame_free(&white);
    TRY(status);
    return models->cache ? carry_attributes(models, loaded->time, model) : STATUS_OK;
}

static void label(const FrameModels *models, int frame, Model *model)
{
    const Shot *shot = models->output->source->shot;
    model->frame = frame;
    model->up = shot->input.up;
    model->spacing = (float)(shot->surface.spacing * shot->space.cell_size);
}

Status frame_models_make(const FrameModels *models, LoadedFrame *loaded, Model *model)
{
    TRY(models->wet ? wet_marks_model(models->wet, loaded, model)
                    : make_liquid(models, loaded, model));
    label(models, loaded->frame, model);
    TRY(models->sea ? (model->is_mesh ? sea_join : sea_carry)(models->sea, loaded, model)
                    : STATUS_OK);
    if (models->output->camera) {
        in_view_finish(models->output, loaded, model);
    }
    if (models->needs.is_houdini && models->columns.stage == stage_named("whitewater")) {
        model_name_for_houdini(model);
    }
    float speed = (float)timeline_speed(models->output->timeline, loaded->frame);
    for (size_t i = 0; i < model->count && model->velocity && speed != 1; i++) {
        model->velocity[i] = vec3_scale(model->velocity[i], speed);
    }
    return STATUS_OK;
}

Status frame_models_empty(const FrameModels *models, Model *model)
{
    const Shot *shot = models->output->source->shot;
    LoadedFrame nothing = {0};
    const ObstacleList no_obstacles = {0};
    TRY(solids_open(&nothing.solids, NULL, &no_obstacles, &shot->space, 0));
    *model = models->wet ? wet_marks_empty(models->wet)
                         : model_of_liquid(models, &nothing, &(PublishedFrame){0});
    loaded_frame_free(&nothing);
    label(models, 0, model);
    if (models->cache) {
        model_add_carried(model, &models->none, models->names.in_file);
    }
    return STATUS_OK;
}
