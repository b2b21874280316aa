#include "preview/sea_view.h"

#include "base/memory.h"
#include "geometry/columns.h"

enum {
    MOST_STEPS = 24,
    REFINEMENTS = 2
};

/* The sea is marched as if no wave were steeper than this. */
static const double STEEPEST = 0.35;
/* Cells beyond the rim that keep their points, so that the splats at the rim are whole. */
static const double SPLAT_MARGIN = 0.5;
/* A cosine with the up axis: so far below the level, what faces down is the tank's underside. */
static const float UNDERSIDE = -0.5F;
/* Cells above the level. A lower wave leaves an obstacle its simulated waterline. */
static const double CREST = 0.5;
static const Vec3 NEUTRAL = {0.85F, 0.85F, 0.85F};

struct SeaView {
    SeaSurface surface;
    Rim horizon;
    const Space *space;
    const Solids *solids;
    Vec3 paint; /* no foam, or else a colour that stands for no value */
};

void sea_view_frame(const Sea *sea, Scenery *scenery, Box *subject)
{
    const SeaSurface *still = sea_at_rest(sea);
    const Space *space = sea_space(sea);
    float level =
        (float)((still->level - upright_height(still->up, space->origin)) / space->cell_size);
    scenery->has_tank = false;
    scenery->is_deep = true;
    /* What lies under the sea no longer shows. */
    Vec3 low = upright_turn(still->up, subject->min), high = upright_turn(still->up, subject->max);
    low.z = float_max(low.z, level - 1);
    high.z = float_max(high.z, level - 1);
    *subject = box_with(box_with(box_empty(), upright_undo(still->up, low)),
                        upright_undo(still->up, high));
}

static float *column_of(PublishedFrame *points, const char *stage, const char *name)
{
    return published_values(points, column_named(stage, name));
}

/* A point with no position is not drawn. */
static void hide_beyond_top(const SeaView *view, PublishedFrame *points)
{
    const SeaSurface *sea = &view->surface;
    const Rim rim = rim_grown(sea->rim, SPLAT_MARGIN * view->space->cell_size);
    for (size_t i = 0; i < points->count; i++) {
        Vec3 position = upright_turn(sea->up, points->position[i]);
        bool is_under = position.z < sea->level - view->space->cell_size &&
                        upright_turn(sea->up, points->normal[i]).z < UNDERSIDE;
        if (is_under || !rim_holds(&rim, flat_of(position))) {
            points->position[i] = (Vec3){NAN, NAN, NAN};
        }
    }
}

static void carry_own_points(const SeaView *view, PublishedFrame *points, const char *stage,
                             const char *fading)
{
    Model model = {.count = points->count,
                   .position = published_values(points, column_named(stage, "position")),
                   .velocity = published_values(points, column_named(stage, "velocity"))};
    sea_surface_carry(&view->surface, &model, column_of(points, stage, fading));
}

Status sea_view_make(SeaView **view, const Sea *sea, LoadedFrame *loaded, PublishedFrame white[2])
{
    SeaView *own = *view = memory_zeroed(1, sizeof *own);
    TRY(sea_at(sea, loaded->time, &own->surface));
    own->horizon = rim_grown(own->surface.rim, sea_reach(sea));
    own->space = sea_space(sea);
    own->solids = loaded->solids;
    own->paint = export_shows_water(sea_settings(sea)) ? (Vec3){0} : NEUTRAL;
    PublishedFrame *points = &loaded->points;
    hide_beyond_top(own, points);
    Model top = {.count = points->count,
                 .position = points->position,
                 .normal = points->normal,
                 .height = points->height};
    sea_surface_carry(&own->surface, &top, column_of(points, "foam", "foam"));
    carry_own_points(own, &white[0], "whitewater", "radius");
    carry_own_points(own, &white[1], "mist", "density");
    return STATUS_OK;
}

void sea_view_free(SeaView *view)
{
    if (view) {
        wind_frame_free(view->surface.waves);
    }
    free(view);
}

/* In world units, with z up and heights from the sea's level. */
typedef struct {
    const SeaSurface *sea;
    Flat from;
    double height;
    Vec3 ray;
    double pixel; /* its width, for each unit along the ray */
} Sightline;

static Flat place_at(const Sightline *line, double along)
{
    return (Flat){line->from.x + along * line->ray.x, line->from.y + along * line->ray.y};
}

/* A picture is not held to the mesh's triangles, but only to its pixels, which are long where the
 * ray grazes. At the rim, the waves must be those of the tank. */
static WindSample waves_at(const Sightline *line, double along)
{
    double pixel = along * line->pixel / sqrt(fmax(fabsf(line->ray.z), 1e-3));
    return wind_frame_sample(line->sea->waves, place_at(line, along),
                             fmax(pixel, grading_spacing(&line->sea->grading, 0)));
}

static double height_over_waves(const Sightline *line, double along)
{
    return line->height + along * line->ray.z - waves_at(line, along).height;
}

/* Steps until the ray is under a wave, and then closes in by secants. Far off, the steps grow, and
 * a ray that has met nothing by the last is taken to end where it meets the level. */
static double meet_waves(const Sightline *line, double highest)
{
    const double fall = -line->ray.z;
    double near = line->height > highest ? (line->height - highest) / fall : 0;
    double over = height_over_waves(line, near);
    for (int step = 0; step < MOST_STEPS && over > 0; step++) {
        double far =
            near + fmax(over / (fabs(fall) + STEEPEST), 0.004 * step * near + 0.1 * highest);
        double under = height_over_waves(line, far);
        for (int k = 0; k <= REFINEMENTS && under <= 0; k++) {
            double middle = near + (far - near) * over / (over - under);
            if (k == REFINEMENTS) {
                return middle;
            }
            double gap = height_over_waves(line, middle);
            *(gap > 0 ? &near : &far) = middle;
            *(gap > 0 ? &over : &under) = gap;
        }
        near = far;
        over = under;
    }
    return over <= 0 ? near : fall > 0 ? near + over / fall : INFINITY;
}

/* The distance along the ray, which is infinite if it misses, and the normal there. */
static double meet_sea(const SeaView *view, const Sightline *line, Vec3 *normal)
{
    const WindFrame *waves = view->surface.waves;
    const double highest = waves ? wind_frame_highest(waves) : 0;
    *normal = (Vec3){0, 0, 1};
    if (line->height < -highest || (line->ray.z >= 0 && line->height >= highest)) {
        return INFINITY;
    }
    double along = highest > 0 ? meet_waves(line, highest) : line->height / -line->ray.z;
    if (!(along > 0) || isinf(along) || !rim_holds(&view->horizon, place_at(line, along))) {
        return INFINITY;
    }
    if (waves) {
        WindSample wave = waves_at(line, along);
        *normal = vec3_unit((Vec3){-wave.shaded_slope[0], -wave.shaded_slope[1], 1}, *normal);
    }
    return along;
}

/* How the sea's surface counts at a place. */
typedef enum {
    COVER_OPEN, /* beyond the rim */
    COVER_CAP,  /* where the top may be missing: near the rim, or on a rock under a crest */
    COVER_TANK, /* only where nothing else shows, since a trough of the tank's may bare a hull */
} Cover;

static Cover cover_at(const SeaView *view, Flat place, double height)
{
    const SeaSurface *sea = &view->surface;
    if (!rim_holds(&sea->rim, place)) {
        return COVER_OPEN;
    }
    Vec3 world = upright_undo(sea->up, (Vec3){(float)place.x, (float)place.y, (float)sea->level});
    Vec3 cells = space_to_cells(view->space, world.x, world.y, world.z);
    bool is_cap = rim_easing(&sea->rim, place).share < 0.5F ||
                  (height > CREST * sea->cell_size && solids_has_obstacles(view->solids) &&
                   solids_touch(view->solids, cells, (float)SPLAT_MARGIN).which != SOLID_NONE);
    return is_cap ? COVER_CAP : COVER_TANK;
}

static void cover_sample(const SeaView *view, const Pane *pane, size_t i, float depth, Vec3 normal,
                         Cover cover)
{
    float *const *column = pane->column;
    float known = column[SAMPLE_DEPTH][i];
    bool has_splat = known < column[SAMPLE_END][i];
    if (cover == COVER_TANK ? isinf(known) : depth < known && !(cover == COVER_CAP && has_splat)) {
        column[SAMPLE_DEPTH][i] = depth;
        column[SAMPLE_WEIGHT][i] = 1;
        columns_set(column + SAMPLE_NORMAL, i, normal);
        columns_set(column + SAMPLE_PAINT, i, view->paint);
    }
}

/* One ray serves all the samples of a pixel. */
void sea_view_draw(const SeaView *view, const Camera *camera, const Pane *pane)
{
    const SeaSurface *sea = &view->surface;
    const Space *space = view->space;
    const Vec3 eye = upright_turn(sea->up, camera->eye);
    const Flat origin = upright_flat(sea->up, space->origin);
    Sightline line = {sea,
                      {origin.x + eye.x * space->cell_size, origin.y + eye.y * space->cell_size},
                      upright_height(sea->up, space->origin) + eye.z * space->cell_size -
                          sea->level,
                      .pixel = OVERSAMPLING / camera->focal};
    for (size_t pixel = 0; pixel < PANE_SAMPLES / PIXEL_SAMPLES; pixel++) {
        size_t first = pixel / TILE_PIXELS * TILE_SAMPLES + pixel % TILE_PIXELS;
        line.ray = upright_turn(sea->up, columns_get(pane->column + SAMPLE_RAY, first));
        Vec3 normal;
        double along = meet_sea(view, &line, &normal);
        if (isinf(along)) {
            continue;
        }
        Cover cover = cover_at(view, place_at(&line, along), line.height + along * line.ray.z);
        for (size_t k = 0; k < PIXEL_SAMPLES; k++) {
            cover_sample(view, pane, first + k * TILE_PIXELS, (float)(along / space->cell_size),
                         upright_undo(sea->up, normal), cover);
        }
    }
}
