#include "support/unit.h"

#include "base/random.h"
#include "solids/obstacle.h"
#include "solids/solid_lattice.h"

static const Space UNIT = {.cell_size = 1};

static Solids *posed(Obstacle *obstacle, const Space *space, double frame)
{
    static ObstacleList list;
    list = (ObstacleList){obstacle, 1};
    Solids *solids = NULL;
    assert_ok(solids_open(&solids, NULL, &list, space, 2));
    assert_ok(solids_pose(solids, frame));
    return solids;
}

static void assert_vec3_near(Vec3 value, Vec3 expected, double tolerance)
{
    assert_below(vec3_length(vec3_sub(value, expected)), tolerance);
}

static void assert_solid_at(const Solids *solids, Vec3 position, float distance, Vec3 normal)
{
    Vec3 found;
    assert_near(solids_nearest(solids, position, INFINITY, &found), distance, 1e-5);
    assert_vec3_near(found, normal, 1e-5);
}

static void each_wall_is_a_solid_in_cells(void **state)
{
    (void)state;
    Space space = {{1e6, 0, 0}, 0.5};
    Domain domain = {true, {1e6, 0, 0}, {1e6 + 4, 3, 2}};
    Solids *solids = NULL;
    assert_ok(solids_open(&solids, &domain, &(ObstacleList){0}, &space, 2));
    assert_ok(solids_pose(solids, 1));
    assert_int_equal(solids_count(solids), 6);
    assert_true(solids_surrounds(solids, 0));
    assert_solid_at(solids, (Vec3){0.25F, 3, 2}, 0.25F, (Vec3){1, 0, 0});
    assert_solid_at(solids, (Vec3){4, 7, 2}, -1, (Vec3){0, -1, 0});
    assert_true(solids_nearest(solids, (Vec3){4, 3, 2}, 1, NULL) >= 1);
    solids_free(solids);
}

static void shapes_have_their_exact_distances(void **state)
{
    (void)state;
    Obstacle sphere = {SHAPE_SPHERE, {1, 2, 3}, {1, 2, 3}, .radius = 2};
    Solids *solids = posed(&sphere, &UNIT, 1);
    assert_solid_at(solids, (Vec3){4, 6, 3}, 3, (Vec3){0.6F, 0.8F, 0});
    assert_solid_at(solids, (Vec3){1, 2, 2.5F}, -1.5F, (Vec3){0, 0, -1});
    solids_free(solids);

    Obstacle box = {SHAPE_BOX, {0, 0, 0}, .to = {4, 2, 6}};
    solids = posed(&box, &UNIT, 1);
    assert_solid_at(solids, (Vec3){7, 6, 3}, 5, (Vec3){0.6F, 0.8F, 0});
    assert_solid_at(solids, (Vec3){2, 0.5F, 3}, -0.5F, (Vec3){0, -1, 0});
    solids_free(solids);

    Obstacle cylinder = {SHAPE_CYLINDER, {0, 0, 0}, {6, 8, 0}, .radius = 2};
    solids = posed(&cylinder, &UNIT, 1);
    assert_solid_at(solids, (Vec3){3, 4, 5}, 3, (Vec3){0, 0, 1});
    assert_solid_at(solids, (Vec3){9, 12, 1}, 5, (Vec3){0.6F, 0.8F, 0});
    Vec3 normal;
    assert_near(solids_distance(solids, 0, (Vec3){2.4F, 3.2F, 0}, 1, &normal), -2, 1e-5);
    assert_near(vec3_dot(normal, (Vec3){0.6F, 0.8F, 0}), 0, 1e-5);
    solids_free(solids);
}

static void a_container_is_solid_outside(void **state)
{
    (void)state;
    Obstacle bowl = {SHAPE_SPHERE, .radius = 5, .container = true};
    Solids *solids = posed(&bowl, &UNIT, 1);
    assert_solid_at(solids, (Vec3){0, -4, 0}, 1, (Vec3){0, 1, 0});
    assert_solid_at(solids, (Vec3){50, 0, 0}, -45, (Vec3){-1, 0, 0});
    solids_free(solids);

    Obstacle tank = {SHAPE_BOX, {-4, -2, -9}, {4, 2, 9}, .container = true, .rotate = {0, 0, 90}};
    solids = posed(&tank, &UNIT, 1);
    assert_int_equal(solids_count(solids), 6);
    assert_solid_at(solids, (Vec3){0, 3.5F, 0}, 0.5F, (Vec3){0, -1, 0});
    solids_free(solids);
}

static void a_step_against_the_normal_lands_on_the_surface(void **state)
{
    (void)state;
    uint64_t seed = 5;
    for (int trial = 0; trial < 300; trial++) {
        Obstacle obstacle = {(Shape)(trial % 3), .radius = trial % 3 == SHAPE_BOX ? 0 : 1.5};
        for (int axis = 0; axis < 3; axis++) {
            obstacle.to[axis] = trial % 3 == SHAPE_SPHERE ? 0 : 1 + 3 * random_unit(&seed);
            obstacle.rotate[axis] = 360 * random_unit(&seed);
        }
        Solids *solids = posed(&obstacle, &UNIT, 1);
        Vec3 position = {8 * random_unit(&seed) - 4, 8 * random_unit(&seed) - 4,
                         random_unit(&seed)};
        Vec3 normal;
        float distance = solids_distance(solids, 0, position, INFINITY, &normal);
        Vec3 foot = vec3_step(position, normal, -distance);
        assert_near(solids_nearest(solids, foot, 0.01F, NULL), 0, 1e-5);
        assert_near(solids_nearest(solids, position, 0.5F, NULL), fminf(distance, 0.5F), 0);
        solids_free(solids);
    }
}

static void keyframes_move_and_turn_about_the_pivot(void **state)
{
    (void)state;
    Keyframe keys[] = {{.frame = 10}, {50, {0, 4, 0}, {0, 360, 0}}};
    Obstacle ball = {SHAPE_SPHERE, {3, 0, 0}, {3, 0, 0}, 1, .pivot = {1, 0, 0}, .keys = {keys, 2}};
    Solids *solids = posed(&ball, &UNIT, 20);
    assert_true(solids_moves(solids, 0));
    assert_solid_at(solids, (Vec3){1, 1, -4}, 1, (Vec3){0, 0, -1});
    Vec3 velocity = {(float)(-3 * 2 * M_PI / 40), 0.1F, 0};
    assert_vec3_near(solids_velocity(solids, 0, (Vec3){1, 1, -3}), velocity, 1e-4);

    assert_ok(solids_pose(solids, 1));
    assert_solid_at(solids, (Vec3){5, 0, 0}, 1, (Vec3){1, 0, 0});
    assert_ok(solids_pose(solids, 99));
    assert_solid_at(solids, (Vec3){5, 4, 0}, 1, (Vec3){1, 0, 0});
    assert_vec3_near(solids_velocity(solids, 0, (Vec3){4, 4, 0}), (Vec3){0}, 1e-9);
    solids_free(solids);
}

static void a_pose_does_not_depend_on_earlier_ones(void **state)
{
    (void)state;
    Keyframe keys[] = {{.frame = 1}, {8, {1, 2, 3}, {20, 30, 40}}};
    Obstacle box = {SHAPE_BOX, .to = {1, 2, 3}, .keys = {keys, 2}, .loop = true};
    Solids *direct = posed(&box, &UNIT, 5);
    Solids *stepped = posed(&box, &UNIT, 0);
    for (int frame = 1; frame <= 5 + 7 * 30; frame++) {
        assert_ok(solids_pose(stepped, frame));
    }
    Vec3 position = {0.3F, 4, 1};
    assert_near(solids_nearest(stepped, position, 9, NULL),
                solids_nearest(direct, position, 9, NULL), 0);
    solids_free(direct);
    solids_free(stepped);
}

static void smooth_keyframes_start_at_rest_and_never_overshoot(void **state)
{
    (void)state;
    Keyframe keys[] = {{.frame = 0}, {2, .translate = {9}}, {20, .translate = {10}}, {.frame = 24}};
    Obstacle ball = {.keys = {keys, 4}, .interpolation = INTERPOLATION_SMOOTH};
    assert_near(obstacle_pose(&ball, 2).translate[0], 9, 1e-12);
    assert_near(obstacle_pose_rate(&ball, 0).translate[0], 0, 1e-3);
    assert_near(obstacle_pose_rate(&ball, 1.999).translate[0],
                obstacle_pose_rate(&ball, 2.001).translate[0], 0.02);
    for (int tenth = 0; tenth < 240; tenth++) {
        assert_near(obstacle_pose(&ball, tenth / 10.0).translate[0], 5, 5 + 1e-12);
    }
}

static void the_lattice_is_close_to_the_solid_whatever_it_was_asked_before(void **state)
{
    (void)state;
    Keyframe keys[] = {{.frame = 1}, {.frame = 11, .translate = {5, 0, 0}}};
    Obstacle ball = {.shape = SHAPE_SPHERE, .radius = 6, .keys = {keys, 2}};
    Solids *solids = posed(&ball, &UNIT, 3);
    SolidLattice lattice = {.solids = solids, .reach = 2.5F};
    uint64_t seed = 4;
    for (int trial = 0; trial < 2000; trial++) {
        Vec3 position = {random_unit(&seed), random_unit(&seed), random_unit(&seed)}, outward;
        position = vec3_step((Vec3){-9, -10, -10}, position, 20);
        float distance = solids_distance(solids, 0, position, INFINITY, &outward);
        SolidSample sample, fresh;
        bool is_near = solid_lattice_sample(&lattice, 0, position, &sample);
        assert_true(is_near == (distance < 2.5F) || fabsf(distance - 2.5F) < 0.05F);
        if (is_near && distance > 0) {
            assert_near(sample.distance, distance, 0.05);
            assert_vec3_near(sample.outward, outward, 0.02);
            assert_vec3_near(sample.velocity, (Vec3){0.5F, 0, 0}, 1e-5);
            solid_lattice_sample(&(SolidLattice){.solids = solids, .reach = 2.5F}, 0, position,
                                 &fresh);
            assert_memory_equal(&sample, &fresh, sizeof fresh);
        }
    }
    solids_free(solids);
}

static void a_ray_enters_where_the_distance_first_reaches_zero(void **state)
{
    (void)state;
    uint64_t seed = 6;
    int hits = 0;
    for (int trial = 0; trial < 900; trial++) {
        Obstacle obstacle = {(Shape)(trial % 3), .radius = trial % 3 == SHAPE_BOX ? 0 : 1.5};
        for (int axis = 0; axis < 3; axis++) {
            obstacle.to[axis] = trial % 3 == SHAPE_SPHERE ? 0 : 1 + 3 * random_unit(&seed);
            obstacle.rotate[axis] = trial % 2 ? 360 * random_unit(&seed) : 0;
        }
        Solids *solids = posed(&obstacle, &UNIT, 1);
        Vec3 from = {4 * random_unit(&seed) - 2, 4 * random_unit(&seed) - 2, -9}, normal, outward;
        Vec3 ray = vec3_unit((Vec3){trial % 5 ? 0.2F * random_unit(&seed) : 0, 0, 1}, from);
        float distance = solids_cast(solids, 0, from, ray, 10, &normal);
        for (int step = 0; 0.02F * (float)step < fminf(distance - 1e-3F, 10); step++) {
            Vec3 position = vec3_step(from, ray, 0.02F * (float)step);
            assert_true(solids_distance(solids, 0, position, 1, NULL) >= 0);
        }
        if (distance <= 10) {
            hits++;
            Vec3 within = vec3_step(vec3_step(from, ray, distance), normal, -1e-4F);
            assert_near(solids_distance(solids, 0, within, 1, &outward), -1e-4, 1e-5);
            assert_vec3_near(normal, outward, 1e-3);
        }
        solids_free(solids);
    }
    assert_in_range(hits, 200, 700);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_wall_is_a_solid_in_cells),
        cmocka_unit_test(shapes_have_their_exact_distances),
        cmocka_unit_test(a_container_is_solid_outside),
        cmocka_unit_test(a_step_against_the_normal_lands_on_the_surface),
        cmocka_unit_test(keyframes_move_and_turn_about_the_pivot),
        cmocka_unit_test(a_pose_does_not_depend_on_earlier_ones),
        cmocka_unit_test(smooth_keyframes_start_at_rest_and_never_overshoot),
        cmocka_unit_test(the_lattice_is_close_to_the_solid_whatever_it_was_asked_before),
        cmocka_unit_test(a_ray_enters_where_the_distance_first_reaches_zero),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
