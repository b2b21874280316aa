#include "base/random.h"
#include "geometry/columns.h"
#include "stages/published_frame.h"
#include "stages/stage_frame.h"
#include "support/unit.h"

static void the_tables_keep_their_own_rules(void **state)
{
    assert_ok(tables_check());
}

static void a_published_frame_names_the_first_rows(void **state)
{
    ColumnList columns = columns_published(STAGE_SURFACE, ~0U);
    PublishedFrame points = {0};
    published_frame_resize(&points, &columns, 3);
    const char *names[PUBLISHED_NAMED_COLUMNS] = {"position", "normal",    "velocity",
                                                  "height",   "curvature", "id"};
    const void *fields[] = {points.position, points.normal,    points.velocity,
                            points.height,   points.curvature, points.id};
    for (size_t c = 0; c < PUBLISHED_NAMED_COLUMNS; c++) {
        assert_non_null(fields[c]);
        assert_ptr_equal(published_values(&points, columns_find(&columns, names[c])), fields[c]);
    }
    published_frame_free(&points);
}

static void a_frame_is_published_in_world_units_with_its_wave(void **state)
{
    (void)state;
    Space space = {.origin = {1000, -20, 3}, .cell_size = 0.25};
    SurfaceFrame surface = {0};
    PublishedFrame points = {0};
    int waves = stage_named("waves");
    ColumnList columns =
        columns_published(STAGE_SURFACE, stage_bit(STAGE_SURFACE) | stage_bit(waves));
    uint64_t seed = 3;
    for (size_t count = 0; count < 10; count++) {
        surface_frame_resize(&surface, count);
        for (size_t i = 0; i < count; i++) {
            surface.id[i] = 50 + i;
            for (int c = 0; c < SURFACE_COLUMNS; c++) {
                surface.column[c][i] = random_unit(&seed);
            }
        }
        StageFrame frames[MOST_STAGES] = {stage_frame_of_surface(&surface)};
        frames[waves] = (StageFrame){.count = count, .array = {surface.stir}};
        published_frame_convert(&points, &columns, frames, &space);
        for (size_t i = 0; i < count; i++) {
            Vec3 normal = columns_get(surface.column + 3, i);
            Vec3 wave = vec3_step(surface_frame_fitted(&surface, i), normal, surface.stir[i]);
            Vec3 position = space_to_world(&space, wave);
            Vec3 velocity = vec3_scale(columns_get(surface.column + 6, i), 0.25F);
            assert_memory_equal(&points.position[i], &position, sizeof position);
            assert_memory_equal(&points.normal[i], &normal, sizeof normal);
            assert_memory_equal(&points.velocity[i], &velocity, sizeof velocity);
            assert_near(points.height[i], 0.25 * surface.stir[i], 0);
            assert_near(points.curvature[i], surface.curvature[i], 0);
            assert_int_equal(points.id[i], 50 + i);
        }
    }
    published_frame_free(&points);
    surface_frame_free(&surface);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_tables_keep_their_own_rules),
        cmocka_unit_test(a_published_frame_names_the_first_rows),
        cmocka_unit_test(a_frame_is_published_in_world_units_with_its_wave),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
