#include "texture/rest_positions.h"

#include "base/memory.h"
#include "base/parallel.h"
#include "base/parallel_bytes.h"
#include "texture/rest_kernels.h"

enum {
    GRAIN = 4096
};

/* Spacings. It holds one ring of neighbours; more would blur the lines where currents meet. */
static const float REACH = 1.7F;
/* A place that has no point in reach, as where liquid flows in, looks this many times as far, until
 * it has looked so many cells. */
static const float WIDENING = 2.5F, FURTHEST = 3;

struct RestPositions {
    RestShot shot;
    RestState state;
    uint64_t *ids;
    size_t capacity, id_capacity;

    Cloud last;   /* the last frame's points */
    Cloud places; /* where each of this frame's was then */
    Cloud lost;   /* the places that have no drifts yet, with their rows as tags */
    Neighbours scratch;
};

/* One frame's work. */
typedef struct {
    RestPositions *rest;
    const SurfaceFrame *surface;
    Renewal renewal;
    /* Seconds. Two frames' points meet where the earlier have gone `ahead` along their velocities,
     * and the later have gone `back`. */
    float ahead, back;
} Step;

RestPositions *rest_positions_create(RestShot shot)
{
    RestPositions *rest = memory_alloc(1, sizeof *rest);
    *rest = (RestPositions){shot, .last.width = REST_POINT_COLUMNS,
                            .places.width = REST_PLACE_COLUMNS, .lost.width = REST_PLACE_COLUMNS};
    rest_positions_resume(rest, &(RestState){0});
    return rest;
}

void rest_positions_free(RestPositions *rest)
{
    columns_free(rest->state.column, REST_COLUMNS);
    free(rest->ids);
    cloud_free(&rest->last);
    cloud_free(&rest->places);
    cloud_free(&rest->lost);
    neighbours_free(&rest->scratch);
    free(rest);
}

RestState rest_positions_state(const RestPositions *rest)
{
    return rest->state;
}

static void resize_state(RestPositions *rest, const uint64_t *ids, size_t count)
{
    columns_reserve(rest->state.column, REST_COLUMNS, &rest->capacity, count);
    RESERVE(rest->ids, rest->id_capacity, count);
    parallel_copy(rest->ids, ids, count * sizeof *ids);
    rest->state.id = rest->ids;
    rest->state.count = count;
}

void rest_positions_resume(RestPositions *rest, const RestState *state)
{
    resize_state(rest, state->id, state->count);
    columns_copy(rest->state.column, state->column, REST_BLEND, state->count);
    columns_copy(rest->state.column + REST_PLACE, state->column + REST_PLACE,
                 REST_COLUMNS - REST_PLACE, state->count);
}

static void list_last_run(void *context, size_t begin, size_t end)
{
    const RestPositions *rest = context;
    float *const *state = rest->state.column, *const *last = rest->last.column;
    for (size_t i = begin; i < end; i++) {
        Vec3 place = columns_get(state + REST_PLACE, i);
        columns_set(last, i, place);
        columns_set(last + NX, i, columns_get(state + REST_NORMAL, i));
        for (size_t set = 0; set < REST_SETS; set++) {
            columns_set(last + REST_DRIFTS + 3 * set, i,
                        vec3_sub(columns_get(state + 3 * set, i), place));
        }
    }
}

static Vec3 velocity_of(const SurfaceFrame *surface, size_t i)
{
    return (Vec3){surface->vx[i], surface->vy[i], surface->vz[i]};
}

static void go_back_run(void *context, size_t begin, size_t end)
{
    const Step *step = context;
    const SurfaceFrame *surface = step->surface;
    float *const *places = step->rest->places.column;
    for (size_t i = begin; i < end; i++) {
        columns_set(
            places, i,
            vec3_step(surface_frame_fitted(surface, i), velocity_of(surface, i), -step->back));
        columns_set(places + NX, i, columns_get(surface->column + NX, i));
    }
}

static void find_drifts(RestPositions *rest, Cloud *places, DriftPass pass)
{
    cloud_index(places, cloud_tile_extent((float)rest->shot.spacing), NULL, 0);
    neighbours_sweep(&rest->scratch, places, &rest->last, pass.reach,
                     KERNELS_PICK(rest_kernels)->find, &pass);
}

/* Returns whether there were any. */
static bool find_lost_drifts(RestPositions *rest, float reach)
{
    float *const *places = rest->places.column;
    Cloud *lost = &rest->lost;
    cloud_resize(lost, 0);
    for (size_t i = 0; i < rest->places.count; i++) {
        if (places[REST_IS_FOUND][i] == 0) {
            size_t row = cloud_add(lost, columns_get(places, i), i);
            columns_set(lost->column + NX, row, columns_get(places + NX, i));
        }
    }
    if (lost->count > 0) {
        find_drifts(rest, lost, (DriftPass){reach, .is_rough = true});
    }
    for (size_t c = REST_DRIFTS; c < REST_PLACE_COLUMNS; c++) {
        for (size_t row = 0; row < lost->count; row++) {
            places[c][lost->tag[row]] = lost->column[c][row];
        }
    }
    return lost->count > 0;
}

static void look_back(Step *step)
{
    RestPositions *rest = step->rest;
    cloud_index(&rest->last, cloud_tile_extent((float)rest->shot.spacing), NULL, 0);
    cloud_resize(&rest->places, step->surface->count);
    parallel_for(step->surface->count, GRAIN, go_back_run, step);
    float reach = REACH * (float)rest->shot.spacing;
    find_drifts(rest, &rest->places, (DriftPass){reach, .is_rough = false});
    while (reach < FURTHEST && find_lost_drifts(rest, WIDENING * reach)) {
        reach *= WIDENING;
    }
}

/* Liquid that is far from any that was known is taken to have kept its course since the renewal. */
static Vec3 rest_position(const Step *step, size_t set, size_t i)
{
    const RestPositions *rest = step->rest;
    Vec3 position = surface_frame_fitted(step->surface, i);
    int age = step->renewal.age[set];
    if (age == 0 || rest->last.count == 0) {
        return position;
    }
    float *const *places = rest->places.column;
    return places[REST_IS_FOUND][i] > 0
               ? vec3_add(columns_get(places, i), columns_get(places + REST_DRIFTS + 3 * set, i))
               : vec3_step(position, velocity_of(step->surface, i), (float)(-age / rest->shot.fps));
}

static void finish_run(void *context, size_t begin, size_t end)
{
    const Step *step = context;
    const SurfaceFrame *surface = step->surface;
    float *const *state = step->rest->state.column;
    for (size_t i = begin; i < end; i++) {
        for (size_t set = 0; set < REST_SETS; set++) {
            columns_set(state + 3 * set, i, rest_position(step, set, i));
        }
        state[REST_BLEND][i] = step->renewal.blend;
        columns_set(
            state + REST_PLACE, i,
            vec3_step(surface_frame_fitted(surface, i), velocity_of(surface, i), step->ahead));
        columns_set(state + REST_NORMAL, i, columns_get(surface->column + NX, i));
    }
}

void rest_positions_advance(RestPositions *rest, const SurfaceFrame *surface, int frame)
{
    float dt = (float)(1 / rest->shot.fps), ahead = rest->shot.has_instant_velocities ? dt / 2 : 0;
    Step step = {rest, surface, renewal_at(frame, rest->shot.period), ahead, dt - ahead};
    cloud_resize(&rest->last, rest->state.count);
    parallel_for(rest->state.count, GRAIN, list_last_run, rest);
    if (rest->last.count > 0 && surface->count > 0) {
        look_back(&step);
    }
    resize_state(rest, surface->id, surface->count);
    parallel_for(surface->count, GRAIN, finish_run, &step);
}
