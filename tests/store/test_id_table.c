#include "base/memory.h"
#include "base/random.h"
#include "store/published/id_table.h"
#include "support/unit.h"

enum {
    CHUNKS = 3000,
    POINTS = 40,
    SERIALS = 3 * POINTS
};

/* A shot whose points are known by their true names: the dense ids that they were born with. */
typedef struct {
    uint64_t id[CHUNKS][POINTS], truth[CHUNKS][POINTS];
    Renames seams[CHUNKS];
    uint64_t bases[CHUNKS];
} History;

/* At each seam a point is matched, lingers under its old id, or gives way to a new one. */
static History *make_history(void)
{
    History *history = memory_zeroed(1, sizeof *history);
    uint64_t seed = 1;
    for (uint64_t k = 0; k < CHUNKS; k++) {
        history->bases[k] = k * SERIALS;
        Renames *seam = &history->seams[k];
        *seam = (Renames){0, memory_alloc(POINTS, 8), memory_alloc(POINTS, 8)};
        for (uint64_t i = 0; i < POINTS; i++) {
            uint64_t serial = (7 * i + k) % SERIALS;
            float fate = i == 0 ? 0 : random_unit(&seed);
            history->id[k][i] = (k << POINT_SERIAL_BITS) + serial;
            history->truth[k][i] = history->bases[k] + serial;
            if (k > 0 && fate < 0.9F) {
                history->id[k][i] = fate > 0.6F ? history->id[k - 1][i] : history->id[k][i];
                history->truth[k][i] = history->truth[k - 1][i];
                seam->later[seam->count] = history->id[k][i];
                seam->earlier[seam->count++] = history->id[k - 1][i];
            }
        }
    }
    return history;
}

static void free_history(History *history)
{
    for (int k = 0; k < CHUNKS; k++) {
        renames_free(&history->seams[k]);
    }
    free(history);
}

static void assert_true_names(const History *history, int chunk, const Renames *origins)
{
    IdTable table = {0};
    uint64_t published[POINTS];
    id_table_build(&table, chunk, origins, history->bases);
    memcpy(published, history->id[chunk], sizeof published);
    id_table_apply(&table, published, POINTS);
    assert_memory_equal(published, history->truth[chunk], sizeof published);
    id_table_free(&table);
}

static void points_keep_their_first_name_over_thousands_of_seams(void **state)
{
    (void)state;
    History *history = make_history();
    for (int k = 1; k < CHUNKS; k++) {
        renames_join(&history->seams[k - 1], &history->seams[k]);
        assert_true_names(history, k, &history->seams[k]);
    }
    assert_int_equal(history->truth[CHUNKS - 1][0], 0);
    free_history(history);
}

/* Joins the seams from `first` up to `end` in a random tree, some of whose branches are empty. */
static void join_at_random(const History *history, int first, int end, uint64_t *seed, Bytes *out)
{
    if (end - first == 1) {
        renames_pack(&history->seams[first], out);
    } else if (end > first) {
        int middle = first + (int)(random_unit(seed) * (float)(end - first + 1));
        Bytes earlier = {0};
        join_at_random(history, first, middle, seed, &earlier);
        join_at_random(history, middle, end, seed, out);
        renames_join_packed(&earlier, out);
        bytes_free(&earlier);
    }
}

static void seams_join_alike_in_any_grouping(void **state)
{
    (void)state;
    History *history = make_history();
    uint64_t seed = 2;
    for (int chunk = 1; chunk < CHUNKS; chunk += 1 + chunk / 3) {
        Bytes packed = {0};
        Renames origins = {0};
        join_at_random(history, 1, chunk + 1, &seed, &packed);
        renames_unpack(&packed, &origins);
        assert_true_names(history, chunk, &origins);
        renames_free(&origins);
        bytes_free(&packed);
    }
    free_history(history);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(points_keep_their_first_name_over_thousands_of_seams),
        cmocka_unit_test(seams_join_alike_in_any_grouping),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
