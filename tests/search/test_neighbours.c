#include "base/memory.h"
#include "base/random.h"
#include "search/ghosts.h"
#include "search/neighbours.h"
#include "simd/kernel_set.h"
#include "support/liquids.h"
#include "support/unit.h"
#include "surface/sampling.h"

/* Clusters of very different sizes, some far apart. */
static void scatter(Cloud *cloud, size_t count, uint64_t seed, bool sorted)
{
    *cloud = (Cloud){.width = Z + 1};
    cloud_resize(cloud, count);
    for (size_t i = 0; i < count; i++) {
        float size = i % 3 == 0 ? 1 : 6, shift = i % 50 == 7 ? 30000 : 0;
        for (int axis = X; axis <= Z; axis++) {
            cloud->column[axis][i] = shift + size * (random_unit(&seed) - 0.5F);
        }
        cloud->tag[i] = i;
    }
    RadixSort sort = {0};
    if (sorted) {
        cloud_sort(cloud, &sort, Z + 1, 0.25F, 1);
    }
    radix_sort_free(&sort);
    cloud_index(cloud, 1, NULL, 0);
}

static void check_tile(const TileWork *work, size_t sources, float radius, bool exact)
{
    const uint32_t *listed = work->near;
    for (uint32_t j = 0; j < sources; j++) {
        float least = INFINITY;
        for (size_t i = work->first; i < work->end; i++) {
            Vec3 d = vec3_sub(columns_get(work->own, i), columns_get(work->other, j));
            least = float_min(least, vec3_dot(d, d));
        }
        bool is_listed = listed < work->far && *listed == j;
        listed += is_listed;
        assert_true(least < radius * radius ? is_listed : !(is_listed && exact));
    }
    assert_ptr_equal(listed, work->far);
}

static void lists_match_brute_force(void **state)
{
    (void)state;
    static const size_t sizes[] = {0, 1, 16, 17, 300, 5000};
    for (KernelSet set = 0; set < KERNEL_SET_COUNT; set++) {
        if (kernel_set_choose(kernel_set_name(set)) != STATUS_OK) {
            continue;
        }
        for (size_t trial = 0; trial < 12; trial++) {
            Cloud targets, sources;
            Neighbours neighbours = {0};
            float radius = trial % 4 == 3 ? 5 : 0.5F;
            scatter(&targets, 200, trial, true);
            scatter(&sources, sizes[trial % 6], 100 + trial, trial < 6);
            neighbours_find(&neighbours, &targets, &sources, radius, trial % 3 != 0);
            size_t covered = 0;
            for (size_t t = 0; t < targets.own_tiles; t++) {
                TileWork work = neighbours_of_tile(&neighbours, t);
                assert_int_equal(work.first, covered);
                covered = work.end;
                check_tile(&work, sources.count, radius, trial % 3 != 0);
            }
            assert_int_equal(covered, targets.count);
            neighbours_free(&neighbours);
            cloud_free(&targets);
            cloud_free(&sources);
        }
    }
}

static void sorting_keeps_each_point_and_leaves_out_the_dropped(void **state)
{
    (void)state;
    Cloud before, after;
    RadixSort sort = {0};
    scatter(&before, 70000, 5, false);
    scatter(&after, 70000, 5, false);
    for (size_t i = 0; i < after.count; i += 7) {
        cloud_drop(&after, i);
    }
    cloud_sort(&after, &sort, Z + 1, 0.25F, 1);
    assert_int_equal(after.count, 60000);
    for (size_t i = 0; i < after.count; i++) {
        assert_true(after.tag[i] % 7 != 0 && after.column[Y][i] == before.column[Y][after.tag[i]]);
        assert_true(i == 0 || sort.keys[i - 1] < sort.keys[i] ||
                    (sort.keys[i - 1] == sort.keys[i] && after.tag[i - 1] < after.tag[i]));
    }
    radix_sort_free(&sort);
    cloud_free(&before);
    cloud_free(&after);
}

static void keys_of_any_width_sort_as_they_compare(void **state)
{
    static const unsigned widths[] = {1, 11, 23, 49, 50, 64};
    uint64_t seed = 3;
    RadixSort sort = {0};
    for (size_t trial = 0; trial < 3 * COUNT_OF(widths); trial++) {
        const unsigned bits = widths[trial / 3];
        const size_t count = (size_t[]){1, 700, 20000}[trial % 3];
        radix_sort_prepare(&sort, count);
        for (size_t i = 0; i < count; i++) {
            sort.keys[i] = random_hash(seed + i % 5000) >> (64 - bits);
        }
        radix_sort_run(&sort, bits);
        for (size_t i = 0; i < count; i++) {
            assert_true(sort.order[i] < count);
            assert_true(sort.keys[i] == random_hash(seed + sort.order[i] % 5000) >> (64 - bits));
            assert_true(i == 0 || sort.keys[i - 1] < sort.keys[i] ||
                        (sort.keys[i - 1] == sort.keys[i] && sort.order[i - 1] < sort.order[i]));
        }
    }
    radix_sort_free(&sort);
}

/* An even cover of a ball, a quarter of a cell apart, of which every 97th point is dropped. */
static Cloud ball_of_points(void)
{
    const size_t count = 30000;
    const float radius = 0.25F * sqrtf(0.866F * (float)count / (4 * (float)M_PI));
    Cloud cloud = {.width = NZ + 1};
    sampling_fill_sphere(&cloud, count);
    for (size_t i = 0; i < count; i++) {
        Vec3 normal = columns_get(cloud.column, i);
        columns_set(cloud.column + NX, i, normal);
        columns_set(cloud.column, i, vec3_step((Vec3){-300, 7, 41}, normal, radius));
        if (i % 97 == 0) {
            cloud_drop(&cloud, i);
        }
    }
    return cloud;
}

static size_t count_listed(Cloud *cloud)
{
    Neighbours neighbours = {0};
    cloud_index(cloud, cloud_tile_extent(0.25F), NULL, 0);
    neighbours_find(&neighbours, cloud, cloud, 0.5F, false);
    size_t listed = 0;
    for (size_t t = 0; t < cloud->own_tiles; t++) {
        TileWork work = neighbours_of_tile(&neighbours, t);
        listed += (size_t)(work.far - work.near);
    }
    neighbours_free(&neighbours);
    return listed;
}

static void strips_are_one_order_on_any_kernels_with_fewer_neighbours_than_the_curve(void **state)
{
    RadixSort sort = {0};
    Cloud curve = ball_of_points();
    cloud_sort(&curve, &sort, NZ + 1, 0.25F, 2);
    uint64_t first = 0;
    for (KernelSet set = 0; set < KERNEL_SET_COUNT; set++) {
        if (kernel_set_choose(kernel_set_name(set)) != STATUS_OK) {
            continue;
        }
        Cloud strips = ball_of_points();
        cloud_sort_in_strips(&strips, &sort, NZ + 1, 0.25F);
        assert_int_equal(strips.count, curve.count);
        uint64_t order = 0, members = 0;
        for (size_t i = 0; i < strips.count; i++) {
            order = random_hash(order + strips.tag[i]);
            members += random_hash(strips.tag[i]) - random_hash(curve.tag[i]);
        }
        first = first ? first : order;
        assert_true(order == first && members == 0);
        assert_below(count_listed(&strips), 0.85 * count_listed(&curve));
        cloud_free(&strips);
    }
    cloud_free(&curve);
    radix_sort_free(&sort);
}

static void a_point_in_a_corner_has_seven_ghosts_that_follow_it(void **state)
{
    (void)state;
    ParticleSettings settings = liquid_settings();
    Solids *tank = liquid_tank(&settings, (Box){{0, 0, 0}, {9, 9, 9}});
    Cloud cloud = {.width = Z + 1};
    cloud_resize(&cloud, 2);
    columns_set(cloud.column, 0, (Vec3){0.1F, 0.2F, 0.3F});
    columns_set(cloud.column, 1, (Vec3){4, 4, 4});
    cloud_index(&cloud, 1, tank, 0.5F);
    assert_int_equal(cloud.ghost_count, 7);
    cloud.column[X][0] = 0.4F;
    ghosts_mirror_positions(&cloud);
    unsigned octants = 1;
    for (size_t g = 2; g < 9; g++) {
        Vec3 position = columns_get(cloud.column, g);
        assert_near(fabsf(position.x), 0.4, 1e-6);
        assert_near(fabsf(position.z), 0.3, 1e-6);
        octants |= 1U << ((position.x < 0) + 2 * (position.y < 0) + 4 * (position.z < 0));
    }
    assert_int_equal(octants, 255);
    cloud_free(&cloud);
    solids_free(tank);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(lists_match_brute_force),
        cmocka_unit_test(sorting_keeps_each_point_and_leaves_out_the_dropped),
        cmocka_unit_test(keys_of_any_width_sort_as_they_compare),
        cmocka_unit_test(strips_are_one_order_on_any_kernels_with_fewer_neighbours_than_the_curve),
        cmocka_unit_test(a_point_in_a_corner_has_seven_ghosts_that_follow_it),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
