#include "support/unit.h"

#include "base/memory.h"
#include "base/random.h"
#include "cache/formats/vtk/vtk_list.h"
#include "cache/numbering.h"
#include "files/source.h"

enum {
    MOST = 60
};

static double number_frames(const double *numbers, size_t count, int *frames)
{
    CacheRules rules = {.frame_step = numbering_suggest(numbers, count), .first_number = *numbers};
    assert_ok(numbering_assign(numbers, count, &rules, frames));
    return rules.frame_step;
}

static void numbers_give_their_frames(void **state)
{
    static const struct {
        size_t count;
        double numbers[8], step;
        int frames[8];
    } cases[] = {
        {4, {-2, -1, 0, 7}, 1, {-2, -1, 0, 7}},
        {2, {10, 20}, 1, {10, 20}},
        {5, {300, 400, 600, 700, 800}, 100, {3, 4, 6, 7, 8}},
        {6, {1, 101, 201, 301, 401, 437}, 100, {0, 1, 2, 3, 4, 5}},
        {7, {0, 1, 51, 101, 151, 201, 251}, 50, {0, 1, 2, 3, 4, 5, 6}},
        {4, {1, 1.25, 1.5, 2}, 0.25, {4, 5, 6, 8}},
        {7, {0, 0.04, 0.08, 0.13, 0.17, 0.21, 0.25}, 0.0416667, {0, 1, 2, 3, 4, 5, 6}},
        {6, {7, 120, 251, 349, 590, 705}, FRAME_STEP_UNEVEN, {0, 1, 2, 3, 5, 6}},
        {8, {0, 50, 100, 150, 160, 170, 180, 190}, FRAME_STEP_UNEVEN, {0, 1, 2, 3, 4, 5, 6, 7}},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        int frames[8] = {0};
        assert_near(number_frames(cases[i].numbers, cases[i].count, frames), cases[i].step, 0);
        assert_memory_equal(frames, cases[i].frames, sizeof frames);
    }
}

static void a_lost_file_is_never_closed_over(void **state)
{
    uint64_t seed = 3;
    for (int trial = 0; trial < 2000; trial++) {
        size_t count = 8 + (size_t)(random_unit(&seed) * (MOST - 8));
        size_t lost = 1 + (size_t)(random_unit(&seed) * (float)(count - 2));
        double step = trial % 2 ? 20 + 900 * random_unit(&seed) : 0.011 + random_unit(&seed);
        double unit = trial % 2 ? 1 : 0.001, jitter = trial % 4 < 2 ? 0 : 0.16;
        double numbers[MOST], exact = 50 * step * random_unit(&seed);
        for (size_t i = 0; i < count; i++) {
            numbers[i - (i > lost)] = unit * round(exact / unit);
            exact += step * (1 + jitter * (random_unit(&seed) - 0.5));
        }
        int frames[MOST];
        number_frames(numbers, count - 1, frames);
        for (size_t i = 1; i + 1 < count; i++) {
            assert_int_equal(frames[i] - frames[i - 1], i == lost ? 2 : 1);
        }
    }
}

static void counted_files_keep_their_frames_or_are_refused(void **state)
{
    const double numbers[] = {3, 110, 231, 800, 905};
    int frames[5];
    CacheRules rules = {.frame_step = FRAME_STEP_NONE, .first_number = 110};
    assert_ok(numbering_assign(numbers, 5, &rules, frames));
    assert_memory_equal(frames, ((int[]){-1, 0, 1, 2, 3}), sizeof frames);
    assert_fails_with(numbering_assign(numbers + 2, 3, &rules, frames), "numbered 110");
    rules.frame_step = 1e-7;
    assert_fails_with(numbering_assign(numbers, 5, &rules, frames), "past the limit");
}

static void no_cut_of_a_list_is_read(void **state)
{
    const char *const paths[] = {"tests/fuzz/seeds/list.pvd", "tests/fuzz/seeds/list.pvtu"};
    for (size_t i = 0; i < COUNT_OF(paths); i++) {
        uint8_t text[1024];
        uint64_t whole = 0;
        assert_ok(source_peek(paths[i], text, sizeof text, &whole));
        for (size_t size = 0; size < whole; size++) {
            NumberedFiles files = {0};
            Status status = vtk_list_parse((Span){text, size}, paths[i], &files);
            assert_int_equal(status == STATUS_OK, size + 1 == whole);
            if (status == STATUS_OK) {
                assert_string_equal(files.items[1].path, i == 0 ? "tests/fuzz/seeds/a/f_1.vtu"
                                                                : "tests/fuzz/seeds/f_1.vtu");
            }
            numbered_files_free(&files);
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(numbers_give_their_frames),
        cmocka_unit_test(a_lost_file_is_never_closed_over),
        cmocka_unit_test(counted_files_keep_their_frames_or_are_refused),
        cmocka_unit_test(no_cut_of_a_list_is_read),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
