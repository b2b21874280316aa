#include "export/export.h"

#include "base/log.h"
#include "base/memory.h"
#include "export/formats/animation.h"
#include "export/frame_model.h"
#include "export/volumes.h"
#include "files/pattern.h"
#include "mesher/mesh.h"

typedef struct {
    const char *ending;
    ModelWriter *write; /* NULL for volumes, whose only points are the mist's */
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
    {".vdb", NULL, true, true, false, NULL},
};

typedef struct {
    const Format *format;
    FrameModels models;
    Model empty;
    Animation animation;
    bool has_warned;
} Export;

static const Format WET_MAP = {".png", NULL, false, true, true, NULL};

/* NULL if there is none. */
static const Format *format_of(const ExportSettings *settings)
{
    if (export_is_wet_map(settings)) {
        return &WET_MAP;
    }
    for (const Format *format = FORMATS; format < FORMATS + COUNT_OF(FORMATS); format++) {
        if (export_has_ending(settings->file, format->ending) &&
            (settings->mesh || settings->wet ? format->mesh : format->points)) {
            return format;
        }
    }
    return NULL;
}

static bool is_volume(const Format *format)
{
    return !format->write && format != &WET_MAP;
}

bool export_is_animation(const ExportSettings *settings)
{
    return format_of(settings) && format_of(settings)->animation;
}

static Status check_settings(const ExportSettings *settings)
{
    const char *file = settings->file;
    const Format *format = format_of(settings);
    if (settings->wet && !(format && format->attributes)) {
        return status_usage("%s: with --wet, the ending must be .ply, .vtp, .abc or .usda for a "
                            "mesh, or .png for a map",
                            file);
    }
    if (!format) {
        return status_usage(
            "%s: the ending must be .ply, .bgeo or .vtp for points, or .ply, .obj "
            "or .vtp with --mesh, or .abc or .usda for either, or .vdb with --mesh or --mist",
            file);
    }
    if (is_volume(format) && !settings->mesh && export_owner(settings) != stage_named("mist")) {
        return status_usage("%s: OpenVDB files hold volumes, so they need --mesh or --mist", file);
    }
    if (is_volume(format) && settings->mesh && (settings->top || settings->ocean > 0)) {
        return status_usage("%s: a level set needs a closed mesh, which --top and --ocean do not "
                            "give; use .ply, .abc or .usda",
                            file);
    }
    if (settings->attributes && !format->attributes) {
        return status_usage("%s: %s cannot hold attributes; use .ply or .vtp", file,
                            format->write ? "OBJ" : "a volume");
    }
    if (format->animation && pattern_width(file) > 0) {
        return status_usage("%s: one %s file stands for all the frames, so its name takes no #",
                            file, format->ending);
    }
    TRY(format->animation && format->animation->check_name ? format->animation->check_name(file)
                                                           : STATUS_OK);
    AttributeNames names = {0};
    Status status = attribute_names_parse(&names, settings->attributes);
    attribute_names_free(&names);
    return status;
}

Status export_check_shot(const ExportSettings *settings, const PointSets *sets, size_t frames)
{
    int owner = export_owner(settings);
    if (owner != STAGE_SURFACE && point_sets_find(sets, owner) == SET_SURFACE) {
        return status_usage("%s: the shot was made without %s", settings->file,
                            stage_table[owner].name);
    }
    if (frames > 1 && pattern_width(settings->file) == 0 && !export_is_animation(settings)) {
        return status_usage("%s: %zu frames need a # in the name, for the frame number; or pick "
                            "one with --frames",
                            settings->file, frames);
    }
    return STATUS_OK;
}

static Status make_file(Output *output, LoadedFrame *loaded, const char *stamp, Bytes *file)
{
    const Export *export = output->context;
    if (export->format == &WET_MAP) {
        return wet_marks_map(export->models.wet, loaded, stamp, file);
    }
    Model model = {0};
    Status status = frame_models_make(&export->models, loaded, &model);
    if (status == STATUS_OK && is_volume(export->format)) {
        volumes_write(&model, loaded->solids, &output->source->shot->space, stamp, file);
    } else if (status == STATUS_OK) {
        export->format->write(&model, stamp, file);
    }
    output->points += loaded->points.count;
    output->buried += model.buried_points;
    model_free(&model);
    return status;
}

static Status hash_other_inputs(const Output *output, int frame, uint64_t *hash)
{
    return frame_models_hash(&((const Export *)output->context)->models, frame, hash);
}

static void warn_of_lost_frames(const Output *output)
{
    Export *export = output->context;
    FrameRange shot = output->timeline->frames;
    FrameList held = {0};
    bool is_known = export->format->animation->list_frames(&export->animation, &held);
    bool loses = !is_known && output->frames.count <= (size_t)(shot.last - shot.first);
    for (size_t i = 0; i < held.count && !loses; i++) {
        loses = frame_list_within(output->frames, held.items[i], held.items[i]).count == 0;
    }
    frame_list_free(&held);
    if (loses && !export->has_warned) {
        export->has_warned = true;
        log_warning("%s had other frames, and will have only these %zu. To make some frames of a "
                    "longer file, add --part, and join them with an export of them all",
                    output->settings->file, output->frames.count);
    }
}

static Status begin_animation(Output *output, bool is_part)
{
    Export *export = output->context;
    if (!is_part) {
        warn_of_lost_frames(output);
    }
    return export->format->animation->begin(&export->animation);
}

static Status write_animation(Output *output, const uint64_t *hashes, uint64_t hash)
{
    Export *export = output->context;
    warn_of_lost_frames(output);
    return export->format->animation->write(&export->animation, hashes, hash,
                                            &output->lacks_frames);
}

static bool archive_holds(const Output *output, int frame, uint64_t hash)
{
    return alembic_archive_holds(&((const Export *)output->context)->animation, frame, hash);
}

static void tidy_archive(const Output *output)
{
    const Export *export = output->context;
    FrameRange shot = output->timeline->frames;
    alembic_archive_tidy(&export->animation,
                         output->frames.count > (size_t)(shot.last - shot.first));
}

static FileState check_stage(const Output *output)
{
    return usd_stage_is_current(&((const Export *)output->context)->animation) ? FILE_CURRENT
                                                                               : FILE_STALE;
}

static const WholeFile ARCHIVE = {begin_animation, archive_holds, NULL, write_animation,
                                  tidy_archive};
static const WholeFile STAGE = {begin_animation, NULL, check_stage, write_animation, NULL};

static Status open_animation(Output *output)
{
    Export *export = output->context;
    const Shot *shot = output->source->shot;
    TRY(frame_models_empty(&export->models, &export->empty));
    output->whole = export->format->animation == &alembic_archive ? &ARCHIVE : &STAGE;
    output->pattern = export->format->animation->pattern_for(output->settings->file);
    export->animation = (Animation){.path = output->settings->file,
                                    .pattern = output->pattern,
                                    .name = output->settings->wet ? "wet"
                                            : output->set == SET_SURFACE
                                                ? "water"
                                                : stage_table[export->models.columns.stage].name,
                                    .frames = output->frames,
                                    .fps = shot->input.fps,
                                    .empty = &export->empty,
                                    .carried = &export->models.names};
    export->format->animation->describe(&export->empty, &output->options);
    return STATUS_OK;
}

static void describe_options(Output *output)
{
    const Export *export = output->context;
    const ExportSettings *settings = output->settings;
    Bytes *options = &output->options;
    bytes_printf(options, "%s %d %d %d %s overlap %a", export->format->ending,
                 output->source->shot->input.up, settings->mesh ? MESHER_VERSION : 0,
                 settings->waves, settings->attributes ? settings->attributes : "",
                 settings->overlap);
    if (is_volume(export->format)) {
        bytes_printf(options, " volumes %d", VOLUMES_VERSION);
    }
    frame_models_describe(&export->models, options);
}

static void close_export(void *context)
{
    Export *export = context;
    model_free(&export->empty);
    frame_models_close(&export->models);
    free(export);
}

static Status open_export(Output *output, const Sequence *cache)
{
    const ExportSettings *settings = output->settings;
    TRY(check_settings(settings));
    TRY(export_check_shot(settings, &output->source->sets, output->frames.count));
    Export *export = output->context = memory_zeroed(1, sizeof *export);
    export->format = format_of(settings);
    output->set = point_sets_find(&output->source->sets, export_owner(settings));
    output->needs_solids = settings->mesh || settings->wet || export_has_sea(settings) ||
                           (settings->camera_file && output->set == SET_SURFACE) ||
                           is_volume(export->format) ||
                           (export_is_retimed(settings) && output->set != SET_SURFACE);
    output->other_inputs = hash_other_inputs;
    output->make = make_file;
    output->close = close_export;
    TRY(frame_models_open(&export->models, output, cache,
                          (ModelNeeds){export->format->attributes,
                                       export->format->animation != NULL,
                                       export->format->write == bgeo_write}));
    describe_options(output);
    if (export->format->animation) {
        return open_animation(output);
    }
    output->pattern = memory_copy_text(settings->file);
    return STATUS_OK;
}

const OutputKind export_kind = {check_settings, open_export};
