#include "base/memory.h"
#include "base/random.h"
#include "plan/plan.h"
#include "runtime/stop.h"
#include "support/unit.h"

static void chunks_cover_the_frames_once_with_their_warm_up(void **state)
{
    (void)state;
    uint64_t seed = 1;
    for (int trial = 0; trial < 500; trial++) {
        Shot shot = {.chunks = {.frames = (int)(12 * random_unit(&seed)),
                                .warmup = 1 + (int)(20 * random_unit(&seed))}};
        int first = (int)(9 * random_unit(&seed));
        int last = first + (int)(40 * random_unit(&seed));
        shot.input.frames = (FrameRange){true, first, last};
        int count = 0;
        Chunk *chunks = plan_chunks(&shot, &count);
        for (int i = 0; i < count; i++) {
            int length = chunks[i].last - chunks[i].first + 1;
            assert_int_equal(chunks[i].first, i > 0 ? chunks[i - 1].last + 1 : first);
            assert_true(length > 0 && (i == count - 1 || length == shot.chunks.frames));
            assert_int_equal(chunks[i].start, fmax(first, chunks[i].first - shot.chunks.warmup));
        }
        assert_int_equal(chunks[count - 1].last, last);
        free(chunks);
    }
}

static void lists_of_chunks_are_read_and_written(void **state)
{
    (void)state;
    bool chosen[12] = {0};
    assert_ok(plan_parse_list("11, 3,7-9,8,0-0", chosen, 12));
    Bytes text = {0};
    plan_print_list(chosen, 12, 0, &text);
    assert_string_equal(text.data, "0,3,7-9,11");
    bytes_free(&text);
    const char *bad[] = {"", "1,", "-1", "3-", "4-2", "1;2", "1 2", "12", "99999999999999999999"};
    for (size_t i = 0; i < COUNT_OF(bad); i++) {
        assert_int_equal(plan_parse_list(bad[i], chosen, 12), STATUS_USAGE);
    }
}

static void times_are_read_as_slurm_prints_them(void **state)
{
    (void)state;
    const struct {
        const char *text;
        double seconds;
    } good[] = {{"3:50:00", 13800}, {"59:30", 3570},   {"1-02:00:05", 93605},
                {"2-12", 216000},   {"1-0:30", 88200}, {"90", 90},
                {"0.5", 0.5},       {"45m", 2700},     {"1.5h", 5400}};
    double seconds = 0;
    for (size_t i = 0; i < COUNT_OF(good); i++) {
        assert_ok(stop_parse_duration(good[i].text, &seconds));
        assert_near(seconds, good[i].seconds, 0);
    }
    const char *bad[] = {"", "0", "-5", "1:", "1:2:3:4", "nan", "1e3", "0x10", "5 m", "1:30h"};
    for (size_t i = 0; i < COUNT_OF(bad); i++) {
        assert_int_equal(stop_parse_duration(bad[i], &seconds), STATUS_USAGE);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(chunks_cover_the_frames_once_with_their_warm_up),
        cmocka_unit_test(lists_of_chunks_are_read_and_written),
        cmocka_unit_test(times_are_read_as_slurm_prints_them),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
