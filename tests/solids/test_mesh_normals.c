#include "support/unit.h"

#include "base/memory.h"
#include "base/random.h"
#include "solids/mesh_normals.h"

enum {
    SIDES = 16
};

static const float RADIUS = 10, HEIGHT = 30, REACH = 0.2F;

static Vec3 rim(int side, float z)
{
    float angle = 2 * (float)M_PI * (float)(side % SIDES) / SIDES;
    return (Vec3){RADIUS * cosf(angle), RADIUS * sinf(angle), z};
}

/* A closed cylinder with one row of faces, and no shared vertices. */
static MeshTree tumbler(void)
{
    size_t count = (size_t)4 * SIDES;
    MeshTree tree = {memory_alloc(3 * count, sizeof(Vec3)), memory_alloc(count, sizeof(Triangle)),
                     .triangle_count = count};
    for (int side = 0; side < SIDES; side++) {
        Vec3 a = rim(side, 0), b = rim(side + 1, 0), c = rim(side + 1, HEIGHT);
        Vec3 d = rim(side, HEIGHT), top = {0, 0, HEIGHT};
        const Vec3 corners[] = {a, b, c, a, c, d, b, a, {0, 0, 0}, d, c, top};
        for (size_t k = 0; k < COUNT_OF(corners); k++) {
            size_t n = tree.vertex_count++;
            tree.vertices[n] = corners[k];
            tree.triangles[n / 3].corner[n % 3] = (uint32_t)n;
        }
    }
    assert_true(mesh_tree_build(&tree, (SheetRule){SHEETS_NONE, {0, 0, 1}}));
    return tree;
}

static void a_faceted_cylinder_shades_round_from_either_side(void **state)
{
    (void)state;
    MeshTree tree = tumbler();
    DistanceField field;
    distance_field_open(&field, &tree);
    ShadedTriangle last = {0};
    uint64_t seed = 5;
    for (int trial = 0; trial < 400; trial++) {
        int side = trial / 25;
        float z = HEIGHT * (0.01F + 0.98F * random_unit(&seed)), sense = trial % 2 ? 1 : -1;
        Vec3 from = rim(side, z), to = rim(side + 1, z);
        Vec3 at = vec3_step(from, vec3_sub(to, from), random_unit(&seed));
        Vec3 flat = vec3_unit(vec3_add(rim(side, 0), rim(side + 1, 0)), at);
        Vec3 round = vec3_scale(vec3_unit((Vec3){at.x, at.y, 0}, at), sense);
        Vec3 normal = mesh_smooth_normal(&field, at, REACH, vec3_scale(flat, sense), &last);
        assert_near(vec3_length(vec3_sub(normal, round)), 0, 1e-4);
    }
    distance_field_free(&field);
    mesh_tree_free(&tree);
}

static void a_face_stays_flat_up_to_its_crease(void **state)
{
    (void)state;
    MeshTree tree = tumbler();
    DistanceField field;
    distance_field_open(&field, &tree);
    Vec3 up = {0, 0, 1};
    Vec3 normal =
        mesh_smooth_normal(&field, (Vec3){9.5F, 0.3F, HEIGHT}, REACH, up, &(ShadedTriangle){0});
    assert_near(vec3_length(vec3_sub(normal, up)), 0, 1e-6);
    distance_field_free(&field);
    mesh_tree_free(&tree);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_faceted_cylinder_shades_round_from_either_side),
        cmocka_unit_test(a_face_stays_flat_up_to_its_crease),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
