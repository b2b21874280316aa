#include "plan/seam_plan.h"
#include "support/unit.h"
#include "waves/settings.h"

/* The waves of this shot are remembered for 6 + 60 frames. */
static SeamInputs inputs_of_seam_6(int length, double half_life, int *cost)
{
    Shot shot = {.input.fps = 24};
    WaveSettings waves = {.ramp = 0.25, .half_life = half_life, .pace = 1};
    memcpy(&shot.stages[stage_named("waves")], &waves, sizeof waves);
    shot.stitch.blend = 16;
    Chunk chunks[7];
    for (int k = 0; k < 7; k++) {
        chunks[k] = (Chunk){k, k * length - 11, k * length + 1, (k + 1) * length};
    }
    assert_false(seam_inputs(&shot, chunks, 1).chained);
    *cost = seam_cost_frames(&shot, chunks, 6);
    return seam_inputs(&shot, chunks, 6);
}

static void a_seam_goes_back_as_far_as_the_waves_remember(void **state)
{
    (void)state;
    static const int cases[][3] = {{120, 5, 66}, {66, 5, 66}, {65, 4, 130}, {25, 3, 75}};
    for (int k = 0; k < 4; k++) {
        int cost = 0;
        SeamInputs inputs = inputs_of_seam_6(cases[k][0], 0.5, &cost);
        assert_false(inputs.chained);
        assert_int_equal(inputs.from_chunk, cases[k][1]);
        assert_int_equal(cost, cases[k][2]);
    }
}

static void undamped_waves_and_unfinished_blends_chain_the_seams(void **state)
{
    (void)state;
    int cost = 0;
    assert_true(inputs_of_seam_6(120, 0, &cost).chained);
    assert_int_equal(cost, 120);
    assert_true(inputs_of_seam_6(15, 0.5, &cost).chained);
    assert_int_equal(cost, 15);
}

static void only_the_seam_that_opens_a_run_goes_back(void **state)
{
    (void)state;
    Shot shot = {.input.fps = 24, .stitch = {.blend = 16, .run = 110}};
    WaveSettings waves = {.ramp = 0.25, .half_life = 0.5, .pace = 1};
    memcpy(&shot.stages[stage_named("waves")], &waves, sizeof waves);
    Chunk chunks[11];
    for (int k = 0; k < 11; k++) {
        chunks[k] = (Chunk){k, k * 25 - 11, k * 25 + 1, (k + 1) * 25};
    }
    for (int seam = 2; seam < 11; seam++) {
        SeamInputs inputs = seam_inputs(&shot, chunks, seam);
        bool opens = seam == 5 || seam == 9;
        assert_true(inputs.chained == !opens && inputs.from_chunk == seam - (opens ? 3 : 1));
        MatchPlan plan = seam_match_plan(&shot, chunks, seam);
        assert_true(plan.creeps && !plan.follows);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_seam_goes_back_as_far_as_the_waves_remember),
        cmocka_unit_test(undamped_waves_and_unfinished_blends_chain_the_seams),
        cmocka_unit_test(only_the_seam_that_opens_a_run_goes_back),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
