#include "support/unit.h"

#include <omp.h>

#include "base/id_map.h"
#include "base/memory.h"
#include "base/random.h"
#include "mesher/cube_cases.h"
#include "mesher/level_cursor.h"
#include "mesher/mesh.h"
#include "simd/kernel_set.h"
#include "solids/obstacle.h"
#include "support/point_sets.h"

static const PlaneWave FLAT = {0};
static const Domain TANK = {true, {0, 0, 0}, {10, 12, 10}};

static bool has_fine_walls;

static uint64_t edge_key(uint32_t from, uint32_t to)
{
    return (uint64_t)from << 32 | to;
}

/* Every edge is run once each way, and no two vertices would be welded. */
static void assert_watertight(const Model *mesh)
{
    size_t count = 3 * mesh->triangle_count;
    uint64_t *keys = memory_alloc(count + mesh->count, sizeof *keys);
    for (size_t i = 0; i < count; i++) {
        keys[i] = edge_key(mesh->triangles[i / 3][i % 3], mesh->triangles[i / 3][(i + 1) % 3]);
    }
    IdMap map = {0};
    id_map_build(&map, keys, count);
    for (size_t i = 0; i < count; i++) {
        assert_int_equal(id_map_find(&map, keys[i]), i);
        assert_int_not_equal(id_map_find(&map, keys[i] << 32 | keys[i] >> 32), ID_MAP_ABSENT);
    }
    for (size_t i = 0; i < mesh->count; i++) {
        uint32_t bits[3];
        memcpy(bits, &mesh->position[i], sizeof bits);
        keys[i] = random_hash(edge_key(bits[0], bits[1])) + bits[2];
        assert_near(vec3_length(mesh->normal[i]), 1, 1e-5);
    }
    id_map_build(&map, keys, mesh->count);
    for (size_t i = 0; i < mesh->count; i++) {
        assert_int_equal(id_map_find(&map, keys[i]), i);
    }
    id_map_free(&map);
    free(keys);
}

/* Frees the frame. */
static Model mesh_among(PublishedFrame *frame, const Solids *solids, ObstacleCache *cache)
{
    Ripples ripples = ripples_make(frame, &UNIT_SPACE, SET_SPACING, true);
    Model mesh = mesh_build(frame, &(ColumnList){0}, &ripples, solids, cache, &UNIT_SPACE,
                            &(MeshOptions){.fps = 24, .fine_walls = has_fine_walls});
    assert_watertight(&mesh);
    ripples_free(&ripples);
    published_frame_free(frame);
    *frame = (PublishedFrame){0};
    return mesh;
}

static Model mesh_of(PublishedFrame *frame, const Domain *domain, Obstacle *obstacle)
{
    Solids *solids = NULL;
    ObstacleList obstacles = {obstacle, obstacle != NULL};
    ObstacleCache cache = {0};
    assert_ok(solids_open(&solids, domain, &obstacles, &UNIT_SPACE, 2));
    assert_ok(solids_pose(solids, 1));
    Model mesh = mesh_among(frame, solids, &cache);
    obstacle_cache_free(&cache);
    solids_free(solids);
    return mesh;
}

/* Frees both. */
static void assert_same_bits(Model a, Model b)
{
    assert_true(a.count > 1000);
    assert_int_equal(a.count, b.count);
    assert_int_equal(a.triangle_count, b.triangle_count);
    assert_memory_equal(a.position, b.position, a.count * sizeof(Vec3));
    assert_memory_equal(a.normal, b.normal, a.count * sizeof(Vec3));
    assert_memory_equal(a.velocity, b.velocity, a.count * sizeof(Vec3));
    assert_memory_equal(a.triangles, b.triangles, a.triangle_count * sizeof *a.triangles);
    model_free(&a);
    model_free(&b);
}

/* Checks the volume to within a share of it, and the number of pieces if none has a handle. */
static void assert_body(Model mesh, double expected, double share, int pieces)
{
    double volume = 0;
    for (size_t t = 0; t < mesh.triangle_count; t++) {
        Vec3 a = mesh.position[mesh.triangles[t][0]];
        Vec3 b = vec3_sub(mesh.position[mesh.triangles[t][1]], a);
        Vec3 c = vec3_sub(mesh.position[mesh.triangles[t][2]], a);
        volume += (double)a.y * vec3_cross(b, c).y / 2 + (b.y + c.y) * vec3_cross(b, c).y / 6;
    }
    assert_near(volume, expected, share * expected);
    assert_int_equal(mesh.count - mesh.triangle_count / 2, 2 * pieces);
    model_free(&mesh);
}

static double ball(double radius)
{
    return 4 * M_PI / 3 * radius * radius * radius;
}

static PublishedFrame pool(float depth, PlaneWave wave)
{
    PublishedFrame frame = {0};
    point_set_add_level(&frame, (Box){{0, depth, 0}, {10, depth, 10}}, 1, wave);
    return frame;
}

static void every_cube_case_uses_each_crossed_edge(void **state)
{
    (void)state;
    for (int liquid = 0; liquid < 256; liquid++) {
        const CubeCase *cube = &cube_cases()[liquid];
        for (int edge = 0; edge < 24; edge++) {
            int far = edge / 3 | 1 << edge % 3;
            bool used = memchr(cube->edges, edge, (size_t)3 * cube->count) != NULL;
            assert_int_equal(used, (liquid >> edge / 3 ^ liquid >> far) & 1);
        }
    }
}

static void a_pool_keeps_its_waves_and_its_velocity(void **state)
{
    (void)state;
    PlaneWave wave = {0.1F, 5 * SET_SPACING};
    PublishedFrame frame = pool(4.1F, wave);
    Model mesh = mesh_of(&frame, &TANK, NULL);
    double kept = 0;
    double full = 0;
    for (size_t i = 0; i < mesh.count; i++) {
        Vec3 position = mesh.position[i];
        if (position.y > 3 && fabsf(position.x - 5) < 4 && fabsf(position.z - 5) < 4) {
            double height = wave.amplitude * sin(2 * M_PI * position.x / wave.wavelength);
            assert_near(position.y - 4.1, height, 0.15 * SET_SPACING);
            assert_near(mesh.velocity[i].x, position.z, 0.05);
            kept += (position.y - 4.1) * height;
            full += height * height;
        }
    }
    assert_near(kept / full, 1, 0.1);
    assert_body(mesh, 410, 0.005, 1);
}

static void the_waterline_is_sharp_at_any_level(void **state)
{
    (void)state;
    for (int step = 0; step < 5; step++) {
        float depth = 2 + 0.06F * step;
        PublishedFrame frame = pool(depth, FLAT);
        Model mesh = mesh_of(&frame, &TANK, NULL);
        float highest = 0;
        for (size_t i = 0; i < mesh.count; i++) {
            highest = mesh.normal[i].x < -0.99F ? fmaxf(highest, mesh.position[i].y) : highest;
        }
        assert_near(highest, depth, 0.12 * SET_SPACING);
        assert_body(mesh, 100 * depth, 0.01, 1);
    }
}

/* The surface slopes down to a wall, at heights around a face of the blocks. */
static void the_level_is_liquid_on_all_of_a_wetted_wall(void **state)
{
    (void)state;
    Solids *solids = NULL;
    assert_ok(solids_open(&solids, &TANK, NULL, &UNIT_SPACE, 2));
    assert_ok(solids_pose(solids, 1));
    for (int step = 0; step < 8; step++) {
        const float height = 2 * BLOCK_VOXELS * SET_SPACING + 0.03F * (float)step, slope = 0.3F;
        PublishedFrame frame = pool(height, FLAT);
        for (size_t i = 0; i < frame.count; i++) {
            frame.position[i].y += slope * (10 - frame.position[i].z);
            frame.normal[i] = vec3_unit((Vec3){0, 1, slope}, (Vec3){0});
        }
        Ripples ripples = ripples_make(&frame, &UNIT_SPACE, SET_SPACING, true);
        ObstacleCache cache = {0};
        Contour *liquid = mesh_find_level(&ripples, solids, &cache);
        for (int k = 0; k < 400; k++) {
            int column = k % 20, row = k / 20;
            Vec3 place = {0.25F + 0.5F * (float)column, height - 0.1F - 0.3F * (float)row, 10};
            assert_true(level_cursor_read(&(LevelCursor){0}, liquid, place) < 0);
        }
        contour_free(liquid);
        obstacle_cache_free(&cache);
        ripples_free(&ripples);
        published_frame_free(&frame);
    }
    solids_free(solids);
}

static void deep_liquid_keeps_its_bottom(void **state)
{
    (void)state;
    Domain well = {true, {0, -300, 0}, {3, 5, 3}};
    PublishedFrame frame = {0};
    point_set_add_level(&frame, (Box){{0, 0, 0}, {3, 0, 3}}, 1, FLAT);
    assert_body(mesh_of(&frame, &well, NULL), 2700, 0.015, 1);
}

static void liquid_can_hang_from_the_ceiling(void **state)
{
    (void)state;
    PublishedFrame frame = pool(2, FLAT);
    point_set_add_level(&frame, (Box){{0, 11.2F, 0}, {10, 11.2F, 10}}, -1, FLAT);
    assert_body(mesh_of(&frame, &TANK, NULL), 280, 0.01, 2);
}

static void holes_in_the_points_are_bridged(void **state)
{
    (void)state;
    const Vec3 positions[] = {{5, 6, 5}, {0, 6, 5}, {10, 6, 10}};
    for (size_t i = 0; i < 3 * COUNT_OF(positions); i++) {
        PublishedFrame frame = pool(6, FLAT);
        point_set_remove_near(&frame, positions[i % 3], (const float[]){0.7F, 1.5F, 3}[i / 3]);
        assert_body(mesh_of(&frame, &TANK, NULL), 600, 0.015, 1);
    }
}

static void one_sided_sheets_inside_the_liquid_are_ignored(void **state)
{
    (void)state;
    const Box sheets[] = {{{2, 4, 2}, {8, 4, 8}},
                          {{0, 3, 0}, {2, 3, 10}},
                          {{4, 2, 0}, {5, 2, 4}},
                          {{3, 7, 3}, {7, 7, 7}}};
    for (size_t i = 0; i < 2 * COUNT_OF(sheets); i++) {
        PublishedFrame frame = pool(8, FLAT);
        point_set_add_level(&frame, sheets[i / 2], i % 2 ? 1 : -1, FLAT);
        Model mesh = mesh_of(&frame, &TANK, NULL);
        for (size_t k = 0; k < mesh.count; k++) {
            Vec3 position = mesh.position[k];
            if (position.y > 1 && fabsf(position.x - 5) < 4.5F && fabsf(position.z - 5) < 4.5F) {
                assert_near(position.y, 8, 0.01);
            }
        }
        assert_body(mesh, 800, 0.005, 1);
    }
}

static void a_sunken_rock_and_a_bubble_leave_cavities(void **state)
{
    (void)state;
    Obstacle rock = {.shape = SHAPE_SPHERE, .from = {3, 3, 3}, .to = {3, 3, 3}, .radius = 1.5};
    PublishedFrame frame = pool(11, FLAT);
    point_set_add_sphere(&frame, (Vec3){7, 7, 7}, 2, -1);
    assert_body(mesh_of(&frame, &TANK, &rock), 1100 - ball(1.5) - ball(2), 0.004, 3);
}

static void a_dam_keeps_its_far_side_dry(void **state)
{
    (void)state;
    Domain lock = {true, {0, -40, 0}, {12, 4, 6}};
    Obstacle dam = {.shape = SHAPE_BOX, .from = {5.3, -50, -1}, .to = {6.6, 1, 7}};
    PublishedFrame frame = {0};
    point_set_add_level(&frame, (Box){{0, 0, 0}, {5.3F, 0, 6}}, 1, FLAT);
    assert_body(mesh_of(&frame, &lock, &dam), 5.3 * 6 * 40, 0.01, 1);
}

static void a_round_container_needs_no_domain(void **state)
{
    (void)state;
    Obstacle bowl = {.shape = SHAPE_SPHERE, .radius = 6, .container = true};
    PublishedFrame disc = {0};
    PublishedFrame square = {0};
    point_set_add_level(&square, (Box){{-6, 0, -6}, {6, 0, 6}}, 1, FLAT);
    for (size_t i = 0; i < square.count; i++) {
        if (vec3_length(square.position[i]) < 5.9F) {
            point_set_add(&disc, square.position[i], square.normal[i], 0);
        }
    }
    published_frame_free(&square);
    assert_body(mesh_of(&disc, NULL, &bowl), ball(6) / 2, 0.01, 1);
}

static void walls_move_with_their_obstacle(void **state)
{
    (void)state;
    Keyframe keys[] = {{.frame = 0}, {.frame = 10, .translate = {1, 0, 0}}};
    Obstacle rock = {
        .shape = SHAPE_SPHERE, .from = {5, 3, 5}, .to = {5, 3, 5}, .radius = 1, .keys = {keys, 2}};
    PublishedFrame frame = pool(8, FLAT);
    Model mesh = mesh_of(&frame, &TANK, &rock);
    for (size_t i = 0; i < mesh.count; i++) {
        bool on_rock = vec3_length(vec3_sub(mesh.position[i], (Vec3){5, 3, 5})) < 2;
        if (mesh.position[i].y < 6) {
            assert_near(mesh.velocity[i].x, on_rock ? 2.4 : 0, 1e-4);
        }
    }
    assert_body(mesh, 800 - ball(1), 0.005, 2);
}

static void a_thin_sheet_stays_whole(void **state)
{
    (void)state;
    PublishedFrame frame = pool(6.45F, FLAT);
    point_set_add_level(&frame, (Box){{0, 6.05F, 0}, {10, 6.05F, 10}}, -1, FLAT);
    assert_body(mesh_of(&frame, &TANK, NULL), 40, 0.06, 1);
}

static void drops_far_apart_cost_only_their_area(void **state)
{
    (void)state;
    Domain hangar = {true, {-1e4, -1e4, -1e4}, {1e4, 1e4, 1e4}};
    PublishedFrame frame = {0};
    uint64_t seed = 5;
    for (int i = 0; i < 40; i++) {
        Vec3 position = {random_unit(&seed), random_unit(&seed), random_unit(&seed)};
        point_set_add_sphere(&frame, vec3_scale(position, 3000), 0.5F, 1);
    }
    assert_body(mesh_of(&frame, &hangar, NULL), 40 * ball(0.5), 0.15, 40);
}

static void no_points_and_lone_points_make_no_liquid(void **state)
{
    (void)state;
    PublishedFrame frame = {0};
    assert_body(mesh_of(&frame, &TANK, NULL), 0, 0, 0);
    point_set_add(&frame, (Vec3){5, 5, 5}, (Vec3){0, 1, 0}, 0);
    assert_body(mesh_of(&frame, &TANK, NULL), 0, 0, 0);
    frame = pool(6, FLAT);
    point_set_add(&frame, (Vec3){5, 9, 5}, (Vec3){0, 1, 0}, 0);
    point_set_add(&frame, (Vec3){5, 3, 5}, (Vec3){1, 0, 0}, 0);
    assert_body(mesh_of(&frame, &TANK, NULL), 600, 0.005, 1);
}

static Model mesh_of_noise(uint64_t seed, int threads)
{
    const Domain *domain = seed % 2 ? &TANK : NULL;
    PublishedFrame frame = {0};
    for (int i = 0; i < 3000; i++) {
        Vec3 position = {random_unit(&seed), random_unit(&seed), random_unit(&seed)};
        Vec3 normal = {random_unit(&seed) - 0.5F, random_unit(&seed) - 0.5F,
                       random_unit(&seed) - 0.5F};
        point_set_add(&frame, vec3_scale(position, 4), vec3_unit(normal, normal), 0);
    }
    omp_set_num_threads(threads);
    return mesh_of(&frame, domain, NULL);
}

static void even_noise_is_closed_and_the_same_on_any_threads_and_kernels(void **state)
{
    (void)state;
    for (uint64_t seed = 0; seed < 4; seed++) {
        Model one = mesh_of_noise(seed, 1);
        KernelSet set = kernel_set_is_supported(seed % 3) ? seed % 3 : KERNELS_SCALAR;
        assert_ok(kernel_set_choose(kernel_set_name(set)));
        Model three = mesh_of_noise(seed, 3);
        assert_ok(kernel_set_choose(NULL));
        assert_same_bits(one, three);
    }
}

/* A ball rolls past a thin post and a rock, while the level rises and falls. */
static void a_mesh_has_the_same_bits_whichever_frames_came_before(void **state)
{
    (void)state;
    Keyframe keys[] = {{.frame = 0}, {.frame = 6, .translate = {7, 0, 0}}};
    Obstacle items[] = {
        {.shape = SHAPE_SPHERE, .from = {1, 4, 5}, .to = {1, 4, 5}, .radius = 1, .keys = {keys, 2}},
        {.shape = SHAPE_BOX, .from = {5, -1, 2}, .to = {5.1, 9, 3.8}},
        {.shape = SHAPE_SPHERE, .from = {3, 3, 8}, .to = {3, 3, 8}, .radius = 1.7}};
    ObstacleList obstacles = {items, COUNT_OF(items)};
    Solids *solids = NULL;
    assert_ok(solids_open(&solids, &TANK, &obstacles, &UNIT_SPACE, 2));
    ObstacleCache kept = {0};
    for (int frame = 0; frame <= 6; frame++) {
        assert_ok(solids_pose(solids, frame));
        float depth = 4 + sinf((float)frame);
        PublishedFrame first = pool(depth, FLAT), second = pool(depth, FLAT);
        ObstacleCache fresh = {0};
        assert_same_bits(mesh_among(&first, solids, &kept), mesh_among(&second, solids, &fresh));
        obstacle_cache_free(&fresh);
    }
    assert_true(kept.index.count > 0 && kept.octant_count > 0);
    obstacle_cache_free(&kept);
    solids_free(solids);
}

/* The area of the triangles that lie on one wall, each of which must face out of it. */
static double wall_area(const Model *mesh, size_t *triangles)
{
    double area = 0;
    for (size_t t = 0; t < mesh->triangle_count; t++) {
        const uint32_t *corner = mesh->triangles[t];
        Vec3 normal = mesh->normal[corner[0]], first = mesh->position[corner[0]];
        if (fabsf(normal.x + normal.y + normal.z) == 1 && normal.y <= 0 &&
            vec3_dot(normal, mesh->normal[corner[1]]) == 1 &&
            vec3_dot(normal, mesh->normal[corner[2]]) == 1) {
            double doubled =
                vec3_dot(normal, vec3_cross(vec3_sub(mesh->position[corner[1]], first),
                                            vec3_sub(mesh->position[corner[2]], first)));
            assert_true(doubled > 0);
            area += doubled / 2;
            ++*triangles;
        }
    }
    return area;
}

static void flat_walls_cover_the_same_area_with_few_triangles(void **state)
{
    (void)state;
    uint64_t seed = 9;
    for (int trial = 0; trial < 8; trial++) {
        Vec3 low = {-9 * random_unit(&seed), -9 * random_unit(&seed), -9 * random_unit(&seed)};
        float depth = 3 + 3 * random_unit(&seed);
        PlaneWave wave = {0.3F * random_unit(&seed), 4 + 4 * random_unit(&seed)};
        Domain tank = {true, {low.x, low.y, low.z}, {10, 12, 10}};
        Obstacle rock = {
            .shape = SHAPE_SPHERE, .from = {3, low.y, 3}, .to = {3, low.y, 3}, .radius = 2};
        double areas[2];
        size_t triangles[2] = {0};
        for (int k = 0; k < 2; k++) {
            PublishedFrame frame = {0};
            point_set_add_level(&frame, (Box){{low.x, depth, low.z}, {10, depth, 10}}, 1, wave);
            has_fine_walls = k == 0;
            Model mesh = mesh_of(&frame, &tank, &rock);
            areas[k] = wall_area(&mesh, &triangles[k]);
            model_free(&mesh);
        }
        double wide = 10 - low.x, broad = 10 - low.z;
        assert_near(areas[0] / (wide * broad - 4 * M_PI + 2 * (wide + broad) * (depth - low.y)), 1,
                    0.03);
        assert_near(areas[1], areas[0], 1e-4 * areas[0]);
        assert_true(5 * triangles[1] < triangles[0]);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_cube_case_uses_each_crossed_edge),
        cmocka_unit_test(a_pool_keeps_its_waves_and_its_velocity),
        cmocka_unit_test(the_waterline_is_sharp_at_any_level),
        cmocka_unit_test(the_level_is_liquid_on_all_of_a_wetted_wall),
        cmocka_unit_test(deep_liquid_keeps_its_bottom),
        cmocka_unit_test(liquid_can_hang_from_the_ceiling),
        cmocka_unit_test(holes_in_the_points_are_bridged),
        cmocka_unit_test(one_sided_sheets_inside_the_liquid_are_ignored),
        cmocka_unit_test(a_sunken_rock_and_a_bubble_leave_cavities),
        cmocka_unit_test(a_dam_keeps_its_far_side_dry),
        cmocka_unit_test(a_round_container_needs_no_domain),
        cmocka_unit_test(walls_move_with_their_obstacle),
        cmocka_unit_test(a_thin_sheet_stays_whole),
        cmocka_unit_test(drops_far_apart_cost_only_their_area),
        cmocka_unit_test(no_points_and_lone_points_make_no_liquid),
        cmocka_unit_test(even_noise_is_closed_and_the_same_on_any_threads_and_kernels),
        cmocka_unit_test(a_mesh_has_the_same_bits_whichever_frames_came_before),
        cmocka_unit_test(flat_walls_cover_the_same_area_with_few_triangles),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
