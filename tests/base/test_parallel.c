#include <omp.h>
#include <stdatomic.h>

#include "base/id_map.h"
#include "base/memory.h"
#include "base/parallel.h"
#include "base/parallel_bytes.h"
#include "base/random.h"
#include "base/serial_work.h"
#include "base/timer.h"
#include "support/unit.h"

static void an_id_maps_to_its_first_row_on_any_threads(void **state)
{
    (void)state;
    enum {
        COUNT = 90000,
        NAMES = 60000
    };
    static uint64_t ids[COUNT];
    static uint32_t first[NAMES];
    IdMap map = {0};
    /* Close ids get a slot each, and others are hashed. */
    for (uint64_t trial = 0; trial < 8; trial++) {
        uint64_t least = trial < 4 ? 5 : UINT64_MAX - NAMES, stride = trial % 2 ? 1 : 1000003;
        omp_set_num_threads(trial / 2 % 2 ? 4 : 1);
        memset(first, 0xff, sizeof first);
        for (uint32_t row = COUNT; row-- > 0;) {
            uint64_t name = random_hash(trial * COUNT + row) % NAMES;
            ids[row] = least + name * stride;
            first[name] = row;
        }
        id_map_build(&map, ids, COUNT);
        for (uint64_t name = 0; name < NAMES; name++) {
            assert_int_equal(id_map_find(&map, least + name * stride), first[name]);
        }
        assert_int_equal(id_map_find(&map, least - 1), ID_MAP_ABSENT);
        assert_int_equal(id_map_find(&map, least + NAMES * stride), ID_MAP_ABSENT);
    }
    id_map_build(&map, NULL, 0);
    assert_int_equal(id_map_find(&map, 0), ID_MAP_ABSENT);
    id_map_free(&map);
}

static void bytes_are_copied_filled_and_searched_to_their_end(void **state)
{
    (void)state;
    const size_t size = 700001;
    char *from = memory_alloc(size, 1), *to = memory_alloc(size, 1);
    parallel_fill(from, 0, size);
    assert_true(parallel_is_zero(from, size) && parallel_is_zero(NULL, 0));
    for (size_t at = size; at > 0; at = at * 2 / 3) {
        from[at - 1] = 1;
        parallel_copy(to, from, size);
        assert_memory_equal(to, from, size);
        assert_false(parallel_is_zero(to, size));
        from[at - 1] = 0;
    }
    free(from);
    free(to);
}

static void add_items(void *total, size_t begin, size_t end)
{
    *(atomic_size_t *)total += end - begin;
}

/* Stands for work of a known length, so that nothing here depends on the clock. */
static void serial_section(void *work)
{
    serial_work_count(serial_clock(), *(const SerialWork *)work);
}

static void sections_add_their_serial_work_and_the_slowest_is_critical(void **state)
{
    (void)state;
    SerialWork quick = {3000, 1000, 7}, slow = {2000, 2000, 5};
    for (int threads = 1; threads <= 3; threads++) {
        omp_set_num_threads(threads);
        atomic_size_t total = 0;
        SerialClock mark = serial_clock();
        parallel_sections((ParallelSection[]){{serial_section, &quick}, {serial_section, &slow}},
                          2);
        parallel_for(100, 10, add_items, &total);
        parallel_for(100, 100, add_items, &total);
        SerialWork work = serial_work_since(mark);
        double slack = 1e-6 + 4 * (timer_now() - mark.now);
        assert_int_equal(total, 200);
        assert_near(work.seconds, 5000, slack);
        assert_near(work.critical_seconds, 2000, slack);
        assert_near(work.loops, 6, 0);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_id_maps_to_its_first_row_on_any_threads),
        cmocka_unit_test(bytes_are_copied_filled_and_searched_to_their_end),
        cmocka_unit_test(sections_add_their_serial_work_and_the_slowest_is_critical),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
