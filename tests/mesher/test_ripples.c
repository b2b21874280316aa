#include "support/unit.h"

#include "base/memory.h"
#include "base/random.h"
#include "mesher/ripples.h"
#include "simd/kernel_set.h"
#include "support/point_sets.h"

static Vec3 random_position(uint64_t *seed, float size)
{
    Vec3 unit = {random_unit(seed), random_unit(seed), random_unit(seed)};
    return vec3_scale(vec3_sub(unit, (Vec3){0.5F, 0.5F, 0.5F}), size);
}

enum {
    COUNT = 5000,
    PLACES = 300
};

static const float WIDTH = 0.5F;

/* The value is a point's row, and so is the label. */
static void assert_blend(const Blends *blends, size_t place, const Vec3 *positions, float reach)
{
    Vec3 centre = columns_get(blends->column, place);
    float squares[COUNT];
    size_t nearest = 0;
    for (size_t i = 0; i < COUNT; i++) {
        Vec3 offset = vec3_sub(positions[i], centre);
        squares[i] = vec3_dot(offset, offset);
        nearest = squares[i] < squares[nearest] ? i : nearest;
    }
    float gap = sqrtf(squares[nearest]);
    if (gap >= reach) {
        assert_true(blends->column[BLEND_GAP][place] >= reach);
        assert_near(blends->column[BLEND_POINTS][place], 0, 0);
        return;
    }
    double total = 0, value = 0, rise = 0, points = 0;
    for (size_t i = 0; i < COUNT; i++) {
        double nearness = 1 - (squares[i] - squares[nearest]) / (WIDTH * WIDTH);
        if (nearness > 0) {
            total += nearness * nearness;
            value += nearness * nearness * i;
            rise += nearness * nearness * (centre.y - positions[i].y);
            points++;
        }
    }
    assert_near(blends->column[BLEND_GAP][place], gap, 0);
    assert_near(blends->column[BLEND_POINTS][place], points, 0);
    assert_near(blends->column[BLEND_DISTANCE][place], rise / total, 1e-5 * (gap + 1));
    assert_near(blends->column[BLEND_VALUES][place], value / total, 0.01);
    assert_near(blends->column[BLEND_VALUES + 1][place], nearest, 0);
}

static void blends_match_brute_force(void **state)
{
    (void)state;
    static Vec3 positions[COUNT];
    static float rows[COUNT], sorted[COUNT];
    uint64_t seed = 1;
    Cloud cloud = {.width = NZ + 1};
    cloud_resize(&cloud, COUNT);
    for (size_t i = 0; i < COUNT; i++) {
        positions[i] = random_position(&seed, i % 500 ? 10 : 1e4F);
        positions[i].y = i == 7 ? NAN : i == 8 ? INFINITY : positions[i].y;
        columns_set(cloud.column, i, positions[i]);
        cloud.column[NY][i] = 1;
        rows[i] = (float)i;
    }
    blends_index_cloud(&cloud, cloud.width, SET_SPACING);
    assert_int_equal(cloud.count, COUNT - 2);
    float *values[] = {sorted, sorted};
    blends_sort_values(&cloud, rows, 1, values);
    Blends blends = {0};
    for (int trial = 0; trial < 2 * KERNEL_SET_COUNT; trial++) {
        if (!kernel_set_is_supported(trial / 2)) {
            continue;
        }
        assert_ok(kernel_set_choose(kernel_set_name(trial / 2)));
        float reach = trial % 2 ? INFINITY : 0.4F;
        blends_resize(&blends, PLACES, 2);
        for (size_t i = 0; i < PLACES; i++) {
            columns_set(blends.column, i, random_position(&seed, i < 100 ? 2 : i % 3 ? 16 : 3000));
        }
        blends_find(&blends, &(BlendRule){&cloud, WIDTH, 0.3F, reach, true, values, 2,
                                          (const bool[]){false, true}, NULL});
        for (size_t i = 0; i < PLACES; i++) {
            assert_blend(&blends, i, positions, reach);
            assert_int_equal(blends_any_near(&cloud, columns_get(blends.column, i), 0.25F),
                             blends.column[BLEND_GAP][i] < 0.25F);
        }
    }
    blends_free(&blends);
    cloud_free(&cloud);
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
    for (size_t i = 0; i < points.cloud.count; i++) {
        if (points.cloud.tag[i] >= top) {
            continue;
        }
        Vec3 normal = columns_get(points.cloud.column + NX, i);
        float x = points.cloud.column[X][i];
        double k = 2 * M_PI / wave.wavelength;
        double tolerance = x > 0.5F && x < 8.5F ? 0.025 : 0.1;
        assert_near(-normal.x / normal.y, wave.amplitude * k * cos(k * x), tolerance);
        assert_near(normal.z, 0, 0.05);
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
    for (size_t i = 0; i < points.cloud.count; i++) {
        assert_near(points.cloud.column[Y][i], 2, 1e-5);
        assert_near(points.cloud.column[NY][i], 1, 0);
    }
    ripples_free(&points);
    published_frame_free(&frame);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(blends_match_brute_force),
        cmocka_unit_test(shading_normals_follow_a_plane_wave),
        cmocka_unit_test(the_smooth_surface_has_no_waves),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
