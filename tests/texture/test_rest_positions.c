#include <stdlib.h>

#include "base/random.h"
#include "support/unit.h"
#include "texture/rest_positions.h"

enum {
    FPS = 24,
    PERIOD = 24,
    SIDE = 48, /* points a row of the sheet */
    POINTS = SIDE * SIDE
};

static const float SPACING = 0.25F;

/* Where the liquid that is at `place` at one time is at another. Times are in frames. */
typedef Vec3 Flow(Vec3 place, float from, float to);

static Vec3 still(Vec3 place, float from, float to)
{
    return place;
}

static Vec3 current(Vec3 place, float from, float to)
{
    return vec3_step(place, (Vec3){1.3F, -0.4F, 0}, to - from);
}

static Vec3 speeding_up(Vec3 place, float from, float to)
{
    return vec3_step(place, (Vec3){0.02F, 0, 0}, to * to - from * from);
}

static Vec3 turning(Vec3 place, float from, float to)
{
    float c = cosf(0.1F * (to - from)), s = sinf(0.1F * (to - from));
    return (Vec3){c * place.x - s * place.y, s * place.x + c * place.y, place.z};
}

static Vec3 shear(Vec3 place, float from, float to)
{
    return (Vec3){place.x + 0.1F * sinf(0.5F * place.y) * (to - from), place.y, place.z};
}

typedef struct {
    Flow *flow;
    bool is_ball, is_instant;
} Scene;

/* The points keep to no liquid and to no id: each frame has new ones, on a shaken lattice. */
static void cover(SurfaceFrame *surface, Scene scene, int frame)
{
    uint64_t seed = random_hash((uint64_t)frame);
    surface_frame_resize(surface, POINTS);
    for (size_t i = 0; i < POINTS; i++) {
        size_t row = i / SIDE;
        Vec3 normal = {0, 0, 1},
             place = {SPACING * ((float)(i % SIDE) + 0.6F * random_unit(&seed)) - 6,
                      SPACING * ((float)row + 0.6F * random_unit(&seed)) - 6, 0};
        if (scene.is_ball) {
            float x = 1 - (2 * (float)i + 1) / POINTS, angle = 2.399963F * (float)i + (float)frame;
            normal = (Vec3){x, sqrtf(1 - x * x) * cosf(angle), sqrtf(1 - x * x) * sinf(angle)};
            place = vec3_scale(normal, 3.4F);
        }
        float now = (float)frame, lead = scene.is_instant ? 0.5F : 0;
        Vec3 move =
            vec3_sub(scene.flow(place, now, now + lead), scene.flow(place, now, now + lead - 1));
        for (size_t c = 0; c < SURFACE_COLUMNS; c++) {
            surface->column[c][i] = 0;
        }
        columns_set(surface->column, i, place);
        columns_set(surface->column + 3, i, normal);
        columns_set(surface->column + 6, i, vec3_scale(move, FPS));
        surface->id[i] = (uint64_t)frame * POINTS + i;
    }
}

static RestPositions *create(Scene scene)
{
    return rest_positions_create((RestShot){SPACING, FPS, PERIOD, scene.is_instant});
}

static void run(RestPositions *rest, SurfaceFrame *surface, Scene scene, int first, int last)
{
    for (int frame = first; frame <= last; frame++) {
        cover(surface, scene, frame);
        rest_positions_advance(rest, surface, frame);
    }
}

/* The most by which a point within `radius` has left its true rest position, a frame of its age. */
static double worst_slip(Scene scene, float radius)
{
    RestPositions *rest = create(scene);
    SurfaceFrame surface = {0};
    const int frame = PERIOD - 3;
    run(rest, &surface, scene, 0, frame);
    RestState state = rest_positions_state(rest);
    double worst = 0;
    for (size_t set = 0; set < REST_SETS; set++) {
        int age = renewal_at(frame, PERIOD).age[set];
        for (size_t i = 0; i < POINTS; i++) {
            Vec3 place = columns_get(surface.column, i);
            Vec3 error = vec3_sub(columns_get(state.column + 3 * set, i),
                                  scene.flow(place, (float)frame, (float)(frame - age)));
            assert_true(isfinite(vec3_length(error)));
            worst = vec3_length(place) < radius ? fmax(worst, vec3_length(error) / age) : worst;
        }
    }
    surface_frame_free(&surface);
    rest_positions_free(rest);
    return worst;
}

static void still_liquid_keeps_a_still_texture_on_any_shape(void **state)
{
    assert_near(worst_slip((Scene){.flow = still}, INFINITY), 0, 0);
    assert_below(worst_slip((Scene){.flow = still, .is_ball = true}, INFINITY), 1e-5);
}

static void a_current_carries_it_even_where_liquid_flows_in(void **state)
{
    assert_below(worst_slip((Scene){.flow = current}, INFINITY), 1e-4);
}

static void it_turns_and_shears_with_the_liquid(void **state)
{
    assert_below(worst_slip((Scene){.flow = turning}, 5), 0.005);
    assert_below(worst_slip((Scene){.flow = turning, .is_ball = true}, INFINITY), 0.005);
    assert_below(worst_slip((Scene){.flow = shear}, 3.5F), 0.01);
}

/* The velocity at one end alone would slip by 0.02 and 0.025 cell a frame. */
static void velocities_of_an_instant_are_averaged_over_the_move(void **state)
{
    assert_below(worst_slip((Scene){.flow = speeding_up, .is_instant = true}, INFINITY), 1e-4);
    assert_below(worst_slip((Scene){.flow = turning, .is_instant = true}, 5), 0.005);
}

static bool have_same_bits(const RestPositions *a, const RestPositions *b)
{
    bool are_same = true;
    for (size_t c = 0; c < REST_COLUMNS; c++) {
        are_same &= memcmp(rest_positions_state(a).column[c], rest_positions_state(b).column[c],
                           POINTS * sizeof(float)) == 0;
    }
    return are_same;
}

static void it_resumes_with_the_same_bits_and_forgets_its_start_in_a_period(void **state)
{
    const Scene scene = {.flow = shear};
    RestPositions *early = create(scene), *resumed = create(scene), *late = create(scene);
    SurfaceFrame surface = {0};
    run(early, &surface, scene, -5, 0);
    RestState saved = rest_positions_state(early);
    rest_positions_resume(resumed, &saved);
    run(early, &surface, scene, 1, PERIOD - 1);
    run(resumed, &surface, scene, 1, PERIOD - 1);
    run(late, &surface, scene, 1, PERIOD - 1);
    assert_true(have_same_bits(early, resumed));
    assert_false(have_same_bits(early, late));
    run(early, &surface, scene, PERIOD, PERIOD);
    run(late, &surface, scene, PERIOD, PERIOD);
    assert_true(have_same_bits(early, late));
    rest_positions_free(early);
    rest_positions_free(resumed);
    rest_positions_free(late);
    surface_frame_free(&surface);
}

static void a_set_does_not_show_on_either_side_of_its_renewal(void **state)
{
    for (int frames = RENEWAL_LEAST_FRAMES; frames < 60; frames += 2) {
        int renewals = 0;
        for (int frame = -frames; frame < frames; frame++) {
            Renewal before = renewal_at(frame - 1, frames), now = renewal_at(frame, frames);
            assert_below(fabsf(now.blend - before.blend), 3.01 / (frames - 2));
            for (int set = 0; set < REST_SETS; set++) {
                if (now.age[set] == 0) {
                    assert_true(before.blend == 1 - set && now.blend == 1 - set);
                    renewals++;
                } else {
                    assert_int_equal(now.age[set], before.age[set] + 1);
                }
            }
        }
        assert_int_equal(renewals, 4);
    }
    assert_int_equal(renewal_at(-1, 25).age[0], 25);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(still_liquid_keeps_a_still_texture_on_any_shape),
        cmocka_unit_test(a_current_carries_it_even_where_liquid_flows_in),
        cmocka_unit_test(it_turns_and_shears_with_the_liquid),
        cmocka_unit_test(velocities_of_an_instant_are_averaged_over_the_move),
        cmocka_unit_test(it_resumes_with_the_same_bits_and_forgets_its_start_in_a_period),
        cmocka_unit_test(a_set_does_not_show_on_either_side_of_its_renewal),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
