#include "support/unit.h"

#include "base/memory.h"
#include "files/mesh_file.h"
#include "wet/uv_map.h"

#define SQUARE "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\n"
#define PLY_START                                                                                  \
    "ply\nformat ascii 1.0\nelement vertex 4\nproperty float x\nproperty float y\nproperty float " \
    "z\n"
#define PLY_FACE "element face 1\nproperty list uchar int vertex_indices\n"

/* In each, a corner's UV is its x and y, halved. */
static const char *const MAPPED[] = {
    SQUARE "vt .5 .5\nvt 0\nvt .5 0 0\nvt 0 .5\nvn 0 0 1\nf 1/2/1 2/3/1 3/-4 -1/-1\n",
    PLY_START "property float s\nproperty float t\n" PLY_FACE
              "end_header\n0 0 0 0 0\n1 0 0 .5 0\n1 1 0 .5 .5\n0 1 0 0 .5\n4 0 1 2 3\n",
    PLY_START PLY_FACE "property list uchar float texcoord\n"
                       "end_header\n0 0 0\n1 0 0\n1 1 0\n0 1 0\n4 1 2 3 0 8 .5 0 .5 .5 0 .5 0 0\n",
};

static void each_corner_gets_its_uv_and_the_mesh_is_the_same_without(void **state)
{
    for (size_t k = 0; k < COUNT_OF(MAPPED); k++) {
        TriangleMesh mesh, plain;
        assert_ok(mesh_file_parse_with_uvs(MAPPED[k], strlen(MAPPED[k]), &mesh));
        assert_ok(mesh_file_parse(MAPPED[k], strlen(MAPPED[k]), &plain));
        assert_null(plain.uvs);
        assert_int_equal(mesh.triangle_count, 2);
        assert_memory_equal(mesh.corners, plain.corners, 6 * sizeof *mesh.corners);
        for (size_t i = 0; i < 12; i++) {
            assert_near(mesh.uvs[i], mesh.positions[3 * mesh.corners[i / 2] + i % 2] / 2, 0);
        }
        triangle_mesh_free(&mesh);
        triangle_mesh_free(&plain);
    }
}

static void uvs_that_make_no_sense_are_left_out_of_a_mesh_that_still_loads(void **state)
{
    static const char *const FLAWED[] = {
        SQUARE "vt a b\nf 1/1 2/7 3//1 4\n",
        PLY_START PLY_FACE "property list uchar float texcoord\n"
                           "end_header\n0 0 0\n1 0 0\n1 1 0\n0 1 0\n4 1 2 3 0 2 .5 0\n",
    };
    for (size_t k = 0; k < COUNT_OF(FLAWED); k++) {
        TriangleMesh mesh;
        assert_ok(mesh_file_parse_with_uvs(FLAWED[k], strlen(FLAWED[k]), &mesh));
        for (size_t i = 0; i < 6 * mesh.triangle_count; i++) {
            assert_true(isnan(mesh.uvs[i]));
        }
        triangle_mesh_free(&mesh);
    }
}

static void a_map_has_v_upward_and_runs_on_past_its_island(void **state)
{
    enum {
        WIDTH = 64,
        HEIGHT = 32
    };
    float uv[4][2] = {{0.25F, 0.5F}, {0.5F, 0.5F}, {0.5F, 1}, {0.25F, 1}};
    const float values[4] = {0.5F, 0.5F, 1, 1};
    uint8_t traits[4] = {SKIN_HAS_UV, SKIN_HAS_UV, SKIN_HAS_UV, SKIN_HAS_UV};
    Triangle triangles[2] = {{{0, 1, 2}}, {{0, 3, 2}}};
    uint8_t *grey = uv_map_draw(&(PosedSkins){4, 2, traits, .uv = uv, .triangles = triangles},
                                values, WIDTH, HEIGHT);
    for (int y = 1; y < HEIGHT / 2 - 1; y++) {
        for (int x = 0; x < WIDTH; x++) {
            bool is_near = x >= 12 && x < 36, is_far = x < 11 || x > 36;
            double v = 1 - (y + 0.5) / HEIGHT;
            assert_true(!is_near || fabs(grey[y * WIDTH + x] - 255 * v) <= 0.5);
            assert_true(!is_far || grey[y * WIDTH + x] == 0);
        }
    }
    int below = grey[(HEIGHT / 2 + 3) * WIDTH + 24];
    assert_near(below, 255 * (0.5 + 0.5 / HEIGHT), 0.5);
    assert_int_equal(grey[(HEIGHT - 1) * WIDTH + 24], 0);
    free(grey);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_corner_gets_its_uv_and_the_mesh_is_the_same_without),
        cmocka_unit_test(uvs_that_make_no_sense_are_left_out_of_a_mesh_that_still_loads),
        cmocka_unit_test(a_map_has_v_upward_and_runs_on_past_its_island),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
