#include "preview/preview.h"

#include "base/draft.h"
#include "base/log.h"
#include "base/memory.h"
#include "files/pattern.h"
#include "mesher/mesh.h"
#include "preview/framing.h"
#include "preview/splats.h"
#include "runtime/ranks.h"
#include "runtime/stop.h"
#include "shot/shot_stages.h"
#include "waves/settings.h"

enum {
    FRAME_WIDTH = 960,
    TILE_WIDTH = 480,
    SHEET_FRAMES = 12,
    SHEET_VIEWS_ACROSS = 4,
    SHEET_MOST_SIDE = 32768 /* pixels */
};

/* Cells: what a lone drop measures. */
static const float FULL_CURVATURE = 0.15F;

typedef struct {
    const PreviewRequest *request;
    const Published *store;
    Scenery scenery;
    Camera camera;
    Picture background;
    size_t white_set; /* 0 if no whitewater is drawn */
} Studio;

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

static Vec3 paint_of(const Studio *studio, const LoadedFrame *loaded, size_t point)
{
    static const Vec3 CHUNKS[] = {{0.09F, 0.45F, 0.81F}, {0.79F, 0.35F, 0.02F},
                                  {0.02F, 0.45F, 0.20F}, {0.60F, 0.19F, 0.39F},
                                  {0.85F, 0.75F, 0.06F}, {0.20F, 0.12F, 0.60F}};
    const Shot *shot = published_shot(studio->store);
    const PublishedFrame *points = &loaded->points;
    if (studio->request->colouring == COLOURING_HEIGHT) {
        float highest = (float)(wave_settings(shot)->max_height * shot->space.cell_size);
        return diverging(highest > 0 ? points->height[point] / highest : 0);
    }
    if (studio->request->colouring == COLOURING_CURVATURE) {
        float share = points->curvature[point] / FULL_CURVATURE;
        return diverging(copysignf(sqrtf(fabsf(share)), share));
    }
    return CHUNKS[(size_t)published_chunk_of(studio->store, loaded->frame) % COUNT_OF(CHUNKS)];
}

static Picture draw_view(const Studio *studio, LoadedFrame *loaded, const PublishedFrame *white,
                         bool waves)
{
    const Shot *shot = published_shot(studio->store);
    Ripples points =
        ripples_make(&loaded->points, &shot->space, (float)shot->surface.spacing, waves);
    /* Seen through the tank's side, buried points would look like pockets of air. */
    Contour *liquid = studio->scenery.has_tank
                          ? mesh_find_level(&points, loaded->solids, &loaded->obstacle_cache)
                          : NULL;
    Vec3 *paint = NULL;
    if (studio->request->colouring != COLOURING_WATER) {
        paint = memory_alloc(loaded->points.count, sizeof *paint);
        for (size_t i = 0; i < loaded->points.count; i++) {
            paint[i] = paint_of(studio, loaded, i);
        }
    }
    Scenery scenery = studio->scenery;
    scenery.solids = loaded->solids;
    /* Foam lies on the waves, so it goes with them. */
    Specks *specks = white->count > 0 ? specks_make(white, !waves || studio->request->hides_white,
                                                    &shot->space, &studio->camera)
                                      : NULL;
    Picture picture = splats_draw(&(Subject){&points, paint, liquid, specks, &studio->background},
                                  &scenery, &studio->camera);
    specks_free(specks);
    contour_free(liquid);
    free(paint);
    ripples_free(&points);
    return picture;
}

static int views_of(const PreviewRequest *request)
{
    return request->waves == WAVES_BOTH ? 2 : 1;
}

static Picture draw_views(const Studio *studio, LoadedFrame *loaded, const PublishedFrame *white)
{
    Picture left = draw_view(studio, loaded, white, studio->request->waves == WAVES_ON);
    if (views_of(studio->request) == 1) {
        return left;
    }
    Picture right = draw_view(studio, loaded, white, true);
    Picture pair = picture_make(2 * left.width, left.height);
    picture_paste(&pair, &left, 0, 0);
    picture_paste(&pair, &right, left.width, 0);
    picture_free(&left);
    picture_free(&right);
    return pair;
}

static Status draw_frame(const Studio *studio, LoadedFrame *loaded, Picture *picture)
{
    PublishedFrame white = {0};
    Status status = studio->white_set
                        ? published_read(studio->store, studio->white_set, loaded->frame, &white)
                        : STATUS_OK;
    if (status == STATUS_OK) {
        *picture = draw_views(studio, loaded, &white);
    }
    published_frame_free(&white);
    return status;
}

static Status make_frame(void *context, LoadedFrame *loaded, const char *stamp, Bytes *file)
{
    Picture picture;
    TRY(draw_frame(context, loaded, &picture));
    Status status = picture_encode_png(&picture, stamp, file);
    picture_free(&picture);
    return status;
}

static uint64_t other_inputs(void *context, int frame)
{
    const Studio *studio = context;
    uint64_t white = studio->white_set
                         ? published_checksum(studio->store, studio->white_set, frame) +
                               studio->request->hides_white
                         : 0;
    return (uint64_t)published_chunk_of(studio->store, frame) ^ white;
}

static Status set_up(Studio *studio, int default_width)
{
    const PreviewRequest *request = studio->request;
    int width = request->width ? request->width : default_width;
    int height = request->height ? request->height : default_width * 3 / 4;
    bool is_water = request->colouring == COLOURING_WATER;
    studio->white_set =
        is_water ? point_sets_find(published_sets(studio->store), stage_named("whitewater")) : 0;
    Box subject;
    TRY(framing_measure(studio->store, &studio->scenery, &subject));
    studio->camera =
        camera_aim(&request->camera, &published_shot(studio->store)->space, studio->scenery.up,
                   subject, OVERSAMPLING * width, OVERSAMPLING * height);
    scenery_light(&studio->scenery, &studio->camera);
    return STATUS_OK;
}

static Status write_frames(Studio *studio)
{
    const PreviewRequest *request = studio->request;
    const Camera *camera = &studio->camera;
    TRY(ranks_agree(set_up(studio, FRAME_WIDTH)));
    char *options = memory_format(
        "%d %d %d %dx%d %a eye %a %a %a towards %a %a %a up %d ground %a %a height %a",
        MESHER_VERSION, request->colouring, request->waves, camera->width, camera->height,
        camera->focal, camera->eye.x, camera->eye.y, camera->eye.z, camera->forward.x,
        camera->forward.y, camera->forward.z, published_shot(studio->store)->input.up,
        studio->scenery.ground, studio->scenery.tile,
        wave_settings(published_shot(studio->store))->max_height);
    studio->background = splats_draw_background(&studio->scenery, camera);
    FrameMaker maker = {"drawing", SET_SURFACE, options, studio, other_inputs, make_frame};
    Status status = frame_files_write(&request->files, studio->store, &maker);
    free(options);
    return status;
}

typedef struct {
    int first, step, count, columns;
    int tile_width, tile_height;
} SheetGrid;

static Status draw_tiles(const Studio *studio, const SheetGrid *grid, Picture *sheet)
{
    LoadedFrame loaded = {0};
    Status status = STATUS_OK;
    for (int i = 0; i < grid->count && status == STATUS_OK; i++) {
        int frame = grid->first + i * grid->step;
        status = stop_check();
        if (status == STATUS_OK) {
            status = loaded_frame_read(&loaded, studio->store, SET_SURFACE, frame);
        }
        Picture tile;
        if (status == STATUS_OK) {
            status = draw_frame(studio, &loaded, &tile);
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

static SheetGrid lay_out(const PreviewRequest *request, FrameRange range)
{
    int span = range.last - range.first;
    SheetGrid grid = {range.first, .step = request->files.step, .columns = request->columns};
    if (grid.step == 0) {
        grid.step = span / SHEET_FRAMES + 1;
    }
    grid.count = span / grid.step + 1;
    if (grid.columns == 0) {
        int most = SHEET_VIEWS_ACROSS / views_of(request);
        int rows = (grid.count + most - 1) / most;
        grid.columns = (grid.count + rows - 1) / rows;
    }
    grid.columns = grid.columns < grid.count ? grid.columns : grid.count;
    return grid;
}

static Status write_sheet(Studio *studio, FrameRange range)
{
    const PreviewRequest *request = studio->request;
    SheetGrid grid = lay_out(request, range);
    TRY(set_up(studio, grid.count > 1 ? TILE_WIDTH : FRAME_WIDTH));
    grid.tile_width = views_of(request) * studio->camera.width / OVERSAMPLING;
    grid.tile_height = studio->camera.height / OVERSAMPLING;
    int rows = (grid.count + grid.columns - 1) / grid.columns;
    if (grid.columns > SHEET_MOST_SIDE / grid.tile_width ||
        rows > SHEET_MOST_SIDE / grid.tile_height) {
        return status_usage("%s: a sheet of %d frames would be over %d pixels a side; change "
                            "--step, --size or --columns, or put # in the name for a file a frame",
                            request->files.pattern, grid.count, SHEET_MOST_SIDE);
    }
    studio->background = splats_draw_background(&studio->scenery, &studio->camera);
    Picture sheet = picture_make(grid.columns * grid.tile_width, rows * grid.tile_height);
    Bytes png = {0};
    Status status = draw_tiles(studio, &grid, &sheet);
    if (status == STATUS_OK) {
        status = picture_encode_png(&sheet, "catspaw " CATSPAW_VERSION, &png);
    }
    if (status == STATUS_OK) {
        status = draft_write_whole(request->files.pattern, png.data, png.size, true);
    }
    if (status == STATUS_OK) {
        log_info("wrote %s", request->files.pattern);
    }
    bytes_free(&png);
    picture_free(&sheet);
    return status;
}

static Status prepare(const FrameRequest *files, Published **store, FrameRange *range)
{
    if (!frame_files_has_ending(files->pattern, ".png")) {
        return status_usage("%s: a preview's name must end in .png", files->pattern);
    }
    TRY(frame_files_check_folder(files->pattern));
    TRY(published_open(store, files->store));
    return frame_files_range(files, *store, range);
}

Status preview_run(const PreviewRequest *request)
{
    Published *store = NULL;
    FrameRange range = {0};
    Status status = ranks_agree(prepare(&request->files, &store, &range));
    Studio studio = {request, .store = store};
    if (status == STATUS_OK && pattern_width(request->files.pattern) > 0) {
        status = write_frames(&studio);
    } else if (status == STATUS_OK) {
        status = ranks_agree(ranks_self() == 0 ? write_sheet(&studio, range) : STATUS_OK);
    }
    picture_free(&studio.background);
    published_free(store);
    return status;
}
