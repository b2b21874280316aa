#include "support/unit.h"

#include "base/memory.h"
#include "surface/settings.h"
#include "whitewater/blobs.h"

static const float SPACING = 0.25F;

static void add_ball(Cloud *cloud, Vec3 centre, float radius)
{
    size_t count = (size_t)(4 * M_PI * radius * radius / surface_area_a_point(SPACING));
    for (size_t i = 0; i < count; i++) {
        double y = 1 - (2 * (double)i + 1) / (double)count, across = sqrt(1 - y * y);
        double angle = (double)i * M_PI * (3 - sqrt(5));
        Vec3 unit = {(float)(across * cos(angle)), (float)y, (float)(across * sin(angle))};
        cloud_add(cloud, vec3_step(centre, unit, radius), cloud->count);
    }
}

/* Of a ball whose points above a height are covered, the shares that are, and that end hidden. */
static void choose(float radius, float height, float *covered, float *hidden)
{
    Cloud cloud = {.width = Z + 1};
    add_ball(&cloud, (Vec3){0, 0, 0}, radius);
    cloud_resize(&cloud, cloud.count);
    cloud_index(&cloud, cloud_tile_extent(SPACING), NULL, 0);
    float *is_near = memory_alloc(cloud.count, sizeof *is_near);
    uint8_t *flags = memory_alloc(cloud.count, 1);
    *covered = *hidden = 0;
    for (size_t i = 0; i < cloud.count; i++) {
        is_near[i] = cloud.column[Y][i] > height - 2 ? 1 : 0;
        flags[i] = cloud.column[Y][i] > height;
        *covered += (float)flags[i] / (float)cloud.count;
    }
    Neighbours scratch = {0};
    blobs_choose(&scratch, &cloud, is_near, SPACING, flags);
    for (size_t i = 0; i < cloud.count; i++) {
        *hidden += (float)flags[i] / (float)cloud.count;
    }
    neighbours_free(&scratch);
    free(flags);
    free(is_near);
    cloud_free(&cloud);
}

static void a_drop_that_is_mostly_covered_goes_whole(void **state)
{
    (void)state;
    float covered = 0, hidden = 0;
    choose(0.9F, -0.2F, &covered, &hidden);
    assert_true(covered < 0.7F);
    assert_true(hidden > 0.999F);
}

static void a_small_cap_is_cut_off_a_large_body(void **state)
{
    (void)state;
    float covered = 0, hidden = 0;
    choose(4, 3.9F, &covered, &hidden);
    assert_true(covered > 0.01F);
    assert_true(hidden == covered);
}

static void a_cap_that_would_leave_a_wide_hole_stays(void **state)
{
    (void)state;
    float covered = 0, hidden = 0;
    choose(4, 3, &covered, &hidden);
    assert_true(covered > 0.1F);
    assert_true(hidden == 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_drop_that_is_mostly_covered_goes_whole),
        cmocka_unit_test(a_small_cap_is_cut_off_a_large_body),
        cmocka_unit_test(a_cap_that_would_leave_a_wide_hole_stays),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
