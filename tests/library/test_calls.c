#include "support/unit.h"

#include <fenv.h>
#include <math.h>
#include <omp.h>

#include "support/ball.h"

#define CELL "input.cell_size=1"

static Catspaw *create(const char *setting)
{
    Catspaw *catspaw = NULL;
    assert_int_equal(catspaw_create(&catspaw, NULL, (const char *[]){CELL, setting, NULL}),
                     CATSPAW_OK);
    return catspaw;
}

static void assert_error(CatspawStatus found, CatspawStatus expected, const char *words)
{
    assert_int_equal(found, expected);
    assert_non_null(strstr(catspaw_error(), words));
}

static void bad_settings_name_their_cause(void **state)
{
    Catspaw *catspaw = NULL;
    assert_error(catspaw_create(&catspaw, NULL, NULL), CATSPAW_BAD_SETTINGS, "input.cell_size");
    assert_error(catspaw_create(&catspaw, "/no/shot.yaml", NULL), CATSPAW_BAD_SETTINGS,
                 "/no/shot.yaml");
    assert_error(catspaw_create(&catspaw, NULL, (const char *[]){CELL, "waves.sped=2", NULL}),
                 CATSPAW_BAD_SETTINGS, "waves.speed");
    const char *const lost[] = {CELL, "input.origin=[0, 0, 0]", "obstacles=[{mesh: /no/rock.obj}]",
                                NULL};
    assert_error(catspaw_create(&catspaw, NULL, lost), CATSPAW_BAD_INPUT, "/no/rock.obj");
    assert_null(catspaw);
    assert_error(ball_feed(catspaw, 1), CATSPAW_BAD_INPUT, "NULL");
    assert_null(catspaw_read(catspaw));
    catspaw_destroy(catspaw);
}

static void the_first_frame_waits_for_the_second(void **state)
{
    Catspaw *catspaw = create(NULL);
    assert_int_equal(ball_feed(catspaw, -3), CATSPAW_OK);
    assert_null(catspaw_read(catspaw));
    assert_int_equal(ball_feed(catspaw, -2), CATSPAW_OK);
    assert_int_equal(catspaw_read(catspaw)->frame, -3);
    assert_int_equal(catspaw_read(catspaw)->frame, -2);
    assert_int_equal(catspaw_flush(catspaw), CATSPAW_OK);
    assert_null(catspaw_read(catspaw));
    assert_int_equal(ball_feed(catspaw, -1), CATSPAW_OK);
    assert_int_equal(ball_feed(catspaw, 0), CATSPAW_OK);
    assert_int_equal(catspaw_read(catspaw)->frame, 0);
    assert_null(catspaw_read(catspaw));
    catspaw_destroy(catspaw);
}

static void a_flushed_frame_comes_once(void **state)
{
    Catspaw *catspaw = create(NULL);
    assert_int_equal(catspaw_feed(catspaw, 1, 0, NULL, NULL, NULL), CATSPAW_OK);
    assert_int_equal(catspaw_flush(catspaw), CATSPAW_OK);
    assert_int_equal(catspaw_read(catspaw)->count, 0);
    assert_int_equal(ball_feed(catspaw, 2), CATSPAW_OK);
    assert_int_equal(catspaw_read(catspaw)->frame, 2);
    assert_null(catspaw_read(catspaw));
    catspaw_destroy(catspaw);
}

static void a_mesh_needs_a_frame_of_its_own_catspaw_and_known_options(void **state)
{
    Catspaw *catspaw = create(NULL), *other = create(NULL);
    assert_int_equal(ball_feed(catspaw, 1), CATSPAW_OK);
    assert_int_equal(catspaw_flush(catspaw), CATSPAW_OK);
    const CatspawPoints *points = catspaw_read(catspaw);
    CatspawMesh *mesh = NULL;
    assert_error(catspaw_mesh(NULL, points, 0, 0, &mesh), CATSPAW_BAD_INPUT, "NULL");
    assert_error(catspaw_mesh(catspaw, NULL, 0, 0, &mesh), CATSPAW_BAD_INPUT, "catspaw_read");
    assert_error(catspaw_mesh(other, points, 0, 0, &mesh), CATSPAW_BAD_INPUT, "catspaw_read");
    assert_error(catspaw_mesh(catspaw, points, 1.5, 0, &mesh), CATSPAW_BAD_INPUT, "from 0 to 1");
    assert_error(catspaw_mesh(catspaw, points, NAN, 0, &mesh), CATSPAW_BAD_INPUT, "from 0 to 1");
    assert_error(catspaw_mesh(catspaw, points, 0, 4, &mesh), CATSPAW_BAD_INPUT, "flags");
    assert_error(catspaw_mesh(catspaw, points, 0, 0, NULL), CATSPAW_BAD_INPUT, "nowhere");
    assert_null(mesh);
    catspaw_mesh_free(mesh);
    catspaw_destroy(catspaw);
    catspaw_destroy(other);
}

static void a_mesh_outlasts_its_catspaw(void **state)
{
    Catspaw *catspaw = create("whitewater.enabled=true");
    assert_int_equal(ball_feed(catspaw, 7), CATSPAW_OK);
    assert_int_equal(ball_feed(catspaw, 8), CATSPAW_OK);
    CatspawMesh *mesh = NULL;
    assert_int_equal(catspaw_mesh(catspaw, catspaw_read(catspaw), 0, CATSPAW_MESH_NO_WAVES, &mesh),
                     CATSPAW_OK);
    catspaw_destroy(catspaw);
    assert_int_equal(mesh->frame, 7);
    /* Euler's formula, for a sphere. */
    assert_int_equal(mesh->triangle_count, 2 * mesh->count - 4);
    const CatspawColumn *last = &mesh->columns[mesh->column_count - 1];
    assert_string_equal(last->name, "foam");
    assert_int_equal(last->count, mesh->count);
    assert_true(((const float *)last->values)[last->count - 1] == 0 && mesh->height[0] == 0);
    catspaw_mesh_free(mesh);
}

static void a_refused_frame_changes_nothing(void **state)
{
    Catspaw *plain = create(NULL), *troubled = create(NULL);
    const float lone[3] = {0};
    for (int frame = 1; frame <= 3; frame++) {
        assert_int_equal(ball_feed(plain, frame), CATSPAW_OK);
        assert_int_equal(ball_feed(troubled, frame), CATSPAW_OK);
        assert_error(ball_feed(troubled, frame), CATSPAW_BAD_INPUT, "is next");
        assert_error(catspaw_feed(troubled, frame + 1, 1, lone, NULL, NULL), CATSPAW_BAD_INPUT,
                     "no ids");
        assert_error(catspaw_feed(troubled, frame + 1, 1, NULL, NULL, NULL), CATSPAW_BAD_INPUT,
                     "no positions");
        assert_error(catspaw_feed(troubled, frame + 1, SIZE_MAX, lone, NULL, NULL),
                     CATSPAW_BAD_INPUT, "limit");
    }
    const CatspawPoints *expected = catspaw_read(plain), *found = catspaw_read(troubled);
    assert_true(expected->count > 500 && found->count == expected->count);
    assert_memory_equal(found->position, expected->position, found->count * sizeof(float[3]));
    catspaw_destroy(plain);
    catspaw_destroy(troubled);
}

static void columns_go_by_name_and_strays_are_counted(void **state)
{
    Catspaw *catspaw = create("input.origin=[0, 0, 0]");
    const float position[][3] = {{1, 2, 3}, {NAN, 0, 0}, {1e9F, 0, 0}};
    assert_int_equal(catspaw_feed(catspaw, 1, 3, position[0], NULL, NULL), CATSPAW_OK);
    assert_int_equal(catspaw_flush(catspaw), CATSPAW_OK);
    const CatspawPoints *points = catspaw_read(catspaw);
    size_t count = 0;
    assert_ptr_equal(catspaw_column(points, "frames/height", &count), points->height);
    assert_true(count > 50 && count == points->count && points->strays == 2);
    assert_null(catspaw_column(points, "frames/stir", NULL));
    assert_null(catspaw_column(points, "height", NULL));
    catspaw_destroy(catspaw);
}

static void a_frame_of_nothing_finite_does_not_fix_the_origin(void **state)
{
    Catspaw *catspaw = create(NULL);
    assert_int_equal(catspaw_feed(catspaw, 1, 1, (float[]){NAN, NAN, NAN}, NULL, NULL), CATSPAW_OK);
    assert_int_equal(catspaw_feed(catspaw, 2, 1, (float[]){1e5F, 0, 0}, NULL, NULL), CATSPAW_OK);
    assert_int_equal(catspaw_read(catspaw)->count, 0);
    assert_true(catspaw_read(catspaw)->count > 50);
    catspaw_destroy(catspaw);
}

static int traps_of_a_team(int (*change)(int))
{
    int common = FE_ALL_EXCEPT;
#pragma omp parallel num_threads(3) reduction(& : common)
    {
        if (change) {
            change(FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW);
        }
        common &= fegetexcept();
    }
    return common;
}

static void a_hosts_traps_are_masked_on_every_thread_and_put_back(void **state)
{
    omp_set_num_threads(3);
    int traps = traps_of_a_team(feenableexcept);
    if (!(traps & FE_INVALID)) {
        skip(); /* many ARM processors cannot trap */
    }
    Catspaw *catspaw = create("surface.spacing=0.1");
    for (int frame = 1; frame <= 4; frame++) {
        assert_int_equal(ball_feed(catspaw, frame), CATSPAW_OK);
    }
    assert_true(catspaw_read(catspaw)->count > 0);
    catspaw_destroy(catspaw);
    assert_int_equal(traps_of_a_team(NULL), traps);
    traps_of_a_team(fedisableexcept);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(bad_settings_name_their_cause),
        cmocka_unit_test(the_first_frame_waits_for_the_second),
        cmocka_unit_test(a_flushed_frame_comes_once),
        cmocka_unit_test(a_mesh_needs_a_frame_of_its_own_catspaw_and_known_options),
        cmocka_unit_test(a_mesh_outlasts_its_catspaw),
        cmocka_unit_test(a_refused_frame_changes_nothing),
        cmocka_unit_test(columns_go_by_name_and_strays_are_counted),
        cmocka_unit_test(a_frame_of_nothing_finite_does_not_fix_the_origin),
        cmocka_unit_test(a_hosts_traps_are_masked_on_every_thread_and_put_back),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
