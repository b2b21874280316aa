#include "preview/splats.h"

#include <string.h>

#include "base/parallel.h"
#include "preview/shade_kernels.h"
#include "preview/splat_kernels.h"
#include "preview/waterline.h"

enum {
    GRAIN = 4096,
    /* Columns that lay a whole number of pages apart would fight over the cache's lines. */
    COLUMN_ROOM = PANE_SAMPLES + 5 * TILE_PIXELS
};

typedef struct {
    Subject subject;
    const Scenery *scenery;
    const Camera *camera;
    Splat *splats;
    PaneLists lists;
    Picture picture;
} Drawing;

/* Its rectangles are empty if it is out of sight or faces away. */
static Splat project(const Subject *subject, size_t point, const Camera *camera)
{
    const Cloud *cloud = &subject->points->cloud;
    Vec3 position = columns_get(cloud->column, point), seen = camera_view(camera, position);
    Splat splat = {.centre = vec3_sub(position, camera->eye),
                   .normal = columns_get(cloud->column + NX, point)};
    float away = vec3_dot(splat.centre, columns_get(cloud->column + RIPPLE_SMOOTH, point));
    if (!ripples_holds(subject->points, point) ||
        !(seen.z > 2 * BLEND_RADIUS * subject->points->spacing) ||
        (away > 0 && away * away > 0.36F * vec3_dot(seen, seen))) {
        return splat;
    }
    splat.paint = subject->paint ? subject->paint[cloud->tag[point]] : (Vec3){0};
    splat.spacing =
        float_max(cloud->column[RIPPLE_OWN_SPACING][point], 0.7F * seen.z / camera->focal);
    float across = seen.x / seen.z, up = seen.y / seen.z;
    float column = 0.5F * (float)camera->width + across * camera->focal;
    float row = 0.5F * (float)camera->height - up * camera->focal;
    /* A step of one spacing moves a place on the picture by its part along these, times `scale`. */
    Vec3 right = vec3_step(camera->right, camera->forward, -across),
         above = vec3_step(camera->above, camera->forward, -up);
    float scale = splat.spacing * camera->focal /
                  float_max(seen.z - BLEND_RADIUS * splat.spacing, 0.1F * seen.z);
    float wide = 1 + across * across, high = 1 + up * up;
    splat.ball = rectangle_around(camera, column, row, BLEND_RADIUS * scale * sqrtf(wide),
                                  BLEND_RADIUS * scale * sqrtf(high));
    wide -= vec3_dot(right, splat.normal) * vec3_dot(right, splat.normal);
    high -= vec3_dot(above, splat.normal) * vec3_dot(above, splat.normal);
    splat.disc =
        rectangle_around(camera, column, row, DISC_RADIUS * scale * sqrtf(float_max(wide, 0)),
                         DISC_RADIUS * scale * sqrtf(float_max(high, 0)));
    return splat;
}

static void project_run(void *context, size_t begin, size_t end)
{
    const Drawing *drawing = context;
    for (size_t point = begin; point < end; point++) {
        drawing->splats[point] = project(&drawing->subject, point, drawing->camera);
    }
}

static void copy_pixels(const Pane *pane, Rectangle pixels, Picture *picture)
{
    const uint8_t *shades = picture_shades();
    const float *red = pane->column[SAMPLE_LIGHT], *green = pane->column[SAMPLE_LIGHT + 1],
                *blue = pane->column[SAMPLE_LIGHT + 2];
    for (int row = pixels.top; row < pixels.bottom; row++) {
        uint8_t *to = picture_pixel(picture, pixels.left, row);
        size_t first = sample_index(0, (unsigned)(row - pixels.top) * OVERSAMPLING);
        for (unsigned k = 0; k < (unsigned)(pixels.right - pixels.left); k++, to += 3) {
            size_t i = first + k / 4 * TILE_SAMPLES + k % 4;
            to[0] = picture_shade(shades, red[i]);
            to[1] = picture_shade(shades, green[i]);
            to[2] = picture_shade(shades, blue[i]);
        }
    }
}

static void draw_pane(Drawing *drawing, const Pane *pane)
{
    const Subject *subject = &drawing->subject;
    const Camera *camera = drawing->camera;
    Rectangle samples = {
        pane->left, pane->left + PANE_SIDE < camera->width ? pane->left + PANE_SIDE : camera->width,
        pane->top, pane->top + PANE_SIDE < camera->height ? pane->top + PANE_SIDE : camera->height};
    Rectangle pixels = {samples.left / OVERSAMPLING, samples.right / OVERSAMPLING,
                        samples.top / OVERSAMPLING, samples.bottom / OVERSAMPLING};
    size_t count = 0;
    const uint32_t *listed = pane_lists_of(&drawing->lists, pane, &count);
    bool has_specks = subject->specks && specks_touch(subject->specks, pane);
    Waterline waterline;
    bool is_wet = subject->liquid && scenery_shows_tank(drawing->scenery, camera, samples) &&
                  waterline_survey(&waterline, subject->liquid, drawing->scenery, camera, pane);
    if (subject->background && !subject->sea && !subject->wet && count == 0 && !has_specks &&
        !is_wet && !scenery_shows_obstacle(drawing->scenery, camera, samples)) {
        return;
    }
    const ShadeKernels *shading = KERNELS_PICK(shade_kernels);
    shading->trace(drawing->scenery, camera, pane);
    if (subject->wet) {
        wet_view_darken(subject->wet, camera, pane);
    }
    KERNELS_PICK(splat_kernels)->draw(drawing->splats, listed, count, subject->paint != NULL, pane);
    memset(pane->column[SAMPLE_IS_WET], 0, PANE_SAMPLES * sizeof(float));
    if (is_wet) {
        waterline_mark(&waterline, pane);
    }
    if (subject->sea) {
        sea_view_draw(subject->sea, camera, pane);
    }
    shading->shade(drawing->scenery, camera, subject->paint ? &subject->painting : NULL, pane);
    if (has_specks) {
        specks_cover(subject->specks, drawing->scenery, pane);
    }
    shading->resolve(pane);
    copy_pixels(pane, pixels, &drawing->picture);
}

static void draw_row_of_panes(void *context, size_t top, size_t bottom)
{
    (void)bottom;
    Drawing *drawing = context;
    size_t bytes = 0;
    float *columns = memory_reserve_lines(NULL, &bytes, sizeof(float[SAMPLE_COLUMNS][COLUMN_ROOM]));
    Pane pane = {.top = (int)top};
    for (size_t c = 0; c < SAMPLE_COLUMNS; c++) {
        pane.column[c] = columns + c * COLUMN_ROOM;
    }
    for (; pane.left < drawing->camera->width; pane.left += PANE_SIDE) {
        draw_pane(drawing, &pane);
    }
    free(columns);
}

Picture splats_draw(const Subject *subject, const Scenery *scenery, const Camera *camera)
{
    size_t count = subject->points ? subject->points->cloud.count : 0;
    Drawing drawing = {
        *subject, scenery, camera, memory_alloc(count + 1, sizeof(Splat)),
        .picture = subject->background
                       ? picture_copy(subject->background)
                       : picture_make(camera->width / OVERSAMPLING, camera->height / OVERSAMPLING)};
    parallel_for(count, GRAIN, project_run, &drawing);
    drawing.lists = pane_lists_make(camera, &drawing.splats->ball, sizeof(Splat), count);
    parallel_for((size_t)camera->height, PANE_SIDE, draw_row_of_panes, &drawing);
    pane_lists_free(&drawing.lists);
    free(drawing.splats);
    return drawing.picture;
}

Picture splats_draw_background(const Scenery *scenery, const Camera *camera)
{
    Scenery empty = *scenery;
    empty.has_obstacles = false;
    return splats_draw(&(Subject){0}, &empty, camera);
}
