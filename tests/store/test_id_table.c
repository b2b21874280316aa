#include "base/memory.h"
#include "base/random.h"
#include "geometry/columns.h"
#include "store/layout.h"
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
    id_table_apply(&table, history->id[chunk], POINTS, published);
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

static void a_frame_is_published_in_world_units_with_its_wave(void **state)
{
    (void)state;
    Space space = {.origin = {1000, -20, 3}, .cell_size = 0.25};
    SurfaceFrame surface = {0};
    PublishedFrame points = {0};
    IdTable table = {0};
    Renames none = {0};
    id_table_build(&table, 1, &none, (uint64_t[]){0, 50});
    uint64_t seed = 3;
    for (size_t count = 0; count < 10; count++) {
        surface_frame_resize(&surface, count);
        layout_resize(&points, count);
        for (size_t i = 0; i < count; i++) {
            surface.id[i] = ((uint64_t)1 << POINT_SERIAL_BITS) + i;
            for (int c = 0; c < SURFACE_COLUMNS; c++) {
                surface.column[c][i] = random_unit(&seed);
            }
            points.height[i] = surface.stir[i];
        }
        layout_convert(&surface, &space, &table, &points);
        for (size_t i = 0; i < count; i++) {
            Vec3 normal = columns_get(surface.column + 3, i);
            Vec3 wave = vec3_step(columns_get(surface.column, i), normal, surface.stir[i]);
            Vec3 position = space_to_world(&space, wave);
            Vec3 velocity = vec3_scale(columns_get(surface.column + 6, i), 0.25F);
            assert_memory_equal(&points.position[i], &position, sizeof position);
            assert_memory_equal(&points.normal[i], &normal, sizeof normal);
            assert_memory_equal(&points.velocity[i], &velocity, sizeof velocity);
            assert_near(points.height[i], 0.25 * surface.stir[i], 0);
            assert_near(points.curvature[i], surface.curvature[i], 0);
            assert_int_equal(points.id[i], 50 + i);
        }
    }
    id_table_free(&table);
    published_frame_free(&points);
    surface_frame_free(&surface);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(points_keep_their_first_name_over_thousands_of_seams),
        cmocka_unit_test(seams_join_alike_in_any_grouping),
        cmocka_unit_test(a_frame_is_published_in_world_units_with_its_wave),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
