#include "view/cuts.h"

#include <string.h>

#include "base/memory.h"
#include "base/parallel.h"

enum {
    MOST_PROBES = 128, /* along each side of the liquid */
    RUN = 64           /* points, which lie near each other, that are first judged together */
};

/* The furthest that a ray runs in water, over its depth: tan(asin(1 / 1.33)), and some for waves.
 */
static const float REFRACTED_RUN = 1.3F;
/* Cells. A slanting cut has many more triangles than one along the axes, so it must save this much.
 */
static const float LEAST_SAVING = 2;

/* The liquid as a whole, and how far the seen part reaches along each cut's normal. */
typedef struct {
    const View *view;
    Box bounds;
    float floor, level;
    Vec3 normals[SOLIDS_MOST_CUTS];
    float least[SOLIDS_MOST_CUTS];
    size_t count;
} Survey;

static Vec3 levelled(Vec3 vector, Vec3 up)
{
    return vec3_step(vector, up, -vec3_dot(vector, up));
}

static float bottom_of(Box box, Vec3 up)
{
    return plane_least_distance((Plane){up, 0}, box);
}

/* The liquid ends on its own points, or else on the solids. */
static float find_floor(const Survey *survey, const Solids *solids)
{
    Vec3 up = survey->view->up;
    float floor = bottom_of(survey->bounds, up), highest_wall = -INFINITY;
    for (size_t i = 0; solids && i < solids_count(solids); i++) {
        Plane wall;
        if (solids_plane(solids, i, &wall) && vec3_dot(wall.normal, up) > 0.999F) {
            highest_wall = float_max(highest_wall, wall.offset);
        }
    }
    Box shapes = solids ? solids_shape_bounds(solids) : box_empty();
    float lowest_shape = shapes.min.x <= shapes.max.x ? bottom_of(shapes, up) : floor;
    return float_min(floor, isfinite(highest_wall) ? highest_wall : lowest_shape);
}

static size_t run_end(size_t begin, size_t count)
{
    return begin + RUN < count ? begin + RUN : count;
}

/* Four points at a time are three quads, in which each lane keeps to one axis. */
static Box bound_run(const View *view, const Vec3 *position, size_t count)
{
    float low[12], high[12];
    for (size_t k = 0; k < 12; k++) {
        low[k] = INFINITY;
        high[k] = -INFINITY;
    }
    size_t i = 0;
    for (; i + 4 <= count; i += 4) {
        float values[12];
        memcpy(values, position + i, sizeof values);
#pragma omp simd
        for (size_t k = 0; k < 12; k++) {
            low[k] = float_min(values[k], low[k]);
            high[k] = float_max(values[k], high[k]);
        }
    }
    Box box = box_empty();
    for (size_t k = 0; k < 12; k += 3) {
        box = box_union(
            box, (Box){{low[k], low[k + 1], low[k + 2]}, {high[k], high[k + 1], high[k + 2]}});
    }
    for (; i < count; i++) {
        box = box_with(box, position[i]);
    }
    return (Box){view_cells(view, box.min), view_cells(view, box.max)};
}

/* Returns a new array with a box for each run. */
static Box *measure(Survey *survey, const PublishedFrame *surface, const Solids *solids)
{
    const View *view = survey->view;
    size_t runs = parallel_runs(surface->count, RUN);
    Box *boxes = memory_alloc(runs, sizeof *boxes);
    double sum = 0;
    survey->bounds = box_empty();
    for (size_t run = 0, begin = 0; run < runs; run++, begin += RUN) {
        boxes[run] =
            bound_run(view, surface->position + begin, run_end(begin, surface->count) - begin);
        survey->bounds = box_union(survey->bounds, boxes[run]);
        sum += vec3_dot(view_cells(view, surface->position[begin]), view->up);
    }
    survey->floor = find_floor(survey, solids);
    survey->level = (float)(sum / (double)runs);
    return boxes;
}

/* The four level directions of the axes come first, and then those of the picture's sides. */
static void choose_normals(Survey *survey)
{
    const Vec3 up = survey->view->up, first = {up.z, up.x, up.y}, second = {up.y, up.z, up.x};
    for (int k = 0; k < 4; k++) {
        survey->normals[survey->count++] = vec3_scale(k < 2 ? first : second, k % 2 ? -1 : 1);
    }
    for (int k = 0; k < VIEW_SIDES; k++) {
        Vec3 level = levelled(survey->view->outer[k].normal, up);
        if (vec3_length(level) > 1e-3F) {
            survey->normals[survey->count++] = vec3_unit(level, first);
        }
    }
    for (size_t k = 0; k < survey->count; k++) {
        survey->least[k] = INFINITY;
    }
}

/* How far under a place a straight ray may pass, for the true one to come there. Rays that enter
 * through the top are bent down, and those that enter through a side are not. */
static float depth_seen(const Survey *survey, Vec3 place, float depth)
{
    const View *view = survey->view;
    Vec3 back = vec3_sub(view->eye, place), across = levelled(back, view->up);
    float above = vec3_dot(back, view->up);
    if (above <= 0) {
        return depth;
    }
    Vec3 entry = vec3_step(place, across, depth / (above + depth));
    Vec3 outside =
        vec3_sub(entry, vec3_min(vec3_max(entry, survey->bounds.min), survey->bounds.max));
    return vec3_dot(outside, outside) > 0
               ? depth
               : depth *
                     float_min(REFRACTED_RUN * above / float_max(vec3_length(across), 1e-9F), 1);
}

static void try_place(Survey *survey, Vec3 place, float gap)
{
    const View *view = survey->view;
    float height = vec3_dot(place, view->up), depth = float_max(height - survey->floor, 0);
    float mirrored = 2 * (height - survey->level);
    if (!view_sees(view, view->outer, place, -float_max(depth, mirrored)) ||
        !view_sees(view, view->outer, place,
                   -float_max(depth_seen(survey, place, depth), mirrored))) {
        return;
    }
    for (size_t k = 0; k < survey->count; k++) {
        survey->least[k] = float_min(survey->least[k], vec3_dot(survey->normals[k], place) - gap);
    }
}

static float most_distance(Plane plane, Box box)
{
    return -plane_least_distance((Plane){vec3_scale(plane.normal, -1), -plane.offset}, box);
}

/* Whether any of a box may be seen, and would then move a cut. */
static bool may_matter(const Survey *survey, Box box)
{
    const View *view = survey->view;
    bool is_beyond = false;
    for (size_t k = 0; k < survey->count; k++) {
        is_beyond |= plane_least_distance((Plane){survey->normals[k], 0}, box) < survey->least[k];
    }
    float top = most_distance((Plane){view->up, 0}, box);
    float drop = float_max(float_max(top - survey->floor, 2 * (top - survey->level)), 0);
    for (int k = 0; k < VIEW_SIDES && is_beyond; k++) {
        float gain = float_max(-drop * vec3_dot(view->outer[k].normal, view->up), 0);
        is_beyond = most_distance(view->outer[k], box) + gain >= 0;
    }
    return is_beyond;
}

/* Liquid under a hull or a lid has no points above it. */
static void try_covered(Survey *survey, const Solids *solids)
{
    const Vec3 up = survey->view->up, *axes = survey->normals;
    Box box = survey->bounds;
    Vec3 size = vec3_sub(box.max, box.min), middle = box_middle(box);
    float step = float_max(vec3_length(levelled(size, up)) / MOST_PROBES, 1);
    int counts[2];
    for (size_t k = 0; k < 2; k++) {
        counts[k] = (int)(0.5F * fabsf(vec3_dot(size, axes[2 * k])) / step);
    }
    for (int i = -counts[0]; i <= counts[0]; i++) {
        for (int j = -counts[1]; j <= counts[1]; j++) {
            Vec3 place = vec3_step(vec3_step(levelled(middle, up), axes[0], (float)i * step),
                                   axes[2], (float)j * step);
            place = vec3_step(place, up, survey->level);
            if (solids_touch(solids, place, 0.1F).which != SOLID_NONE) {
                try_place(survey, place, step);
            }
        }
    }
}

Cuts cuts_find(const View *view, const PublishedFrame *surface, const Solids *solids)
{
    Cuts cuts = {0};
    if (surface->count == 0) {
        return cuts;
    }
    Survey survey = {.view = view};
    Box *boxes = measure(&survey, surface, solids);
    choose_normals(&survey);
    /* One point of each run puts the cuts so near their places that few runs can move them. */
    for (size_t begin = 0; begin < surface->count; begin += RUN) {
        try_place(&survey, view_cells(view, surface->position[begin]), 0);
    }
    for (size_t begin = 0; begin < surface->count; begin += RUN) {
        size_t end = may_matter(&survey, boxes[begin / RUN]) ? run_end(begin, surface->count) : 0;
        for (size_t i = begin; i < end; i++) {
            try_place(&survey, view_cells(view, surface->position[i]), 0);
        }
    }
    free(boxes);
    if (solids_has_obstacles(solids)) {
        try_covered(&survey, solids);
    }
    cuts.sees_nothing = !isfinite(survey.least[0]);
    Box kept = survey.bounds;
    for (size_t k = 0; k < survey.count && !cuts.sees_nothing; k++) {
        Plane cut = {survey.normals[k], survey.least[k]};
        float saving = -plane_least_distance(cut, kept);
        if (saving > (k < 4 ? 0.1F : LEAST_SAVING)) {
            cuts.planes[cuts.count++] = cut;
            cuts.square_count += k < 4;
            Vec3 step = vec3_scale(cut.normal, k < 4 ? saving : 0);
            kept = (Box){vec3_add(kept.min, vec3_max(step, (Vec3){0})),
                         vec3_add(kept.max, vec3_min(step, (Vec3){0}))};
        }
    }
    return cuts;
}

static bool is_behind(const Cuts *cuts, Box box, float reach)
{
    bool behind = cuts->sees_nothing;
    for (size_t k = 0; k < cuts->count && !behind; k++) {
        behind = most_distance(cuts->planes[k], box) < -reach;
    }
    return behind;
}

void cuts_apply(const Cuts *cuts, const View *view, float reach, const ColumnList *columns,
                PublishedFrame *points, float *fade)
{
    const Vec3 *position = published_values(points, columns_find(columns, "position"));
    uint8_t *is_left_out = memory_alloc(points->count, 1);
    for (size_t begin = 0, kept = 0; begin < points->count; begin += RUN) {
        size_t end = run_end(begin, points->count);
        const Box box = bound_run(view, position + begin, end - begin);
        const bool are_all = is_behind(cuts, box, reach);
        memset(is_left_out + begin, are_all, end - begin);
        for (size_t k = 0; k < cuts->count && !are_all; k++) {
            const Plane cut = cuts->planes[k];
            const bool is_crossed = plane_least_distance(cut, box) < -reach;
            for (size_t i = begin; i < end && is_crossed; i++) {
                is_left_out[i] |= plane_distance(cut, view_cells(view, position[i])) < -reach;
            }
        }
        for (size_t i = begin; i < end && fade && !are_all; i++) {
            if (!is_left_out[i]) {
                fade[kept++] = fade[i];
            }
        }
    }
    published_frame_drop(points, columns, is_left_out);
    free(is_left_out);
}
