#include "support/unit.h"

#include "base/memory.h"
#include "solids/clearance.h"
#include "support/meshes.h"

static const Ring CUP[] = {{0, -2}, {3, -2}, {3, 3}};

/* Also frees the mesh. The origin is a cell or more from each mesh that has an inside. */
static bool holds_origin(HeldMesh *held, Obstacle obstacle)
{
    Solids *solids = solids_posed(&obstacle, 1, 1);
    float distance = solids_nearest(solids, (Vec3){0}, 4, NULL);
    assert_near(solids_nearest(solids, (Vec3){0}, INFINITY, NULL), distance, 0.1);
    solids_free(solids);
    held_mesh_free(held);
    return distance < 0;
}

static bool ball_is_solid(int first, int last, Sheets sheets, double tilt)
{
    HeldMesh held = {0};
    mesh_add_ball(held.frames, 3, first, last);
    Obstacle ball = held_mesh_obstacle(&held);
    ball.sheets = sheets;
    ball.rotate[0] = tilt;
    return holds_origin(&held, ball);
}

static void a_cup_is_a_sheet_unless_it_is_told_otherwise(void **state)
{
    for (Sheets sheets = SHEETS_AUTO; sheets <= SHEETS_NONE; sheets++) {
        HeldMesh held = {0};
        mesh_add_lathe(held.frames, CUP, COUNT_OF(CUP), 24);
        Obstacle cup = held_mesh_obstacle(&held);
        cup.sheets = sheets;
        assert_int_equal(holds_origin(&held, cup), sheets == SHEETS_NONE);
    }
}

static void a_closed_mesh_is_solid_unless_it_is_told_otherwise(void **state)
{
    assert_true(ball_is_solid(0, 24, SHEETS_AUTO, 0));
    assert_false(ball_is_solid(0, 24, SHEETS_ALL, 0));
}

/* The openings are of 1.9 and 7 cells squared. */
static void a_small_hole_is_a_flaw_and_a_larger_one_a_mouth(void **state)
{
    assert_true(ball_is_solid(0, 22, SHEETS_AUTO, 0));
    assert_false(ball_is_solid(0, 20, SHEETS_AUTO, 0));
}

static void a_rock_that_is_open_underneath_is_solid_as_it_is_placed(void **state)
{
    assert_true(ball_is_solid(8, 24, SHEETS_AUTO, 0));
    assert_false(ball_is_solid(8, 24, SHEETS_AUTO, 180));
    assert_true(ball_is_solid(0, 16, SHEETS_AUTO, 180));
}

static void terrain_has_an_open_side_above_and_below(void **state)
{
    uint64_t seed = 1;
    for (int trial = 0; trial < 2; trial++) {
        HeldMesh held = {0};
        mesh_add_terrain(held.frames, 8, 16, 0.3 * trial);
        Obstacle terrain = held_mesh_obstacle(&held);
        Solids *solids = solids_posed(&terrain, 1, 1);
        for (int i = 0; i < 500; i++) {
            Vec3 position = random_place(&seed, 3);
            Touch touch = solids_touch(solids, position, 4);
            assert_near(touch.distance, fabsf(position.y), 0.3 * trial + 0.025);
            assert_true(touch.distance >= 0);
            assert_true(fabsf(position.y) < 0.4F || touch.outward.y * position.y > 0);
        }
        solids_free(solids);
        held_mesh_free(&held);
    }
}

static void each_piece_of_a_mesh_is_judged_alone(void **state)
{
    HeldMesh held = {0};
    mesh_add_lathe(held.frames, CUP, COUNT_OF(CUP), 24);
    mesh_add_ball(held.frames, 1, 0, 24);
    Obstacle both = held_mesh_obstacle(&held);
    Solids *solids = solids_posed(&both, 1, 1);
    assert_near(solids_nearest(solids, (Vec3){0.7F, 0, 0}, 2, NULL), -0.3, 0.025);
    assert_near(solids_nearest(solids, (Vec3){2.5F, 0, 0}, 2, NULL), 0.5, 0.025);
    solids_free(solids);
    held_mesh_free(&held);
}

static void an_open_container_is_solid_outside(void **state)
{
    HeldMesh held = {0};
    mesh_add_lathe(held.frames, CUP, COUNT_OF(CUP), 24);
    Obstacle cup = held_mesh_obstacle(&held);
    cup.container = true;
    Solids *solids = solids_posed(&cup, 1, 1);
    assert_near(solids_nearest(solids, (Vec3){3.5F, 0, 0}, 2, NULL), -0.5, 0.025);
    assert_near(solids_nearest(solids, (Vec3){2.5F, 0, 0}, 2, NULL), 0.5, 0.025);
    solids_free(solids);
    held_mesh_free(&held);
}

static void no_move_or_wave_passes_through_a_sheet(void **state)
{
    HeldMesh held = {0};
    mesh_add_ball(held.frames, 3, 0, 24);
    Obstacle shell = held_mesh_obstacle(&held);
    shell.sheets = SHEETS_ALL;
    Solids *solids = solids_posed(&shell, 1, 1);
    uint64_t seed = 2;
    int crossings = 0;
    for (int trial = 0; trial < 3000; trial++) {
        Vec3 from = random_place(&seed, 3), way = random_place(&seed, trial % 2 ? 0.3F : 1.5F);
        Vec3 to = vec3_add(from, way), ray = vec3_unit(way, way);
        /* The facets lie between these radii. */
        if (vec3_length(from) > 2.97F && vec3_length(from) < 3) {
            continue;
        }
        bool is_within = vec3_length(from) < 3;
        if (is_within ? vec3_length(to) > 3 : vec3_length(to) < 2.97F) {
            crossings++;
            Touch met = solids_first_met(solids, from, to);
            assert_int_equal(met.which, 0);
            assert_int_equal(vec3_dot(met.outward, vec3_step(from, ray, met.distance)) < 0,
                             is_within);
        }
        float height = clearance_limit_height(from, ray, vec3_length(way), solids);
        const Vec3 ends[] = {clearance_slide(from, to, solids, 0.05F),
                             vec3_step(from, ray, height)};
        for (size_t k = 0; k < COUNT_OF(ends); k++) {
            assert_true(is_within ? vec3_length(ends[k]) < 3 : vec3_length(ends[k]) > 2.97F);
        }
    }
    assert_true(crossings > 100);
    solids_free(solids);
    held_mesh_free(&held);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_cup_is_a_sheet_unless_it_is_told_otherwise),
        cmocka_unit_test(a_closed_mesh_is_solid_unless_it_is_told_otherwise),
        cmocka_unit_test(a_small_hole_is_a_flaw_and_a_larger_one_a_mouth),
        cmocka_unit_test(a_rock_that_is_open_underneath_is_solid_as_it_is_placed),
        cmocka_unit_test(terrain_has_an_open_side_above_and_below),
        cmocka_unit_test(each_piece_of_a_mesh_is_judged_alone),
        cmocka_unit_test(an_open_container_is_solid_outside),
        cmocka_unit_test(no_move_or_wave_passes_through_a_sheet),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
