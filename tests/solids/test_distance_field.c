#include "support/unit.h"

#include "base/memory.h"
#include "base/parallel.h"
#include "base/random.h"
#include "simd/kernel_set.h"
#include "solids/distance_field.h"
#include "solids/mesh_cast.h"
#include "support/meshes.h"

enum {
    TILES = 100
};

/* Cells: the tolerances of the headers, which hold this near to a mesh, and that further out. */
static const float FIELD_ERROR = 0.025F, EXACT_ERROR = 0.01F, NEAR = 0.5F;
static const float REACH = 3, FAR_ERROR = 0.25F;

typedef enum {
    BALL,
    ROUGH_ROCK,
    THIN_GLASS,
    CUP,
    TERRAIN,
    KIND_COUNT
} Kind;

static void add_kind(TriangleMesh *mesh, Kind kind)
{
    static const Ring GLASS[] = {{0, -2.3}, {3.3, -2.3}, {3.3, 3}, {3, 3}, {3, -2}, {0, -2}};
    if (kind == TERRAIN) {
        mesh_add_terrain(mesh, 4, 16, 0.8);
    } else if (kind == THIN_GLASS || kind == CUP) {
        mesh_add_lathe(mesh, GLASS, kind == CUP ? 3 : 6, 24);
    } else {
        mesh_add_ball(mesh, 3, 0, 24);
    }
    for (size_t i = 0; kind == ROUGH_ROCK && i < mesh->vertex_count; i++) {
        double *at = mesh->positions + 3 * i;
        double scale = 1 + 0.15 * sin(3 * at[0]) * sin(2 * at[1] + 1) * cos(4 * at[2]);
        for (int axis = 0; axis < 3; axis++) {
            at[axis] *= scale;
        }
    }
}

static float edge_distance(Vec3 from, Vec3 to)
{
    Vec3 edge = vec3_sub(to, from);
    float along = -vec3_dot(from, edge) / fmaxf(vec3_dot(edge, edge), 1e-20F);
    return vec3_length(vec3_step(from, edge, float_clamp(along, 0, 1)));
}

/* From the origin. */
static float triangle_distance(const Vec3 at[3])
{
    Vec3 normal = vec3_cross(vec3_sub(at[1], at[0]), vec3_sub(at[2], at[0]));
    float least = INFINITY;
    bool is_over = true;
    for (int k = 0; k < 3; k++) {
        least = fminf(edge_distance(at[k], at[(k + 1) % 3]), least);
        is_over &= vec3_dot(vec3_cross(at[k], vec3_sub(at[(k + 1) % 3], at[k])), normal) > 0;
    }
    return is_over ? fabsf(vec3_dot(at[0], normal)) / vec3_length(normal) : least;
}

/* Seen from the origin (Van Oosterom and Strackee 1983). */
static float solid_angle(const Vec3 at[3])
{
    float a = vec3_length(at[0]), b = vec3_length(at[1]), c = vec3_length(at[2]);
    return 2 * atan2f(vec3_dot(at[0], vec3_cross(at[1], at[2])),
                      a * b * c + c * vec3_dot(at[0], at[1]) + a * vec3_dot(at[1], at[2]) +
                          b * vec3_dot(at[2], at[0]));
}

/* An obstacle, and its vertices where they stand at a frame from 0 to 1. */
typedef struct {
    HeldMesh held;
    Obstacle obstacle;
    bool has_inside;
    double frame;
    Vec3 *vertices;
} Subject;

static void subject_open(Subject *subject, Kind kind, bool deforms, double frame)
{
    *subject = (Subject){.has_inside = kind != CUP && kind != TERRAIN, .frame = frame};
    TriangleMesh *first = subject->held.frames, *last = first + deforms;
    add_kind(first, kind);
    if (deforms) {
        add_kind(last, kind);
        for (size_t i = 0; i < last->vertex_count; i++) {
            last->positions[3 * i] =
                0.8 * last->positions[3 * i] + 0.3 * last->positions[3 * i + 1];
        }
    }
    subject->obstacle = held_mesh_obstacle(&subject->held);
    memcpy(subject->obstacle.rotate, (double[]){10, 25, -15}, sizeof(double[3]));
    memcpy(subject->obstacle.translate, (double[]){0.3, -0.2, 0.1}, sizeof(double[3]));
    Pose pose = obstacle_pose(&subject->obstacle, frame);
    subject->vertices = memory_alloc(first->vertex_count, sizeof(Vec3));
    for (size_t i = 0; i < first->vertex_count; i++) {
        double at[3] = {pose.translate[0], pose.translate[1], pose.translate[2]};
        for (size_t k = 0; k < 9; k++) {
            at[k / 3] +=
                pose.rotation[k / 3][k % 3] * ((1 - frame) * first->positions[3 * i + k % 3] +
                                               frame * last->positions[3 * i + k % 3]);
        }
        subject->vertices[i] = (Vec3){at[0], at[1], at[2]};
    }
}

static void subject_free(Subject *subject)
{
    held_mesh_free(&subject->held);
    free(subject->vertices);
}

static float brute_force(const Subject *subject, Vec3 position)
{
    const TriangleMesh *mesh = subject->held.frames;
    float least = INFINITY, angle = 0;
    for (size_t t = 0; t < mesh->triangle_count; t++) {
        Vec3 at[3];
        for (size_t k = 0; k < 3; k++) {
            at[k] = vec3_sub(subject->vertices[mesh->corners[3 * t + k]], position);
        }
        least = fminf(triangle_distance(at), least);
        angle += solid_angle(at);
    }
    bool is_inside = subject->has_inside && fabsf(angle) > 2 * M_PI;
    return is_inside != subject->obstacle.container ? -least : least;
}

static Places random_tile(uint64_t seed)
{
    Places places;
    Vec3 middle = random_place(&seed, 3.5F);
    for (size_t k = 0; k < TILE_POINTS; k++) {
        rows_set(places.xyz, k, vec3_add(middle, random_place(&seed, 1.5F)));
    }
    return places;
}

static void assert_distance(float found, float expected, float near_error)
{
    if (fabsf(expected) < REACH - FAR_ERROR) {
        assert_near(found, expected, fabsf(expected) < NEAR ? near_error : FAR_ERROR);
    } else {
        assert_below(REACH - 2 * FAR_ERROR, expected > 0 ? found : -found);
    }
}

static void assert_matches_brute_force(Subject *subject)
{
    Solids *solids = solids_posed(&subject->obstacle, 1, subject->frame);
    int near = 0;
    for (uint64_t tile = 0; tile < TILES / 2; tile++) {
        Places places = random_tile(tile);
        Touches touches;
        solids_touch_tile(solids, &places, first_bits(TILE_POINTS), REACH, &touches);
        for (size_t k = 0; k < TILE_POINTS; k++) {
            Vec3 position = rows_get(places.xyz, k), outward;
            float expected = brute_force(subject, position);
            assert_distance(solids_distance(solids, 0, position, REACH, NULL), expected,
                            FIELD_ERROR);
            assert_distance(touches.distance[k], expected, FIELD_ERROR);
            assert_int_equal(touches.found >> k & 1, touches.distance[k] < REACH);
            float exact = solids_exact_distance(solids, 0, position, REACH, &outward);
            assert_distance(exact, expected, EXACT_ERROR);
            assert_near(solids_distance(solids, 0, position, INFINITY, NULL), expected, 1e-4);
            assert_below(solids_obstacle_bound(solids, position, REACH), fmaxf(expected, 0) + 1e-4);
            if (fabsf(expected) < NEAR) {
                near++;
                assert_near(brute_force(subject, vec3_step(position, outward, -exact)), 0,
                            2 * EXACT_ERROR);
                outward = rows_get(touches.outward, k);
                assert_near(vec3_length(outward), 1, 1e-3);
                assert_near(brute_force(subject, vec3_step(position, outward, -expected)), 0,
                            2 * FIELD_ERROR);
            }
        }
    }
    assert_true(near > 50);
    solids_free(solids);
}

static void the_field_matches_brute_force(void **state)
{
    for (Kind kind = BALL; kind < KIND_COUNT; kind++) {
        Subject subject;
        subject_open(&subject, kind, false, 0);
        assert_matches_brute_force(&subject);
        subject_free(&subject);
    }
}

static void a_containers_field_matches_brute_force(void **state)
{
    Subject subject;
    subject_open(&subject, ROUGH_ROCK, false, 0);
    subject.obstacle.container = true;
    assert_matches_brute_force(&subject);
    subject_free(&subject);
}

static void a_deforming_field_matches_brute_force_on_and_between_frames(void **state)
{
    for (Kind kind = ROUGH_ROCK; kind <= CUP; kind++) {
        Subject subject;
        subject_open(&subject, kind, true, kind == THIN_GLASS ? 1 : 0.4);
        assert_matches_brute_force(&subject);
        subject_free(&subject);
    }
}

typedef struct {
    const Solids *solids;
    bool is_backwards;
    Touches touches[TILES];
} Sampling;

static void sample_tiles(void *context, size_t begin, size_t end)
{
    Sampling *job = context;
    for (size_t i = begin; i < end; i++) {
        size_t tile = job->is_backwards ? TILES - 1 - i : i;
        Places places = random_tile(tile);
        solids_touch_tile(job->solids, &places, first_bits(TILE_POINTS - tile % 3), REACH,
                          &job->touches[tile]);
    }
}

/* Each trial makes the field anew, so that the kernel that makes it is compared too. */
static void every_kernel_set_and_order_gives_the_same_bits(void **state)
{
    static Sampling first, other;
    for (int trial = 0; trial < 2 * KIND_COUNT; trial++) {
        Subject subject;
        subject_open(&subject, trial / 2, trial % 2, trial % 2 ? 0.4 : 0);
        for (KernelSet set = KERNELS_SCALAR; set < KERNEL_SET_COUNT; set++) {
            if (kernel_set_choose(kernel_set_name(set)) != STATUS_OK) {
                continue;
            }
            Solids *solids = solids_posed(&subject.obstacle, 1, subject.frame);
            Sampling *job = set == KERNELS_SCALAR ? &first : &other;
            *job = (Sampling){solids, .is_backwards = set % 2};
            parallel_for(TILES, 4, sample_tiles, job);
            assert_memory_equal(job->touches, first.touches, sizeof first.touches);
            solids_free(solids);
        }
        subject_free(&subject);
    }
    assert_ok(kernel_set_choose(NULL));
}

static void a_tile_leaves_out_what_is_unwanted_or_no_number(void **state)
{
    Subject subject;
    subject_open(&subject, BALL, false, 0);
    Solids *solids = solids_posed(&subject.obstacle, 1, 0);
    Places places = {0};
    rows_set(places.xyz, 1, (Vec3){NAN, NAN, NAN});
    Touches touches;
    solids_touch_tile(solids, &places, 0xb, 1, &touches);
    assert_int_equal(touches.found, 0x9);
    assert_near(touches.distance[1], 1, 0);
    assert_near(touches.distance[2], 1, 0);
    solids_free(solids);
    subject_free(&subject);
}

/* Only so fine a mesh is searched by its discs. */
static void a_fine_mesh_matches_brute_force(void **state)
{
    (void)state;
    static const Ring WALL[] = {{0, -2.3}, {3.3, -2.3}, {3.3, 3}, {3, 3}, {3, -2}, {0, -2}};
    Subject subject = {.has_inside = true};
    TriangleMesh *mesh = subject.held.frames;
    mesh_add_lathe(mesh, WALL, COUNT_OF(WALL), 4000);
    subject.obstacle = held_mesh_obstacle(&subject.held);
    subject.vertices = memory_alloc(mesh->vertex_count, sizeof(Vec3));
    for (size_t i = 0; i < mesh->vertex_count; i++) {
        const double *at = mesh->positions + 3 * i;
        subject.vertices[i] = (Vec3){at[0], at[1], at[2]};
    }
    Solids *solids = solids_posed(&subject.obstacle, 1, 0);
    assert_true(solids_triangles(solids, false) > 30000);
    for (uint64_t seed = 1, k = 0; k < 60; k++) {
        Vec3 position = random_place(&seed, 4);
        float expected = brute_force(&subject, position);
        assert_near(solids_distance(solids, 0, position, INFINITY, NULL), expected, 1e-4);
        assert_distance(solids_distance(solids, 0, position, REACH, NULL), expected, FIELD_ERROR);
    }
    solids_free(solids);
    subject_free(&subject);
}

static void try_near_triangles(const MeshTree *tree, const DistanceField *field, uint64_t seed)
{
    Vec3 from = random_place(&seed, 4), ray = vec3_unit(random_place(&seed, 1), (Vec3){0, 1, 0});
    const float reach = 3 * random_unit(&seed);
    MeshPoint ours, theirs;
    bool is_found = distance_field_nearest(field, from, reach / 2, &ours);
    assert_int_equal(is_found, mesh_tree_nearest(tree, from, reach / 2, &theirs));
    if (is_found) {
        assert_near(vec3_length(vec3_sub(ours.position, from)),
                    vec3_length(vec3_sub(theirs.position, from)), 1e-5);
    }
    Vec3 normal;
    assert_true(distance_field_cast(field, from, ray, reach, &normal) ==
                mesh_cast(tree, from, ray, reach, &normal));
}

static void the_triangles_around_a_block_answer_as_the_tree_does(void **state)
{
    for (Kind kind = 0; kind < KIND_COUNT; kind++) {
        TriangleMesh mesh = {0};
        add_kind(&mesh, kind);
        MeshTree tree = {memory_alloc(mesh.vertex_count, sizeof(Vec3)),
                         memory_copy(mesh.corners, mesh.triangle_count, sizeof(Triangle)),
                         mesh.vertex_count, .triangle_count = mesh.triangle_count};
        for (size_t i = 0; i < mesh.vertex_count; i++) {
            tree.vertices[i] = vec3_scale(vec3_of(mesh.positions + 3 * i), kind == BALL ? 0.3F : 1);
        }
        assert_true(mesh_tree_build(&tree, (SheetRule){SHEETS_NONE, {0, 1, 0}}));
        DistanceField field;
        distance_field_open(&field, &tree);
        for (KernelSet set = 0; set < KERNEL_SET_COUNT; set++) {
            for (uint64_t seed = 0; seed < 2000 && kernel_set_is_supported(set); seed++) {
                assert_int_equal(kernel_set_choose(kernel_set_name(set)), STATUS_OK);
                try_near_triangles(&tree, &field, random_hash(seed));
            }
        }
        distance_field_free(&field);
        mesh_tree_free(&tree);
        triangle_mesh_free(&mesh);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_triangles_around_a_block_answer_as_the_tree_does),
        cmocka_unit_test(the_field_matches_brute_force),
        cmocka_unit_test(a_fine_mesh_matches_brute_force),
        cmocka_unit_test(a_containers_field_matches_brute_force),
        cmocka_unit_test(a_deforming_field_matches_brute_force_on_and_between_frames),
        cmocka_unit_test(every_kernel_set_and_order_gives_the_same_bits),
        cmocka_unit_test(a_tile_leaves_out_what_is_unwanted_or_no_number),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
