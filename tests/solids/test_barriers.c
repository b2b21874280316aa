#include "support/unit.h"

#include "base/memory.h"
#include "base/random.h"
#include "solids/barriers.h"
#include "support/meshes.h"

static const float REACH = 1.5F;

static Barriers barriers_at(const Solids *solids, Vec3 position, int most)
{
    Barriers barriers;
    barriers_find(&barriers, solids, (float *[]){&position.x, &position.y, &position.z}, 0, 1,
                  REACH, most);
    return barriers;
}

static Sight sight_at(const Solids *solids, Vec3 position, float thickness)
{
    Sight sight = {0};
    unsigned any = barriers_find_thin(
        &sight, solids, (float *[]){&position.x, &position.y, &position.z}, 0, 1, REACH, thickness);
    assert_int_equal(any, sight.count > 0);
    return sight;
}

static void a_face_within_reach_gives_its_plane(void **state)
{
    Obstacle slab = {SHAPE_BOX, {-9, -4, -9}, .to = {9, 1, 9}};
    Solids *solids = solids_posed(&slab, 1, 1);
    Barriers barriers = barriers_at(solids, (Vec3){2, 1.5F, 3}, MOST_BARRIERS);
    assert_int_equal(barriers.count, 1);
    assert_near(barriers.distance[0], 0.5, 1e-6);
    assert_near(plane_distance(barriers_plane(&barriers, 0, 0), (Vec3){-5, 3, 7}), 2, 1e-5);
    assert_below(0, plane_distance(barriers_plane(&barriers, 1, 0), (Vec3){0, -99, 0}));
    assert_int_equal(barriers_at(solids, (Vec3){2, 2.6F, 3}, MOST_BARRIERS).count, 0);
    assert_int_equal(barriers_at(NULL, (Vec3){0}, MOST_BARRIERS).count, 0);

    const Vec3 within = {2, 0.7F, 3};
    barriers = barriers_at(solids, within, 1);
    assert_near(plane_distance(barriers_plane(&barriers, 0, 0), within), 0.005, 0.0049);
    solids_free(solids);
}

static void a_corner_gives_a_plane_for_each_of_its_faces(void **state)
{
    uint64_t seed = 1;
    for (int trial = 0; trial < 400; trial++) {
        double back = trial % 2 ? -3 : -0.1;
        Obstacle walls[] = {{SHAPE_BOX, {back, back, back}, .to = {0, 9, 9}},
                            {SHAPE_BOX, {back, back, back}, .to = {9, 0, 9}},
                            {SHAPE_BOX, {back, back, back}, .to = {9, 9, 0}}};
        Solids *solids = solids_posed(walls, 3, 1);
        Vec3 position = vec3_add((Vec3){0.7F, 0.7F, 0.7F}, random_place(&seed, 0.68F)), sum = {0};
        Barriers barriers = barriers_at(solids, position, MOST_BARRIERS);
        assert_int_equal(barriers.count, 3);
        for (int which = 0; which < 3; which++) {
            Plane plane = barriers_plane(&barriers, which, 0);
            assert_near(plane.offset, 0, 1e-5);
            sum = vec3_add(sum, plane.normal);
        }
        assert_below(vec3_length(vec3_sub(sum, (Vec3){1, 1, 1})), 1e-5);
        assert_int_equal(barriers_at(solids, position, 2).count, 2);
        solids_free(solids);
    }
}

static void only_a_wall_under_the_thickness_is_thin(void **state)
{
    const double widths[] = {0.05, 0.5, 1, 1.9, 2.1, 3, 9};
    for (size_t i = 0; i < COUNT_OF(widths); i++) {
        Obstacle wall = {SHAPE_BOX, {0, -9, -9}, .to = {widths[i], 9, 9}};
        Solids *solids = solids_posed(&wall, 1, 1);
        assert_int_equal(sight_at(solids, (Vec3){-0.4F, 0, 0}, 2).count, widths[i] < 2);
        assert_int_equal(sight_at(solids, (Vec3){widths[i] + 1, 0, 0}, 2).count, widths[i] < 2);
        solids_free(solids);
    }
}

static void nothing_outside_a_cup_is_in_sight_from_within(void **state)
{
    uint64_t seed = 2;
    for (int trial = 0; trial < 3; trial++) {
        double wall = 0.5 * trial;
        const Ring rings[] = {{0, 0}, {5, 0}, {5, 9}, {5 + wall, 9}, {5 + wall, -wall}, {0, -wall}};
        HeldMesh held = {0};
        mesh_add_lathe(held.frames, rings, wall > 0 ? 6 : 3, 48);
        Obstacle cup = held_mesh_obstacle(&held);
        Solids *solids = solids_posed(&cup, 1, 1);
        for (int i = 0; i < 300; i++) {
            float angle = 7 * random_unit(&seed), radius = 4.95F - 1.2F * random_unit(&seed);
            Vec3 position = {radius * cosf(angle), 0.05F + 2 * random_unit(&seed),
                             radius * sinf(angle)};
            Sight sight = sight_at(solids, position, 2);
            for (int k = 0; k < 30; k++) {
                Vec3 other = vec3_add(position, random_place(&seed, REACH / 2));
                float room = fminf(5 - hypotf(other.x, other.z), other.y);
                /* The wall curves away from its tangent plane by up to this. */
                if (fabsf(room) > 0.25F) {
                    assert_int_equal(sight_reaches(&sight, other), room > 0);
                }
            }
        }
        solids_free(solids);
        held_mesh_free(&held);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_face_within_reach_gives_its_plane),
        cmocka_unit_test(a_corner_gives_a_plane_for_each_of_its_faces),
        cmocka_unit_test(only_a_wall_under_the_thickness_is_thin),
        cmocka_unit_test(nothing_outside_a_cup_is_in_sight_from_within),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
