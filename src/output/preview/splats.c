#include "output/preview/splats.h"

#include "base/memory.h"
#include "base/parallel.h"
#include "output/mesh/sides.h"

/* In spacings. Discs leave no gap in points up to 1.8 spacings apart. */
static const float DISC_RADIUS = 1.05F;
static const float BLEND_RADIUS = 1.8F;
/* Within this of a point, its plane says what is liquid. Further out the coarse sides do. */
static const float WATERLINE_REACH = 4;
/* Cells. The surface has no points in a narrower gap between the liquid and a wall. */
static const float GRAZING_GAP = 1;

typedef struct {
    uint32_t point;
    float spacing;                /* the points', or more where they are finer than the samples */
    int left, right, top, bottom; /* the samples that it can touch; right and bottom lie beyond */
} Splat;

typedef struct {
    Splat *splats;
    size_t count, capacity;
} Strip;

typedef struct {
    Vec3 ray;
    Sightline line;
    float depth; /* of the nearest disc, or line.end */
    Vec3 facing; /* that disc's normal */
    float weight;
    Vec3 normal, paint; /* sums by weight */
} Sample;

typedef struct {
    const Ripples *points;
    const Vec3 *paint;
    const Specks *specks;
    const Scenery *scenery;
    const Camera *camera;
    Sides *sides; /* only in a tank */
    Strip *strips;
    Picture picture;
} Drawing;

static int sample_at(float position, int size)
{
    return (int)float_clamp(position + 0.5F * (float)size, 0, (float)size);
}

/* False for a point that is out of sight or faces away. */
static bool project(const Ripples *points, uint32_t point, const Camera *camera, Splat *splat)
{
    Vec3 seen = camera_view(camera, points->position[point]);
    Vec3 ray = vec3_unit(vec3_sub(points->position[point], camera->eye), camera->forward);
    if (!(seen.z > 2 * BLEND_RADIUS * points->spacing) ||
        vec3_dot(ray, points->smooth_normal[point]) > 0.6F) {
        return false;
    }
    float scale = camera->focal / seen.z;
    float spacing = float_max(points->own_spacing[point], 0.7F / scale);
    /* A sphere looks larger towards the picture's edges. */
    float radius = BLEND_RADIUS * spacing * scale * vec3_length(seen) / seen.z + 0.5F;
    *splat = (Splat){point,
                     spacing,
                     sample_at(seen.x * scale - radius, camera->width),
                     sample_at(seen.x * scale + radius + 1, camera->width),
                     sample_at(-seen.y * scale - radius, camera->height),
                     sample_at(-seen.y * scale + radius + 1, camera->height)};
    return splat->left < splat->right && splat->top < splat->bottom;
}

/* A splat's rows become those of its strip. */
static void sort_into_strips(Drawing *drawing)
{
    for (uint32_t point = 0; point < drawing->points->count; point++) {
        Splat splat;
        if (!project(drawing->points, point, drawing->camera, &splat)) {
            continue;
        }
        for (int top = splat.top / SPLAT_STRIP_ROWS * SPLAT_STRIP_ROWS; top < splat.bottom;
             top += SPLAT_STRIP_ROWS) {
            Strip *strip = &drawing->strips[top / SPLAT_STRIP_ROWS];
            RESERVE(strip->splats, strip->capacity, strip->count + 1);
            Splat *part = &strip->splats[strip->count++];
            *part = splat;
            part->top = splat.top > top ? splat.top - top : 0;
            part->bottom =
                splat.bottom - top < SPLAT_STRIP_ROWS ? splat.bottom - top : SPLAT_STRIP_ROWS;
        }
    }
}

static void draw_disc(const Drawing *drawing, const Splat *splat, Sample *samples)
{
    Vec3 centre = vec3_sub(drawing->points->position[splat->point], drawing->camera->eye);
    Vec3 normal = drawing->points->normal[splat->point];
    float plane = vec3_dot(centre, normal);
    float radius = DISC_RADIUS * splat->spacing;
    for (int row = splat->top; row < splat->bottom; row++) {
        for (int column = splat->left; column < splat->right; column++) {
            Sample *sample = &samples[row * drawing->camera->width + column];
            float depth = plane / vec3_dot(sample->ray, normal);
            Vec3 miss = vec3_step(centre, sample->ray, -depth);
            if (vec3_dot(miss, miss) < radius * radius && depth < sample->depth &&
                depth > sample->line.enter) {
                sample->depth = depth;
                sample->facing = normal;
            }
        }
    }
}

static void blend(const Drawing *drawing, const Splat *splat, Sample *samples)
{
    Vec3 centre = vec3_sub(drawing->points->position[splat->point], drawing->camera->eye);
    Vec3 normal = drawing->points->normal[splat->point];
    Vec3 paint = drawing->paint ? drawing->paint[splat->point] : (Vec3){0};
    float inverse = 1 / (BLEND_RADIUS * BLEND_RADIUS * splat->spacing * splat->spacing);
    for (int row = splat->top; row < splat->bottom; row++) {
        for (int column = splat->left; column < splat->right; column++) {
            Sample *sample = &samples[row * drawing->camera->width + column];
            Vec3 miss = vec3_step(centre, sample->ray, -sample->depth);
            float nearness = 1 - vec3_dot(miss, miss) * inverse;
            /* The far side of a thin sheet is within reach too. */
            if (nearness > 0 && vec3_dot(normal, sample->facing) > 0) {
                float weight = nearness * nearness * nearness;
                sample->weight += weight;
                sample->normal = vec3_step(sample->normal, normal, weight);
                sample->paint = vec3_step(sample->paint, paint, weight);
            }
        }
    }
}

/* A ball that the surface does not enter, so that it is all liquid or all air. */
typedef struct {
    Vec3 centre;
    float radius;
    bool wet;
    Blend scratch;
} Clearing;

static bool is_wet(const Drawing *drawing, Vec3 position, Clearing *known)
{
    const Ripples *points = drawing->points;
    if (vec3_length(vec3_sub(position, known->centre)) >= known->radius) {
        float distance = 0;
        if (!ripples_distance(points, position, WATERLINE_REACH * points->spacing, &known->scratch,
                              &distance)) {
            distance = copysignf(points->spacing, sides_distance(drawing->sides, position));
        }
        known->centre = position;
        known->radius = 0.5F * fabsf(distance);
        known->wet = distance < 0;
    }
    return known->wet;
}

/* Where the surface grazes a wall its points end short of it, and a ray through that gap meets
 * liquid but no disc. */
static bool enters_liquid(const Drawing *drawing, const Sample *sample, Clearing *known)
{
    const Sightline *line = &sample->line;
    float spacing = drawing->points->spacing, facing = -vec3_dot(sample->ray, line->wall);
    float end =
        float_min(line->enter + GRAZING_GAP / float_max(facing, 0.25F), sample->depth - spacing);
    Vec3 eye = drawing->camera->eye;
    if (is_wet(drawing, vec3_step(eye, sample->ray, line->enter), known)) {
        return true;
    }
    Clearing ahead = *known;
    bool enters = false;
    for (float along = line->enter + spacing; along < end && !enters;) {
        enters = is_wet(drawing, vec3_step(eye, sample->ray, along), &ahead);
        along += float_max(ahead.radius, spacing);
    }
    known->scratch = ahead.scratch;
    return enters;
}

/* `*water` is the distance to the liquid, if that is nearer than the sample's disc. */
static Vec3 shade(const Drawing *drawing, const Sample *sample, Clearing *known, float *water)
{
    const Scenery *scenery = drawing->scenery;
    const Sightline *line = &sample->line;
    Vec3 eye = drawing->camera->eye;
    if (drawing->sides && line->enter > 0 && line->enter < line->end &&
        enters_liquid(drawing, sample, known)) {
        *water = line->enter;
        return scenery_water_body(scenery, line, eye, sample->ray);
    }
    if (sample->weight == 0) {
        return line->colour;
    }
    Vec3 normal = vec3_unit(sample->normal, scenery->up);
    if (drawing->paint) {
        return scenery_paint(scenery, vec3_scale(sample->paint, 1 / sample->weight), normal);
    }
    return scenery_water(scenery, vec3_step(eye, sample->ray, sample->depth), normal, sample->ray);
}

/* Where the `k`th sample of a pixel is in its strip. */
static int sample_of(const Drawing *drawing, int pixel, int k)
{
    int width = drawing->picture.width;
    int row = pixel / width * SPLAT_OVERSAMPLING + k / SPLAT_OVERSAMPLING;
    return row * drawing->camera->width + pixel % width * SPLAT_OVERSAMPLING +
           k % SPLAT_OVERSAMPLING;
}

static void shade_rows(Drawing *drawing, const Sample *samples, int top, int rows)
{
    enum {
        EACH = SPLAT_OVERSAMPLING * SPLAT_OVERSAMPLING
    };
    int width = drawing->picture.width, pixels = rows / SPLAT_OVERSAMPLING * width;
    Vec3 *lights = memory_alloc((size_t)pixels * EACH, sizeof *lights);
    Veil *veils = memory_alloc((size_t)pixels * EACH, sizeof *veils);
    Clearing known = {0};
    for (int n = 0; n < pixels * EACH; n++) {
        int i = sample_of(drawing, n / EACH, n % EACH);
        veils[i] = (Veil){samples[i].depth, samples[i].line.end, .clear = 1};
        lights[i] = vec3_min(shade(drawing, &samples[i], &known, &veils[i].water),
                             (Vec3){1.2F, 1.2F, 1.2F});
    }
    if (drawing->specks) {
        specks_cover(drawing->specks, drawing->scenery, top, veils);
    }
    for (int pixel = 0; pixel < pixels; pixel++) {
        Vec3 light = {0};
        for (int k = 0; k < EACH; k++) {
            int i = sample_of(drawing, pixel, k);
            light = vec3_step(light, veil_over(&veils[i], lights[i]), 1.0F / EACH);
        }
        picture_set(&drawing->picture, pixel % width, top / SPLAT_OVERSAMPLING + pixel / width,
                    light);
    }
    blend_free(&known.scratch);
    free(lights);
    free(veils);
}

static void draw_strip(void *context, size_t top, size_t bottom)
{
    Drawing *drawing = context;
    const Camera *camera = drawing->camera;
    const Strip *strip = &drawing->strips[top / SPLAT_STRIP_ROWS];
    int rows = (int)(bottom - top);
    Sample *samples = memory_zeroed((size_t)rows * (size_t)camera->width, sizeof *samples);
    for (int i = 0; i < rows * camera->width; i++) {
        samples[i].ray = camera_ray(camera, i % camera->width, (int)top + i / camera->width);
        samples[i].line = scenery_trace(drawing->scenery, camera->eye, samples[i].ray);
        samples[i].depth = samples[i].line.end;
    }
    for (size_t i = 0; i < strip->count; i++) {
        draw_disc(drawing, &strip->splats[i], samples);
    }
    for (size_t i = 0; i < strip->count; i++) {
        blend(drawing, &strip->splats[i], samples);
    }
    shade_rows(drawing, samples, (int)top, rows);
    free(samples);
}

Picture splats_draw(const Ripples *points, const Vec3 *paint, const Specks *specks,
                    const Scenery *scenery, const Camera *camera)
{
    size_t strips = parallel_runs((size_t)camera->height, SPLAT_STRIP_ROWS);
    Drawing drawing = {
        points,
        paint,
        specks,
        scenery,
        camera,
        scenery->has_tank ? sides_find(points, scenery->solids, points->spacing) : NULL,
        memory_zeroed(strips, sizeof(Strip)),
        picture_make(camera->width / SPLAT_OVERSAMPLING, camera->height / SPLAT_OVERSAMPLING)};
    sort_into_strips(&drawing);
    parallel_for((size_t)camera->height, SPLAT_STRIP_ROWS, draw_strip, &drawing);
    for (size_t i = 0; i < strips; i++) {
        free(drawing.strips[i].splats);
    }
    free(drawing.strips);
    sides_free(drawing.sides);
    return drawing.picture;
}
