/* What a camera sees, against brute force, and what coarsening keeps. */
#include <stdlib.h>

#include "base/memory.h"
#include "base/random.h"
#include "mesher/mesh.h"
#include "support/meshes.h"
#include "support/point_sets.h"
#include "support/unit.h"
#include "view/coarsen.h"
#include "view/particles.h"

/* On the z axis, looking back along it, with a picture as wide as it is far. */
static View view_from(double distance, double detail)
{
    Lens lens = {{0, 0, distance}, {1, 0, 0},   {0, 1, 0}, {0, 0, -1},
                 {-0.5, -0.25},    {0.5, 0.25}, 1000};
    return view_make(&lens, &UNIT_SPACE, 2, 0.1, detail);
}

static void a_stretch_is_seen_if_any_place_on_it_is(void **state)
{
    (void)state;
    const View view = view_from(10, 2);
    uint64_t seed = 1;
    int seen = 0;
    for (int trial = 0; trial < 3000; trial++) {
        Vec3 place = random_place(&seed, 20);
        float rise = 60 * (random_unit(&seed) - 0.5F), best = -INFINITY;
        for (int step = 0; step <= 300; step++) {
            float least = INFINITY;
            for (int k = 0; k < VIEW_SIDES; k++) {
                Vec3 at = vec3_step(place, view.up, rise * (float)step / 300);
                least = float_min(least, plane_distance(view.outer[k], at));
            }
            best = float_max(best, least);
        }
        if (fabsf(best) > 0.1F) {
            assert_int_equal(view_sees(&view, view.outer, place, rise), best > 0);
            assert_true(best < 0 || view_outside(&view, place, rise) == 0);
            seen += best > 0;
        }
    }
    assert_in_range(seen, 300, 2000);
}

static Model specks(size_t count, float radius)
{
    Model model = {.count = count,
                   .position = memory_zeroed(count, sizeof(Vec3)),
                   .id = memory_alloc(count, sizeof(uint64_t))};
    model_add_columns(&model,
                      &(ColumnList){.count = 1, .items = {column_named("whitewater", "radius")}});
    for (size_t i = 0; i < count; i++) {
        model.id[i] = i;
        model.attributes->values[i] = radius;
    }
    return model;
}

static void far_whitewater_is_sparser_but_covers_as_much_and_never_pops(void **state)
{
    (void)state;
    enum {
        COUNT = 20000
    };
    const float radius = 0.02F;
    float *before = memory_zeroed(COUNT, sizeof *before), *now = memory_alloc(COUNT, sizeof *now);
    size_t count = 0;
    for (int step = 0; step < 250; step++) {
        const View view = view_from(20 * pow(1.01, step), 2);
        Model model = specks(COUNT, radius);
        view_thin_particles(&view, &model);
        memset(now, 0, COUNT * sizeof *now);
        double area = 0;
        for (size_t i = 0; i < model.count; i++) {
            now[model.id[i]] = powf(model.attributes->values[i] / radius, 2);
            area += now[model.id[i]];
        }
        float most = 0, change = 0;
        for (size_t i = 0; i < COUNT; i++) {
            most = float_max(most, now[i]);
            change = float_max(change, fabsf(now[i] - before[i]));
        }
        assert_near(area / COUNT, 1, 0.05);
        assert_below(step > 0 ? change / most : 0, 0.05);
        memcpy(before, now, COUNT * sizeof *now);
        count = model.count;
        model_free(&model);
    }
    assert_below((double)count, COUNT / 5.0);
    free(before);
    free(now);
}

static Model ball_mesh(float radius)
{
    PublishedFrame frame = {0};
    point_set_add_sphere(&frame, (Vec3){0}, radius, 1);
    Ripples ripples = ripples_make(&frame, &UNIT_SPACE, SET_SPACING, true);
    Solids *solids = solids_posed(NULL, 0, 1);
    ObstacleCache cache = {0};
    Model mesh = mesh_build(&frame, &(ColumnList){0}, &ripples, solids, &cache, &UNIT_SPACE,
                            &(MeshOptions){.fps = 24});
    mesh.spacing = SET_SPACING;
    obstacle_cache_free(&cache);
    solids_free(solids);
    ripples_free(&ripples);
    published_frame_free(&frame);
    return mesh;
}

static void a_far_ball_has_fewer_triangles_and_keeps_its_shape(void **state)
{
    (void)state;
    const float radius = 5;
    size_t before = SIZE_MAX;
    for (int step = 0; step < 4; step++) {
        const View view = view_from(40 << step, 2);
        Model mesh = ball_mesh(radius);
        for (size_t i = 0; i < mesh.count; i++) {
            mesh.height[i] = 1e-6F;
        }
        view_coarsen_mesh(&view, &(Cuts){0}, &mesh);
        assert_int_equal(2 * mesh.count - mesh.triangle_count, 4);
        assert_true(mesh.triangle_count < before - before / 5);
        for (size_t t = 0; t < mesh.triangle_count; t++) {
            Vec3 a = mesh.position[mesh.triangles[t][0]], b = mesh.position[mesh.triangles[t][1]],
                 c = mesh.position[mesh.triangles[t][2]];
            Vec3 middle = vec3_scale(vec3_add(a, vec3_add(b, c)), 1.0F / 3);
            assert_true(vec3_dot(vec3_cross(vec3_sub(b, a), vec3_sub(c, a)), middle) > 0);
            assert_near(vec3_length(middle), radius, 0.01 + 0.15 * view_detail_at(&view, middle));
        }
        before = mesh.triangle_count;
        model_free(&mesh);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_stretch_is_seen_if_any_place_on_it_is),
        cmocka_unit_test(far_whitewater_is_sparser_but_covers_as_much_and_never_pops),
        cmocka_unit_test(a_far_ball_has_fewer_triangles_and_keeps_its_shape),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
