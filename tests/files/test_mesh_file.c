#include "support/unit.h"

#include <stdbool.h>

#include "base/bytes.h"
#include "base/memory.h"
#include "base/random.h"
#include "files/mesh_file.h"

/* Each holds the same square, as these two triangles. */
static const float SQUARE[2][9] = {{0, 0, 0, 2, 0, 0, 2, 1.5F, 0},
                                   {0, 0, 0, 2, 1.5F, 0, 0, 1.5F, 0}};
static const char *const TEXTS[] = {
    "# C:\\meshes\\\nmtllib a.mtl\no square\nv 0 0 0\nv 2 0 0 1 0 0\nv 2 1.5 \\\n0\nv 0 15e-1 0\n"
    "vt 0 0\nvn 0 0 1\ns off\nl 1 2\nf 1/1/1 2//1 -2/1 4 # a quad\n",
    "solid a b\nfacet normal 0 0 1\nouter loop\nvertex 0 0 0\nvertex 2 0 0\nvertex 2 1.5 0\n"
    "endloop\nendfacet\nFACET NORMAL 0 0 1\n OUTER LOOP\n\tVERTEX 0 0 0\nVERTEX 2 1.5 0\n"
    "VERTEX 0 1.5 0\nENDLOOP\nENDFACET\nendsolid",
    "ply\nformat ascii 1.0\nelement vertex 4\nproperty float x\nproperty float y\n"
    "property float z\nelement face 1\nproperty list uchar int vertex_indices\nend_header\n"
    "0 0 0\n2 0 0\n2 1.5 0\n0 1.5 0\n4 0 1 2 3\n",
};

static Bytes binary_stl(void)
{
    Bytes stl = {0};
    bytes_printf(&stl, "%-80s", "solid, though binary");
    bytes_append(&stl, "\2\0\0\0", 4);
    for (int facet = 0; facet < 2; facet++) {
        bytes_append(&stl, (float[3]){0}, 12);
        bytes_append(&stl, SQUARE[facet], 36);
        bytes_append(&stl, "\0\0", 2);
    }
    return stl;
}

static void assert_is_square(const void *data, size_t size)
{
    TriangleMesh mesh;
    assert_ok(mesh_file_parse(data, size, &mesh));
    assert_int_equal(mesh.triangle_count, 2);
    for (size_t i = 0; i < 18; i++) {
        assert_near(mesh.positions[3 * mesh.corners[i / 3] + i % 3], SQUARE[i / 9][i % 9], 0);
    }
    triangle_mesh_free(&mesh);
}

static void every_format_gives_the_same_triangles(void **state)
{
    (void)state;
    for (size_t i = 0; i < COUNT_OF(TEXTS); i++) {
        assert_is_square(TEXTS[i], strlen(TEXTS[i]));
    }
    Bytes stl = binary_stl();
    assert_is_square(stl.data, stl.size);
    bytes_free(&stl);
}

static void text_may_come_from_windows(void **state)
{
    (void)state;
    for (size_t i = 0; i < 2 * COUNT_OF(TEXTS); i++) {
        size_t width = 1 + i % 2;
        Bytes saved = {0};
        bytes_printf(&saved, "%s", width == 1 ? "\xef\xbb\xbf" : "\xff\xfe");
        for (const char *c = TEXTS[i / 2]; *c; c++) {
            bytes_append(&saved, "\r", *c == '\n' ? width : 0);
            bytes_append(&saved, (char[2]){*c}, width);
        }
        assert_is_square(saved.data, saved.size);
        bytes_free(&saved);
    }
}

static void damage_is_named(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"", "empty"},
        {"v 0 0 0\nv 1 0 0\nv 0 1 0\n", "no faces"},
        {"v 0 0 0\nv 1,5 0 0\n", "line 2: \"1,5\" is not a number"},
        {"v 0 0 0\nv 1 0\n", "line 2: a vertex needs three numbers"},
        {"v 0 0 0\nf 1 1 2\n", "line 2: a face names vertex \"2\""},
        {"v 0 0 0\nf 1 1 0\n", "line 2: a face names vertex \"0\""},
        {"v 0 0 0\nf 1 1 -99999999999999999999\n", "line 2: a face names vertex"},
        {"v 0 0 0\nf 1 1\n", "three corners"},
        {"v 0 nan 0\nf 1 1 1\n", "vertex 1 is not at a finite place"},
        {"solid\nvertex 0 0 0\nendloop\n", "line 3: a facet has 1 vertices"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        TriangleMesh mesh;
        assert_fails_with(mesh_file_parse(cases[i][0], strlen(cases[i][0]), &mesh), cases[i][1]);
    }
    TriangleMesh mesh;
    assert_fails_with(mesh_file_read("tests/no_such_mesh.obj", &mesh), "tests/no_such_mesh.obj");
}

/* Parses a copy of just that size, so that a sanitiser sees any read past its end. */
static Status parse_copy(const char *data, size_t size, uint64_t *damage)
{
    char *copy = memcpy(memory_alloc(size, 1), data, size);
    if (damage) {
        copy[(size_t)(random_unit(damage) * size)] = (char)(256 * random_unit(damage) - 128);
    }
    TriangleMesh mesh;
    Status status = mesh_file_parse(copy, size, &mesh);
    for (size_t i = 0; i < 3 * mesh.triangle_count; i++) {
        assert_true(mesh.corners[i] < mesh.vertex_count);
    }
    triangle_mesh_free(&mesh);
    free(copy);
    return status;
}

static void cut_and_damaged_files_are_safe(void **state)
{
    (void)state;
    Bytes stl = binary_stl();
    uint64_t seed = 1;
    for (size_t i = 0; i <= COUNT_OF(TEXTS); i++) {
        const char *data = i < COUNT_OF(TEXTS) ? TEXTS[i] : stl.data;
        size_t whole = i < COUNT_OF(TEXTS) ? strlen(data) : stl.size;
        bool marks_its_end = i > 0; /* OBJ does not */
        for (size_t size = 0; size + 1 < whole; size++) {
            assert_true(parse_copy(data, size, NULL) == STATUS_FAILED || !marks_its_end);
        }
        for (int trial = 0; trial < 2000; trial++) {
            parse_copy(data, whole, &seed);
        }
    }
    bytes_free(&stl);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_format_gives_the_same_triangles),
        cmocka_unit_test(text_may_come_from_windows),
        cmocka_unit_test(damage_is_named),
        cmocka_unit_test(cut_and_damaged_files_are_safe),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
