#include "support/unit.h"

#include "base/random.h"
#include "support/meshes.h"

enum {
    OBSTACLES = 120
};

static const float HALF = 16, REACH = 2;

/* Of every shape. Some overlap, and each fifth moves. */
static Obstacle items[OBSTACLES];
static HeldMesh rock;

static int scatter(void **state)
{
    static Keyframe keys[] = {{.frame = 1}, {9, {12, -5, 3}, {0, 40, 0}}};
    uint64_t seed = 2;
    mesh_add_lathe(rock.frames, (Ring[]){{0, -1}, {1.5, -0.5}, {1, 1}, {0, 1.2}}, 4, 7);
    for (int i = 0; i < OBSTACLES; i++) {
        Shape shape = i % 4;
        Obstacle *item = &items[i];
        *item = shape == SHAPE_MESH ? held_mesh_obstacle(&rock)
                                    : (Obstacle){shape, .radius = shape == SHAPE_BOX ? 0 : 1.3};
        for (int axis = 0; axis < 3; axis++) {
            item->to[axis] = shape == SHAPE_SPHERE ? 0 : 0.2 + 3 * random_unit(&seed);
            item->translate[axis] = HALF * (2 * random_unit(&seed) - 1);
            item->rotate[axis] = 360 * random_unit(&seed);
        }
        item->keys = (KeyframeList){keys, i % 5 ? 0 : 2};
    }
    *state = solids_posed(items, OBSTACLES, 1);
    return solids_pose(*state, 6.5) != STATUS_OK;
}

static int clear(void **state)
{
    solids_free(*state);
    held_mesh_free(&rock);
    return 0;
}

static Touch touch_by_loop(const Solids *solids, Vec3 position)
{
    Touch touch = {.distance = REACH, .which = SOLID_NONE};
    for (uint32_t i = 0; i < OBSTACLES; i++) {
        Vec3 outward;
        float distance = solids_distance(solids, i, position, REACH, &outward);
        touch = distance < touch.distance ? (Touch){distance, outward, i} : touch;
    }
    return touch;
}

static void the_nearest_obstacle_is_that_of_a_plain_loop(void **state)
{
    const Solids *solids = *state;
    uint64_t seed = 3;
    int touching = 0;
    for (int tile = 0; tile < 200; tile++) {
        Places places;
        Touches touches;
        Vec3 middle = random_place(&seed, HALF);
        for (size_t k = 0; k < TILE_POINTS; k++) {
            rows_set(places.xyz, k, vec3_add(middle, random_place(&seed, tile % 2 ? 1 : 8)));
        }
        solids_touch_tile(solids, &places, first_bits(TILE_POINTS), REACH, &touches);
        for (size_t k = 0; k < TILE_POINTS; k++) {
            Vec3 position = rows_get(places.xyz, k);
            Touch expected = touch_by_loop(solids, position);
            Touch found = solids_touch(solids, position, REACH);
            assert_int_equal(found.which, expected.which);
            assert_near(found.distance, expected.distance, 0);
            assert_near(solids_nearest(solids, position, REACH, NULL), expected.distance, 0);
            assert_near(touches.distance[k], expected.distance, 1e-5);
            assert_int_equal(touches.found >> k & 1, expected.which != SOLID_NONE);
            if (expected.which != SOLID_NONE) {
                touching++;
                assert_memory_equal(&found.outward, &expected.outward, sizeof(Vec3));
                assert_near(vec3_dot(rows_get(touches.outward, k), expected.outward), 1, 2e-3);
            }
        }
    }
    assert_true(touching > 500);
}

static void a_walk_meets_each_obstacle_in_its_box_once(void **state)
{
    const Solids *solids = *state;
    uint64_t seed = 4;
    for (int trial = 0; trial < 200; trial++) {
        Vec3 corner = random_place(&seed, HALF);
        Box box = box_with((Box){corner, corner}, random_place(&seed, HALF));
        int met[OBSTACLES] = {0};
        SolidWalk walk;
        for (solids_walk_start(&walk, solids, box); solids_walk_next(&walk);) {
            met[walk.which]++;
        }
        for (size_t i = 0; i < OBSTACLES; i++) {
            assert_int_equal(met[i], boxes_meet(solids_bounds(solids, i), box));
        }
    }
}

static void the_first_obstacle_on_a_way_is_that_of_a_plain_loop(void **state)
{
    const Solids *solids = *state;
    uint64_t seed = 5;
    int hits = 0;
    for (int trial = 0; trial < 1000; trial++) {
        Vec3 from = random_place(&seed, HALF), way = random_place(&seed, 12), normal;
        if (solids_nearest(solids, from, 0.1F, NULL) < 0.1F) {
            continue;
        }
        Vec3 ray = vec3_unit(way, way);
        Touch expected = {.distance = vec3_length(way), .which = SOLID_NONE};
        for (uint32_t i = 0; i < OBSTACLES; i++) {
            float entry = solids_cast(solids, i, from, ray, vec3_length(way), &normal);
            expected = entry < expected.distance ? (Touch){entry, normal, i} : expected;
        }
        Touch met = solids_first_met(solids, from, vec3_add(from, way));
        assert_int_equal(met.which, expected.which);
        assert_near(met.distance, expected.distance, 1e-3);
        if (met.which != SOLID_NONE) {
            hits++;
            Vec3 contact = vec3_step(from, ray, met.distance);
            assert_near(solids_distance(solids, met.which, contact, INFINITY, NULL), 0, 1e-3);
            assert_near(vec3_dot(met.outward, expected.outward), 1, 1e-4);
            assert_below(vec3_dot(met.outward, ray), 0);
        }
    }
    assert_in_range(hits, 100, 800);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_nearest_obstacle_is_that_of_a_plain_loop),
        cmocka_unit_test(a_walk_meets_each_obstacle_in_its_box_once),
        cmocka_unit_test(the_first_obstacle_on_a_way_is_that_of_a_plain_loop),
    };
    return cmocka_run_group_tests(tests, scatter, clear);
}
