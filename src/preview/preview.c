#include "preview/preview.h"

#include "base/draft.h"
#include "base/memory.h"
#include "files/pattern.h"
#include "geometry/axis.h"
#include "mesher/mesh.h"
#include "plan/plan.h"
#include "preview/framing.h"
#include "preview/splats.h"
#include "runtime/stop.h"
#include "shot/shot_stages.h"
#include "waves/settings.h"

enum {
    FRAME_WIDTH = 960,
    TILE_WIDTH = 480,
    TALLEST = 4, /* a camera's picture, in widths */
    SHEET_FRAMES = 12,
    SHEET_VIEWS_ACROSS = 4,
    SHEET_MOST_SIDE = 32768 /* pixels */
};

/* Cells: what a lone drop measures. */
static const float FULL_CURVATURE = 0.15F;
static const float CHECKER_SQUARE = 3; /* cells */

typedef struct {
    const ExportSettings *settings;
    const ShotFrames *source;
    const Output *output;
    Sea *sea;
    WetMarks *wet;
    Scenery scenery;
    Camera camera;
    Picture background;
    size_t white_set, mist_set; /* 0 if it is not drawn */
    FrameList tiles;            /* the frames of a contact sheet */
} Studio;

/* What one frame's views show, beside its points. */
typedef struct {
    PublishedFrame white[2]; /* the whitewater, and then the mist */
    SeaView *sea;
    WetView *wet;
} Extras;

/* Blue through white to red, from -1 to 1. */
static Vec3 diverging(float value)
{
    const Vec3 middle = {0.85F, 0.85F, 0.85F};
    Vec3 end = value < 0 ? (Vec3){0.01F, 0.08F, 0.55F} : (Vec3){0.62F, 0.015F, 0.02F};
    float left = 1 - float_min(fabsf(value), 1);
    return vec3_step(end, vec3_sub(middle, end), left * left);
}

static const WaveSettings *wave_settings(const Shot *shot)
{
    return shot_stage_settings(shot, "waves");
}

/* Soft edges let the splats place them between the points. */
static float checker_at(const Shot *shot, Vec3 rest)
{
    Vec3 cells = space_to_cells(&shot->space, rest.x, rest.y, rest.z);
    float product = 1;
    for (int k = 0; k < 2; k++) {
        float along = vec3_along(cells, (abs(shot->input.up) + k) % 3) / CHECKER_SQUARE;
        float from_edge = CHECKER_SQUARE * (fabsf(remainderf(along + 0.5F, 2)) - 0.5F);
        product *= float_clamp(from_edge / (float)shot->surface.spacing, -1, 1);
    }
    return product;
}

static float texture_at(const Shot *shot, const PublishedFrame *points, size_t point)
{
    const Vec3 *rest = published_values(points, column_named("texture", "rest"));
    const Vec3 *rest2 = published_values(points, column_named("texture", "rest2"));
    float blend =
        ((const float *)published_values(points, column_named("texture", "rest_blend")))[point];
    return (1 - blend) * checker_at(shot, rest[point]) + blend * checker_at(shot, rest2[point]);
}

static Vec3 paint_of(const Studio *studio, const LoadedFrame *loaded, size_t point)
{
    static const Vec3 CHUNKS[] = {{0.09F, 0.45F, 0.81F}, {0.79F, 0.35F, 0.02F},
                                  {0.02F, 0.45F, 0.20F}, {0.60F, 0.19F, 0.39F},
                                  {0.85F, 0.75F, 0.06F}, {0.20F, 0.12F, 0.60F}};
    const Shot *shot = studio->source->shot;
    const PublishedFrame *points = &loaded->points;
    if (studio->settings->colouring == COLOURING_HEIGHT) {
        float highest = (float)(wave_settings(shot)->max_height * shot->space.cell_size);
        return diverging(highest > 0 ? points->height[point] / highest : 0);
    }
    if (studio->settings->colouring == COLOURING_TEXTURE) {
        return diverging(-0.5F - 0.5F * texture_at(shot, points, point));
    }
    if (studio->settings->colouring == COLOURING_CURVATURE) {
        float share = points->curvature[point] / FULL_CURVATURE;
        return diverging(copysignf(sqrtf(fabsf(share)), share));
    }
    return CHUNKS[(size_t)plan_chunk_of(shot, (int)lround(loaded->time)) % COUNT_OF(CHUNKS)];
}

static Picture draw_view(const Studio *studio, LoadedFrame *loaded, const Extras *extras,
                         bool waves)
{
    const PublishedFrame *white = extras->white;
    const Shot *shot = studio->source->shot;
    Ripples points =
        ripples_make(&loaded->points, &shot->space, (float)shot->surface.spacing, waves);
    /* Seen through the tank's side, buried points would look like pockets of air. */
    Contour *liquid = studio->scenery.has_tank
                          ? mesh_find_level(&points, loaded->solids, &loaded->obstacle_cache)
                          : NULL;
    Vec3 *paint = NULL;
    /* Foam lies on the waves, so it goes with them. */
    bool shows_white = waves && studio->settings->shows_white;
    const Column *foam = columns_find(&studio->source->sets.items[SET_SURFACE], "foam");
    Painting painting = export_shows_water(studio->settings) ? PAINTING_FOAM : PAINTING_COLOUR;
    if (painting == PAINTING_COLOUR || (foam && shows_white)) {
        const float *cover = foam ? published_values(&loaded->points, foam) : NULL;
        paint = memory_alloc(loaded->points.count, sizeof *paint);
        for (size_t i = 0; i < loaded->points.count; i++) {
            paint[i] =
                painting == PAINTING_COLOUR ? paint_of(studio, loaded, i) : (Vec3){cover[i], 0, 0};
        }
    }
    Scenery scenery = studio->scenery;
    Camera camera = studio->output->camera
                        ? camera_of_lens(&loaded->lens, &shot->space, studio->settings->camera.zoom,
                                         studio->camera.width, studio->camera.height)
                        : studio->camera;
    scenery.solids = loaded->solids;
    Specks *specks = white[0].count + white[1].count > 0
                         ? specks_make(&white[0], &white[1], !shows_white, &shot->space, &camera)
                         : NULL;
    Picture picture = splats_draw(&(Subject){&points, paint, painting, liquid, specks,
                                             studio->background.rgb ? &studio->background : NULL,
                                             extras->sea, extras->wet},
                                  &scenery, &camera);
    specks_free(specks);
    contour_free(liquid);
    free(paint);
    ripples_free(&points);
    return picture;
}

static int views_of(const ExportSettings *settings)
{
    return settings->waves == WAVES_BOTH ? 2 : 1;
}

static Picture draw_views(const Studio *studio, LoadedFrame *loaded, const Extras *extras)
{
    Picture left = draw_view(studio, loaded, extras, studio->settings->waves == WAVES_ON);
    if (views_of(studio->settings) == 1) {
        return left;
    }
    Picture right = draw_view(studio, loaded, extras, true);
    Picture pair = picture_make(2 * left.width, left.height);
    picture_paste(&pair, &left, 0, 0);
    picture_paste(&pair, &right, left.width, 0);
    picture_free(&left);
    picture_free(&right);
    return pair;
}

static Status load_extras(const Studio *studio, LoadedFrame *loaded, Extras *extras)
{
    const size_t sets[] = {studio->white_set, studio->mist_set};
    for (size_t k = 0; k < COUNT_OF(sets); k++) {
        TRY(sets[k] ? output_read(studio->output, sets[k], loaded, &extras->white[k]) : STATUS_OK);
    }
    TRY(studio->wet ? wet_view_make(&extras->wet, studio->wet, loaded) : STATUS_OK);
    return studio->sea ? sea_view_make(&extras->sea, studio->sea, loaded, extras->white)
                       : STATUS_OK;
}

static Status draw_frame(const Studio *studio, LoadedFrame *loaded, Picture *picture)
{
    Extras extras = {0};
    Status status = load_extras(studio, loaded, &extras);
    if (status == STATUS_OK) {
        *picture = draw_views(studio, loaded, &extras);
    }
    published_frame_free(&extras.white[0]);
    published_frame_free(&extras.white[1]);
    sea_view_free(extras.sea);
    wet_view_free(extras.wet);
    return status;
}

static Status make_frame(Output *output, LoadedFrame *loaded, const char *stamp, Bytes *file)
{
    Picture picture;
    TRY(draw_frame(output->context, loaded, &picture));
    Status status = picture_encode_png(&picture, stamp, file);
    picture_free(&picture);
    return status;
}

static Status other_inputs(const Output *output, int frame, uint64_t *hash)
{
    const Studio *studio = output->context;
    *hash = 0;
    TRY(studio->white_set ? output_checksum(output, studio->white_set, frame, hash) : STATUS_OK);
    uint64_t mist = 0;
    TRY(studio->mist_set ? output_checksum(output, studio->mist_set, frame, &mist) : STATUS_OK);
    *hash += mist;
    *hash ^= (uint64_t)plan_chunk_of(studio->source->shot,
                                     (int)lround(timeline_time(output->timeline, frame)));
    return STATUS_OK;
}

static Status set_up(Studio *studio, int default_width)
{
    const ExportSettings *settings = studio->settings;
    int width = settings->size[0] ? settings->size[0] : default_width;
    Lens lens = {.high = {4, 3}};
    const CameraFile *file = studio->output->camera;
    TRY(file ? camera_file_lens(file, studio->output->timeline->frames.first, &lens) : STATUS_OK);
    double shape = fmin((lens.high[1] - lens.low[1]) / (lens.high[0] - lens.low[0]), TALLEST);
    int height =
        settings->size[1] ? settings->size[1] : (int)lround(fmax(default_width * shape, 1));
    bool is_water = export_shows_water(settings);
    studio->white_set =
        is_water ? point_sets_find(&studio->source->sets, stage_named("whitewater")) : 0;
    studio->mist_set = is_water ? point_sets_find(&studio->source->sets, stage_named("mist")) : 0;
    if (settings->colouring == COLOURING_TEXTURE &&
        !columns_find(&studio->source->sets.items[SET_SURFACE], "rest")) {
        return status_usage("%s: the shot was made without a texture; `catspaw rewave` with "
                            "texture.enabled=true adds one",
                            settings->file);
    }
    Box subject;
    TRY(framing_measure(studio->source, &studio->scenery, &subject));
    if (export_has_sea(settings)) {
        TRY(sea_open(&studio->sea, settings, studio->source));
        sea_view_frame(studio->sea, &studio->scenery, &subject);
    }
    TRY(export_shows_wet(settings) ? wet_marks_open(&studio->wet, settings, studio->source)
                                   : STATUS_OK);
    studio->camera = camera_aim(&settings->camera, &studio->source->shot->space, studio->scenery.up,
                                subject, OVERSAMPLING * width, OVERSAMPLING * height);
    if (file) {
        studio->camera = camera_of_lens(&lens, &studio->source->shot->space, settings->camera.zoom,
                                        studio->camera.width, studio->camera.height);
    }
    scenery_light(&studio->scenery, &studio->camera);
    return STATUS_OK;
}

static void describe_options(const Studio *studio, Bytes *options)
{
    const ExportSettings *settings = studio->settings;
    const Camera *camera = &studio->camera;
    const Shot *shot = studio->source->shot;
    bytes_printf(
        options,
        "%d %d %d %d %d %dx%d %a eye %a %a %a towards %a %a %a up %d ground %a %a height %a",
        MESHER_VERSION, settings->colouring, settings->waves, settings->shows_white,
        settings->columns, camera->width, camera->height, camera->focal, camera->eye.x,
        camera->eye.y, camera->eye.z, camera->forward.x, camera->forward.y, camera->forward.z,
        shot->input.up, studio->scenery.ground, studio->scenery.tile,
        wave_settings(shot)->max_height);
    if (studio->sea) {
        sea_describe(studio->sea, options);
    }
    if (studio->wet) {
        wet_marks_describe(studio->wet, options);
    }
}

typedef struct {
    int count, columns, rows;
    int tile_width, tile_height;
} SheetGrid;

static SheetGrid lay_out(const Studio *studio)
{
    const ExportSettings *settings = studio->settings;
    SheetGrid grid = {(int)studio->tiles.count, settings->columns,
                      .tile_width = views_of(settings) * studio->camera.width / OVERSAMPLING,
                      .tile_height = studio->camera.height / OVERSAMPLING};
    if (grid.columns == 0) {
        int most = SHEET_VIEWS_ACROSS / views_of(settings);
        int rows = (grid.count + most - 1) / most;
        grid.columns = (grid.count + rows - 1) / rows;
    }
    grid.columns = grid.columns < grid.count ? grid.columns : grid.count;
    grid.rows = (grid.count + grid.columns - 1) / grid.columns;
    return grid;
}

static Status draw_tiles(const Output *output, const SheetGrid *grid, Picture *sheet)
{
    LoadedFrame loaded = {0};
    Status status = STATUS_OK;
    for (int i = 0; i < grid->count && status == STATUS_OK; i++) {
        int frame = output->frames.items[i];
        status = stop_check();
        if (status == STATUS_OK) {
            status = output_load(output, frame, &loaded);
        }
        Picture tile;
        if (status == STATUS_OK) {
            status = draw_frame(output->context, &loaded, &tile);
        }
        if (status == STATUS_OK) {
            if (grid->count > 1) {
                picture_label(&tile, frame);
            }
            picture_paste(sheet, &tile, i % grid->columns * grid->tile_width,
                          i / grid->columns * grid->tile_height);
            picture_free(&tile);
        }
    }
    loaded_frame_free(&loaded);
    return status;
}

static Status write_sheet(Output *output, const uint64_t *hashes, uint64_t hash)
{
    (void)hashes;
    SheetGrid grid = lay_out(output->context);
    Picture sheet = picture_make(grid.columns * grid.tile_width, grid.rows * grid.tile_height);
    Bytes png = {0};
    Status status = draw_tiles(output, &grid, &sheet);
    if (status == STATUS_OK) {
        status = picture_encode_png(&sheet, stamp_make(hash).text, &png);
    }
    if (status == STATUS_OK) {
        stamp_seal(&png);
        status = draft_write_whole(output->settings->file, png.data, png.size, true);
    }
    bytes_free(&png);
    picture_free(&sheet);
    return status;
}

static Status open_sheet(Output *output)
{
    static const WholeFile sheet = {.write = write_sheet};
    Studio *studio = output->context;
    FrameList all = output->frames;
    size_t step = output->settings->step > 0 ? 1 : (all.count - 1) / SHEET_FRAMES + 1;
    studio->tiles.items = memory_alloc(all.count, sizeof(int));
    for (size_t i = 0; i < all.count; i += step) {
        studio->tiles.items[studio->tiles.count++] = all.items[i];
    }
    output->frames = studio->tiles;
    output->whole = &sheet;
    TRY(set_up(studio, studio->tiles.count > 1 ? TILE_WIDTH : FRAME_WIDTH));
    SheetGrid grid = lay_out(studio);
    if (grid.columns > SHEET_MOST_SIDE / grid.tile_width ||
        grid.rows > SHEET_MOST_SIDE / grid.tile_height) {
        return status_usage("%s: a sheet of %d frames would be over %d pixels a side; change "
                            "--step, --size or --columns, or put # in the name for a file a frame",
                            output->settings->file, grid.count, SHEET_MOST_SIDE);
    }
    return STATUS_OK;
}

static void close_studio(void *context)
{
    Studio *studio = context;
    picture_free(&studio->background);
    frame_list_free(&studio->tiles);
    sea_free(studio->sea);
    wet_marks_free(studio->wet);
    free(studio);
}

static Status check_settings(const ExportSettings *settings)
{
    return export_is_picture(settings)
               ? STATUS_OK
               : status_usage("%s: a preview's name must end in .png", settings->file);
}

static Status open_preview(Output *output, const Sequence *cache)
{
    (void)cache;
    Studio *studio = output->context = memory_alloc(1, sizeof *studio);
    *studio = (Studio){output->settings, output->source, .output = output};
    output->doing = "drawing";
    output->needs_solids = true;
    output->other_inputs = other_inputs;
    output->make = make_frame;
    output->close = close_studio;
    if (pattern_width(output->settings->file) > 0) {
        output->pattern = memory_copy_text(output->settings->file);
    }
    TRY(output->pattern ? set_up(studio, FRAME_WIDTH) : open_sheet(output));
    describe_options(studio, &output->options);
    if (!output->camera) {
        studio->background = splats_draw_background(&studio->scenery, &studio->camera);
    }
    return STATUS_OK;
}

const OutputKind preview_kind = {check_settings, open_preview};
