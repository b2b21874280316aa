#include "support/unit.h"

#include "base/memory.h"
#include "base/random.h"
#include "output/ripples.h"
#include "support/point_sets.h"

static Vec3 random_position(uint64_t *seed, float size)
{
    Vec3 unit = {random_unit(seed), random_unit(seed), random_unit(seed)};
    return vec3_scale(vec3_sub(unit, (Vec3){0.5F, 0.5F, 0.5F}), size);
}

static void searches_match_brute_force(void **state)
{
    (void)state;
    enum {
        COUNT = 5000
    };
    static Vec3 positions[COUNT];
    uint64_t seed = 1;
    for (size_t i = 0; i < COUNT; i++) {
        positions[i] = random_position(&seed, i % 500 ? 10 : 1e4F);
    }
    positions[7].y = NAN;
    positions[8].z = INFINITY;
    PointIndex index = point_index_make(positions, COUNT, SET_SPACING);
    Blend blend = {0};
    for (int trial = 0; trial < 300; trial++) {
        Vec3 centre = random_position(&seed, trial % 3 ? 12 : 3000);
        float gap = INFINITY;
        size_t within = 0;
        for (size_t i = 0; i < COUNT; i++) {
            gap = float_min(vec3_length(vec3_sub(positions[i], centre)), gap);
            within += vec3_length(vec3_sub(positions[i], centre)) < 1;
        }
        assert_near(point_index_gap(&index, centre, INFINITY), gap, 1e-6 * gap);
        assert_near(point_index_gap(&index, centre, 0.3F), fminf(gap, 0.3F), 1e-6);
        point_index_within(&index, centre, 1, &blend.rows);
        assert_int_equal(blend.rows.count, within);
        assert_true(point_index_blend(&index, centre, 0.5F, INFINITY, &blend));
        assert_near(blend.gap, gap, 1e-6 * gap);
        assert_near(blend_numbers(&blend, &(float){3}, 0), 3, 1e-5);
        assert_int_equal(point_index_blend(&index, centre, 0.5F, 0.4F, &blend), gap < 0.4F);
    }
    blend_free(&blend);
    point_index_free(&index);
}

static void shading_normals_follow_a_plane_wave(void **state)
{
    (void)state;
    PlaneWave wave = {0.15F, 3};
    PublishedFrame frame = {0};
    point_set_add_level(&frame, (Box){{0, 0, 0}, {9, 0, 3}}, 1, wave);
    /* The other side of a thin sheet must not count. */
    size_t top = frame.count;
    point_set_add_level(&frame, (Box){{0, -0.3F, 0}, {9, 0, 3}}, -1, (PlaneWave){0});
    Ripples points = ripples_make(&frame, &UNIT_SPACE, SET_SPACING, true);
    for (size_t i = 0; i < top; i++) {
        float x = frame.position[i].x;
        double k = 2 * M_PI / wave.wavelength;
        double tolerance = x > 0.5F && x < 8.5F ? 0.025 : 0.1;
        assert_near(-points.normal[i].x / points.normal[i].y, wave.amplitude * k * cos(k * x),
                    tolerance);
        assert_near(points.normal[i].z, 0, 0.05);
    }
    ripples_free(&points);
    published_frame_free(&frame);
}

static void the_smooth_surface_has_no_waves(void **state)
{
    (void)state;
    PublishedFrame frame = {0};
    point_set_add_level(&frame, (Box){{0, 2, 0}, {4, 2, 4}}, 1, (PlaneWave){0.2F, 2});
    Space space = {.origin = {0, 1, 0}, .cell_size = 0.5};
    Ripples points = ripples_make(&frame, &space, 2 * SET_SPACING, false);
    for (size_t i = 0; i < points.count; i++) {
        assert_near(points.position[i].y, 2, 1e-5);
        assert_near(points.normal[i].y, 1, 0);
    }
    ripples_free(&points);
    published_frame_free(&frame);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(searches_match_brute_force),
        cmocka_unit_test(shading_normals_follow_a_plane_wave),
        cmocka_unit_test(the_smooth_surface_has_no_waves),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
