#include "support/unit.h"

#include "base/memory.h"
#include "base/random.h"
#include "export/wet_cache.h"
#include "support/meshes.h"
#include "wet/drying.h"
#include "wet/levels.h"

enum {
    FRAMES = 12,
    VERTICES = 200
};

static const float DRYING_TIME = 4.5F;

static void find_wet(const WetContact *contacts, float time, float *wet)
{
    int whole = (int)time;
    drying_begin(&contacts[whole], &contacts[whole + 1], VERTICES, time - (float)whole, DRYING_TIME,
                 wet);
    for (int frame = 0; frame < whole; frame++) {
        MarkList marks = drying_list_marks(&contacts[frame], &contacts[frame + 1], VERTICES);
        drying_add_marks(&marks, time - (float)frame, DRYING_TIME, wet);
        free(marks.items);
    }
}

/* For levels that move in straight lines between the frames. */
static float wet_by_brute_force(float levels[FRAMES][VERTICES], size_t vertex, float time)
{
    float wet = 0;
    for (int step = 0; step <= (int)(256 * time); step++) {
        float share = (float)(step % 256) / 256, then = (float)step / 256;
        float level =
            (1 - share) * levels[step / 256][vertex] + share * levels[step / 256 + 1][vertex];
        wet = float_max(wet, level_touch(level) - (time - then) / DRYING_TIME);
    }
    return wet;
}

static void marks_match_the_most_that_any_moment_has_left(void **state)
{
    uint64_t seed = 3;
    float levels[FRAMES][VERTICES], wet[VERTICES], just_before[VERTICES];
    WetContact contacts[FRAMES];
    for (int frame = 0; frame < FRAMES; frame++) {
        for (size_t i = 0; i < VERTICES; i++) {
            bool is_far = random_unit(&seed) < 0.7F;
            levels[frame][i] = is_far ? LEVEL_FAR : LEVEL_FAR * (2 * random_unit(&seed) - 1);
        }
        contacts[frame] = (WetContact){.levels = levels[frame]};
    }
    for (int whole = 1; whole < FRAMES - 1; whole++) {
        find_wet(contacts, (float)whole, wet);
        find_wet(contacts, (float)whole - 1e-4F, just_before);
        for (size_t i = 0; i < VERTICES; i++) {
            float expected = wet_by_brute_force(levels, i, (float)whole);
            /* A mark is timed from when its touch starts to fall, which it does gently. */
            assert_near(wet[i], expected, expected == 0 || expected == 1 ? 0 : 0.2 / DRYING_TIME);
            assert_near(just_before[i], wet[i], 1e-3);
        }
    }
}

/* A plate a twentieth of a cell thick, whose top is at y = 0, and its faces' passes. */
typedef struct {
    PosedSkins skins;
    PassList after;
} Plate;

static Plate plate_under(FlyingDrop drop)
{
    static const Space UNIT = {.cell_size = 1};
    Obstacle box = {SHAPE_BOX, .from = {-4, -0.05, -2}, .to = {4, 0, 2}};
    Solids *solids = solids_posed(&box, 1, 0);
    Skins skins;
    assert_ok(
        skins_make(&skins, solids, &(SkinsPlan){&UNIT, NULL, {{-9, -9, -9}, {9, 9, 9}}, 0, 0}));
    Plate plate = {.skins = posed_skins_make(&skins, &(Skins){0}, solids)};
    bool *is_open = memset(memory_alloc(plate.skins.count, 1), true, plate.skins.count);
    static const Ripples no_points;
    PassList before;
    passes_find(&plate.skins, is_open, plate.skins.count, solids,
                &(MovingLiquid){&no_points, NULL, 1, &drop, 1}, &before, &plate.after);
    assert_int_equal(before.count, 0);
    free(before.items);
    free(is_open);
    skins_free(&skins);
    solids_free(solids);
    return plate;
}

static void plate_free(Plate *plate)
{
    posed_skins_free(&plate->skins);
    free(plate->after.items);
}

static void a_drop_leaves_a_spot_where_and_when_it_lands_and_none_behind(void **state)
{
    Plate plate = plate_under((FlyingDrop){{-1, 3, 0.3F}, {4, -6, 0}, 0.15F});
    float most = 0;
    for (size_t k = 0; k < plate.after.count; k++) {
        Pass pass = plate.after.items[k];
        Vec3 offset = vec3_sub(plate.skins.position[pass.vertex], (Vec3){1, 0, 0.3F});
        assert_near(plate.skins.normal[pass.vertex].y, 1, 0);
        assert_below(vec3_length(offset), 0.9);
        assert_near(pass_time(pass.last), 0.5, 0.06);
        most = float_max(most, pass_touch(pass.last));
    }
    assert_near(most, 1, 0);
    plate_free(&plate);
}

static void spray_that_flies_past_leaves_nothing(void **state)
{
    Plate plate = plate_under((FlyingDrop){{-3, 0.35F, 0}, {5, 0, 0}, 0.1F});
    assert_int_equal(plate.after.count, 0);
    plate_free(&plate);
}

static Status count_making(void *context, int frame, void **value, size_t *bytes)
{
    ++*(int *)context;
    TRY(frame < 0 ? status_fail("no frame %d", frame) : STATUS_OK);
    *value = memory_copy(&frame, 1, sizeof frame);
    *bytes = 10;
    return STATUS_OK;
}

static void the_cache_makes_each_frame_of_a_sliding_window_once_within_its_bounds(void **state)
{
    const size_t budgets[] = {50, 30};
    const int makings[] = {23, 80};
    for (size_t k = 0; k < COUNT_OF(budgets); k++) {
        int made = 0;
        WetCache *cache = wet_cache_make((WetCacheRule){count_making, free, &made, 9, budgets[k]});
        const void *value = NULL;
        for (int step = 0; step < 80; step++) {
            int frame = step / 4 + (k ? 9 * (step % 4) : step % 4);
            assert_ok(wet_cache_take(cache, frame, true, &value));
            assert_int_equal(*(const int *)value, frame);
            wet_cache_release(cache, value);
        }
        assert_int_equal(made, makings[k]);
        assert_fails_with(wet_cache_take(cache, -1, true, &value), "no frame -1");
        assert_fails_with(wet_cache_take(cache, -1, true, &value), "no frame -1");
        wet_cache_free(cache);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(marks_match_the_most_that_any_moment_has_left),
        cmocka_unit_test(a_drop_leaves_a_spot_where_and_when_it_lands_and_none_behind),
        cmocka_unit_test(spray_that_flies_past_leaves_nothing),
        cmocka_unit_test(the_cache_makes_each_frame_of_a_sliding_window_once_within_its_bounds),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
