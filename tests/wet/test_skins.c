#include "support/unit.h"

#include "base/memory.h"
#include "base/random.h"
#include "support/meshes.h"
#include "wet/posed_skins.h"

static const Space UNIT = {.cell_size = 1};
static const Box EVERYWHERE = {{-1e3F, -1e3F, -1e3F}, {1e3F, 1e3F, 1e3F}};

typedef struct {
    Solids *solids;
    Skins skins;
    PosedSkins posed;
} Scene;

static void pose(Scene *scene, double frame)
{
    posed_skins_free(&scene->posed);
    assert_ok(solids_pose(scene->solids, frame));
    scene->posed = posed_skins_make(&scene->skins, &(Skins){0}, scene->solids);
}

static Scene scene_of(Obstacle *obstacle, Box region)
{
    Scene scene = {.solids = solids_posed(obstacle, 1, 0)};
    assert_ok(skins_make(&scene.skins, scene.solids, &(SkinsPlan){&UNIT, NULL, region, 0, 10}));
    pose(&scene, 0);
    return scene;
}

static void scene_free(Scene *scene)
{
    posed_skins_free(&scene->posed);
    skins_free(&scene->skins);
    solids_free(scene->solids);
}

/* Between the vertices that have the same bits. */
static double length_of_open_edges(const PosedSkins *posed)
{
    uint32_t *welded = mesh_weld(posed->position, posed->count);
    uint32_t *across = mesh_edges_across(welded, posed->triangles, posed->triangle_count);
    double length = 0;
    for (size_t e = 0; e < 3 * posed->triangle_count; e++) {
        const uint32_t *corner = posed->triangles[e / 3].corner;
        Vec3 edge = vec3_sub(posed->position[corner[e % 3]], posed->position[corner[(e + 1) % 3]]);
        length += across[e] == NO_EDGE ? vec3_length(edge) : 0;
    }
    free(across);
    free(welded);
    return length;
}

static double volume_of(const PosedSkins *posed)
{
    double volume = 0;
    for (size_t t = 0; t < posed->triangle_count; t++) {
        volume += vec3_dot(triangle_area_vector(posed->position, posed->triangles[t]),
                           posed->position[posed->triangles[t].corner[0]]);
    }
    return volume / 6;
}

/* Of the triangles that have a corner in the box. */
static float longest_edge_in(const PosedSkins *posed, Box box)
{
    float longest = 0;
    for (size_t k = 0; k < 9 * posed->triangle_count; k++) {
        const uint32_t *corner = posed->triangles[k / 9].corner;
        if (box_holds(box, posed->position[corner[k / 3 % 3]])) {
            Vec3 from = posed->position[corner[k % 3]], to = posed->position[corner[(k + 1) % 3]];
            longest = float_max(longest, vec3_length(vec3_sub(to, from)));
        }
    }
    return longest;
}

static void primitives_are_closed_and_face_the_liquid_with_their_own_normals(void **state)
{
    const struct {
        Obstacle obstacle;
        double volume;
    } shapes[] = {
        {{SHAPE_SPHERE, .radius = 2}, 32 * M_PI / 3},
        {{SHAPE_BOX, .from = {-1, -2, 0}, .to = {2, 0, 0.5}}, 3},
        {{SHAPE_CYLINDER, .to = {1, 2, 2}, .radius = 1.5}, 6.75 * M_PI},
    };
    for (size_t k = 0; k < 2 * COUNT_OF(shapes); k++) {
        Obstacle obstacle = shapes[k / 2].obstacle;
        obstacle.container = k % 2;
        Scene scene = scene_of(&obstacle, EVERYWHERE);
        const PosedSkins *posed = &scene.posed;
        assert_near(length_of_open_edges(posed), 0, 0);
        assert_near(volume_of(posed) / shapes[k / 2].volume, k % 2 ? -1 : 1, 0.01);
        assert_below(longest_edge_in(posed, EVERYWHERE), 1.001 * SKIN_LONGEST_EDGE);
        for (size_t i = 0; i < posed->count; i++) {
            Vec3 off = vec3_step(posed->position[i], posed->normal[i], 0.2F);
            assert_near(solids_distance(scene.solids, posed->solid[i], posed->position[i], 1, NULL),
                        0, 0.01);
            /* On a container's rim, the way out of one face runs along the other. */
            if (!obstacle.container || obstacle.shape != SHAPE_CYLINDER) {
                assert_near(solids_distance(scene.solids, posed->solid[i], off, 1, NULL), 0.2,
                            0.01);
            }
        }
        scene_free(&scene);
    }
}

static void a_huge_quad_is_fine_only_where_liquid_can_come_and_has_no_crack(void **state)
{
    uint64_t seed = 5;
    for (int round = 0; round < 6; round++) {
        HeldMesh held = {0};
        mesh_add_terrain(&held.frames[0], 1e4, 1, 0);
        Obstacle obstacle = held_mesh_obstacle(&held);
        obstacle.rotate[1] = 360 * random_unit(&seed);
        Vec3 middle = random_place(&seed, 3000);
        middle.y = 1;
        Box region = box_grown((Box){middle, middle}, 5);
        Scene scene = scene_of(&obstacle, region);
        assert_near(length_of_open_edges(&scene.posed), 8e4, 0.1);
        float longest = longest_edge_in(&scene.posed, region);
        assert_true(longest > 0.2F && longest < 1.01F * SKIN_LONGEST_EDGE);
        assert_below(scene.posed.triangle_count, 6000);
        for (size_t i = 0; i < scene.posed.count; i++) {
            assert_near(scene.posed.normal[i].y, 1, 1e-6);
        }
        scene_free(&scene);
        held_mesh_free(&held);
    }
}

static void a_moving_solid_is_fine_wherever_it_ever_meets_the_region(void **state)
{
    Keyframe keys[] = {{.frame = 0}, {10, .translate = {-20, 0, 0}}};
    Obstacle beam = {SHAPE_BOX, .to = {400, 8, 8}, .keys = {keys, 2}};
    Scene scene = scene_of(&beam, (Box){{-3, -3, -3}, {3, 3, 3}});
    size_t count = scene.posed.count;
    pose(&scene, 7.5);
    assert_int_equal(scene.posed.count, count);
    /* Cut finely all over, it would have over 100,000. */
    assert_below(count, 10000);
    assert_below(longest_edge_in(&scene.posed, (Box){{-15, -3, -3}, {7, 3, 3}}), SKIN_LONGEST_EDGE);
    assert_near(scene.posed.velocity[count / 2].x, -2, 1e-3);
    scene_free(&scene);
}

static void vertices_follow_a_mesh_that_is_inside_out_as_it_swells(void **state)
{
    HeldMesh held = {0};
    for (int frame = 0; frame < 2; frame++) {
        TriangleMesh *mesh = &held.frames[frame];
        mesh_add_ball(mesh, 2 + 3 * frame, 0, 24);
        for (size_t i = 0; i < mesh->vertex_count; i++) {
            mesh->positions[3 * i] *= -1;
        }
    }
    Obstacle obstacle = held_mesh_obstacle(&held);
    Scene scene = scene_of(&obstacle, EVERYWHERE);
    Vec3 *first = memory_copy(scene.posed.position, scene.posed.count, sizeof *first);
    pose(&scene, 0.5);
    for (size_t i = 0; i < scene.posed.count; i++) {
        assert_near(vec3_length(vec3_step(scene.posed.position[i], first[i], -1.75F)), 0, 1e-4);
        assert_near(vec3_length(vec3_step(scene.posed.velocity[i], first[i], -1.5F)), 0, 1e-4);
        assert_below(0.999, vec3_dot(scene.posed.normal[i], vec3_unit(first[i], (Vec3){0})));
    }
    pose(&scene, 1);
    assert_below(longest_edge_in(&scene.posed, EVERYWHERE), 1.001 * SKIN_LONGEST_EDGE);
    assert_near(length_of_open_edges(&scene.posed), 0, 0);
    free(first);
    scene_free(&scene);
    held_mesh_free(&held);
}

static void too_many_triangles_are_refused_before_they_are_made(void **state)
{
    Obstacle block = {SHAPE_BOX, .from = {-900, -900, -900}, .to = {900, 900, 900}};
    Solids *solids = solids_posed(&block, 1, 0);
    Skins skins;
    assert_fails_with(skins_make(&skins, solids, &(SkinsPlan){&UNIT, NULL, EVERYWHERE, 0, 1}),
                      "limit of 20000000 triangles");
    assert_below(skins.triangle_count, 1000);
    skins_free(&skins);
    solids_free(solids);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(primitives_are_closed_and_face_the_liquid_with_their_own_normals),
        cmocka_unit_test(a_huge_quad_is_fine_only_where_liquid_can_come_and_has_no_crack),
        cmocka_unit_test(a_moving_solid_is_fine_wherever_it_ever_meets_the_region),
        cmocka_unit_test(vertices_follow_a_mesh_that_is_inside_out_as_it_swells),
        cmocka_unit_test(too_many_triangles_are_refused_before_they_are_made),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
