#include "base/random.h"
#include "support/liquids.h"
#include "support/unit.h"
#include "surface/band_kernels.h"
#include "surface/patches.h"

static void add_point(Cloud *points, Vec3 position, Vec3 normal)
{
    size_t i = points->count;
    cloud_resize(points, i + 1);
    columns_set(points->column, i, position);
    columns_set(points->column + NX, i, normal);
    points->column[POINT_LEVEL][i] = BAND_REST_LEVEL;
    points->column[POINT_SLOPE][i] = 1;
    points->tag[i] = i;
}

static void regularise(Cloud *points, float spacing, int rounds)
{
    Patches patches;
    RadixSort sort = {0};
    patches_init(&patches);
    patches_gather(&patches, points, &sort, spacing, NULL);
    patches_smooth(&patches, rounds, 4);
    cloud_index(points, cloud_tile_extent(spacing), NULL, 0);
    patches_project(&patches, points);
    patches_free(&patches);
    radix_sort_free(&sort);
}

static void a_drop_has_the_papers_curvature_at_any_spacing(void **state)
{
    (void)state;
    for (int count = 230; count < 20000; count *= 4) {
        Cloud points = {.width = POINT_COLUMNS};
        for (int i = 0; i < count; i++) {
            float y = 1 - (2.0F * i + 1) / count, across = sqrtf(1 - y * y);
            Vec3 normal = {across * cosf(2.399963F * i), y, across * sinf(2.399963F * i)};
            add_point(&points, normal, normal);
        }
        regularise(&points, sqrtf(14.5F / count), 1);
        double mean = 0;
        for (size_t i = 0; i < points.count; i++) {
            Vec3 position = columns_get(points.column, i);
            mean += points.column[POINT_CURVATURE][i] / count;
            assert_near(points.column[POINT_CURVATURE][i], 0.15, 0.015);
            assert_near(vec3_length(position), 1, 0.02);
            assert_near(vec3_dot(columns_get(points.column + NX, i), vec3_unit(position, position)),
                        1, 0.005);
        }
        assert_near(mean, 0.15, 0.003);
        cloud_free(&points);
    }
}

static void a_sheets_edge_has_the_papers_curvature_and_its_sides_stay_apart(void **state)
{
    (void)state;
    Cloud points = {.width = POINT_COLUMNS};
    for (int k = 0; k < 100 * 121; k++) {
        int row = k / 100 - 60;
        float along = 0.1F * (k % 100) - 5, around = 0.1F * row;
        float angle = float_clamp(around, (float)-M_PI_2, (float)M_PI_2);
        Vec3 normal = {0, cosf(angle), sinf(angle)};
        add_point(&points, (Vec3){along, normal.y - fabsf(around - angle), normal.z}, normal);
    }
    regularise(&points, 0.1F, 0);
    double sum = 0, count = 0;
    for (size_t i = 0; i < points.count; i++) {
        Vec3 position = columns_get(points.column, i);
        if (fabsf(position.x) < 3 && position.y > 0.85F) {
            sum += points.column[POINT_CURVATURE][i];
            count++;
        } else if (fabsf(position.x) < 3 && position.y < -1.5F && position.y > -3) {
            assert_near(fabsf(position.z), 1, 1e-4);
            assert_near(points.column[POINT_CURVATURE][i], 0, 1e-4);
        }
    }
    assert_near(sum / count, 0.0771, 0.003);
    cloud_free(&points);
}

static void a_rough_slope_with_wrong_normals_becomes_a_plane(void **state)
{
    (void)state;
    const Vec3 normal = {-0.6F, 0.8F, 0}, along = {0.8F, 0.6F, 0};
    Cloud points = {.width = POINT_COLUMNS};
    SurfaceFrame sheet = {0};
    sheet_make(&sheet, 10, 10, 0.25F, 0.1F, 0);
    uint64_t seed = 9;
    for (size_t i = 0; i < sheet.count; i++) {
        Vec3 position = vec3_step((Vec3){0, 0, sheet.z[i]}, along, sheet.x[i]);
        add_point(&points, vec3_step(position, normal, 0.2F * (random_unit(&seed) - 0.5F)),
                  (Vec3){0, 1, 0});
    }
    regularise(&points, 0.25F, 4);
    for (size_t i = 0; i < points.count; i++) {
        Vec3 position = columns_get(points.column, i);
        if (fabsf(vec3_dot(position, along) - 5) < 3 && fabsf(position.z - 5) < 3) {
            assert_near(vec3_dot(position, normal), 0, 0.02);
            assert_near(vec3_dot(columns_get(points.column + NX, i), normal), 1, 2e-4);
        }
    }
    surface_frame_free(&sheet);
    cloud_free(&points);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_drop_has_the_papers_curvature_at_any_spacing),
        cmocka_unit_test(a_sheets_edge_has_the_papers_curvature_and_its_sides_stay_apart),
        cmocka_unit_test(a_rough_slope_with_wrong_normals_becomes_a_plane),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
