#include "support/unit.h"

#include "base/memory.h"
#include "predict/predict.h"

static const double exact = 1e-9;

/* Waves are forgotten after (0.2 + 6 x 0.05) x 20 = 10 frames, so a seam runs its blend's 16. */
static const char short_waves[] = "waves: {ramp: 0.2, half_life: 0.05}\nstitch: {blend: 16}\n"
                                  "chunks: {frames: 100, warmup: 11}";

/* A frame takes 1 s, a first frame 5 s, a frame of warm-up 0.5 s and a seam's frame 0.25 s. */
static Measurements even_frames(void)
{
    Measurements measured = {.threads = 1, .ranks = 1, .startup = {2, {.critical_seconds = 2}}};
    measurements_add_chunk(&measured, (TimedChunk){90, 101, 200, 110, 10, 5});
    timed_seams_add(&measured.seams, (TimedSeam){101, 16, 4, 0});
    return measured;
}

/* The same, with a million points that take 0.1 s to publish. */
static Measurements large_frames(void)
{
    Measurements measured = even_frames();
    measured.points = 1e6;
    measured.publish_seconds = 0.1;
    return measured;
}

/* A shot of 400 frames, and a predictor that looks at it. */
typedef struct {
    Shot shot;
    Measurements measured;
    Predictor predictor;
} TimedShot;

static const Predictor *timed_shot_open(TimedShot *timed, const char *settings,
                                        Measurements measured)
{
    *timed = (TimedShot){.measured = measured};
    char *text = memory_format("input: {particles: p, cell_size: 1, identity: id, fps: 20, "
                               "frames: 1-400}\noutput: {store: s}\n%s",
                               settings);
    assert_ok(shot_parse(&timed->shot, text, "test"));
    free(text);
    assert_ok(predictor_init(&timed->predictor, &timed->shot, NULL, &timed->measured));
    return &timed->predictor;
}

static void timed_shot_free(TimedShot *timed)
{
    predictor_free(&timed->predictor);
    measurements_free(&timed->measured);
    shot_free(&timed->shot);
}

static Prediction on_ranks(const Predictor *predictor, int ranks, int chunk_frames)
{
    return predict(predictor,
                   (Layout){ranks, 1, chunk_frames, predictor->shot->stitch.run, LAYOUT_SINGLE});
}

static Prediction best_on(const Predictor *predictor, int ranks)
{
    return predict_best(predictor, predict_layout(predictor, ranks, 1), 0);
}

static void untimed_frames_lie_between_their_neighbours(void **state)
{
    (void)state;
    Measurements measured = {0};
    measurements_add_chunk(&measured, (TimedChunk){9, 10, 11, 17, 7, 7});
    measurements_add_chunk(&measured, (TimedChunk){4, 5, 6, 5, 3, 3});
    measurements_add_chunk(&measured, (TimedChunk){49, 50, 60, 900, 90, 90});
    Costs costs;
    assert_ok(costs_infer(&costs, &measured, (FrameRange){true, 3, 13}));
    const double expected[] = {1, 1, 1, 1, 2, 3, 4, 5, 5, 5, 5};
    for (int frame = 3; frame <= 13; frame++) {
        assert_near(costs_of_frames(&costs, frame, 1), expected[frame - 3], exact);
    }
    assert_int_equal(costs.timed_frames, 4);
    assert_near(costs.first_frame, (3 + 7) / (1 + 4.0), exact);
    assert_near(costs_of_frames(&costs, -100, 1000), 33, exact);
    costs_free(&costs);
    assert_fails_with(costs_infer(&costs, &measured, (FrameRange){true, 20, 30}), "frames 20-30");
    measurements_free(&measured);
}

static void the_plan_that_was_timed_costs_what_it_took(void **state)
{
    (void)state;
    const TimedChunk timed[] = {{1, 1, 10, 21, 0, 3}, {7, 11, 20, 45, 7, 5}, {17, 21, 21, 9, 8, 6}};
    Measurements measured = {0};
    for (size_t i = 0; i < COUNT_OF(timed); i++) {
        measurements_add_chunk(&measured, timed[i]);
    }
    Costs costs;
    assert_ok(costs_infer(&costs, &measured, (FrameRange){true, 1, 21}));
    double sum = 0;
    for (int i = 0; i < 3; i++) {
        sum += costs_of_chunk(&costs, &(Chunk){i, timed[i].start, timed[i].first, timed[i].last});
    }
    assert_near(sum, 21 + 45 + 9, exact);
    costs_free(&costs);
    measurements_free(&measured);
}

static void a_shot_of_four_chunks_takes_what_arithmetic_says(void **state)
{
    (void)state;
    TimedShot timed;
    const Predictor *predictor = timed_shot_open(&timed, short_waves, even_frames());

    /* Chunk 0 takes 5 + 99, the others 5 + 10 x 0.5 + 100, and each seam 4. */
    assert_near(on_ranks(predictor, 1, 100).wall, 2 + 104 + 3 * 110 + 3 * 4, exact);
    assert_near(on_ranks(predictor, 1, 0).wall, 2 + 5 + 399, exact);
    /* Chunks 1 and 2, then 3 and 0. Seams 1 and 2 start before chunk 3 ends, and seam 3 after. */
    Prediction two = on_ranks(predictor, 2, 100);
    assert_near(two.chunks, 220, exact);
    assert_near(two.seams, 4, exact);
    assert_near(two.wall, two.startup + 224, exact);
    assert_below(2, two.startup);
    Prediction many = on_ranks(predictor, PREDICT_MAX_RANKS, 100);
    assert_near(many.chunks + many.seams, 114, exact);

    timed_shot_free(&timed);
}

static void waves_that_never_fade_put_the_seams_in_a_row(void **state)
{
    (void)state;
    TimedShot timed;
    const Predictor *predictor = timed_shot_open(
        &timed, "waves: {half_life: 0}\nchunks: {frames: 100, warmup: 11}", even_frames());
    assert_near(on_ranks(predictor, 4, 100).seams, 3 * 25, exact);
    timed.shot.stitch.enabled = false;
    assert_near(on_ranks(predictor, 4, 100).seams, 0, exact);
    timed_shot_free(&timed);
}

static void publishing_is_shared_only_if_every_rank_writes(void **state)
{
    (void)state;
    Measurements measured = even_frames();
    measured.ranks = 4;
    measured.publish_seconds = 0.1;
    TimedShot timed;
    const Predictor *predictor = timed_shot_open(&timed, short_waves, measured);
    assert_near(on_ranks(predictor, 4, 100).publish, 40, exact);
    assert_below(40, on_ranks(predictor, 1, 100).publish);
    assert_below(on_ranks(predictor, 8, 100).publish, 40);
    timed.shot.output.serial_publish = true;
    assert_near(on_ranks(predictor, 8, 100).publish, 40, exact);
    timed_shot_free(&timed);
}

static void the_suggested_length_is_near_the_best_of_all_lengths(void **state)
{
    (void)state;
    TimedShot timed;
    const Predictor *predictor = timed_shot_open(&timed, short_waves, even_frames());
    for (int ranks = 1; ranks < 5000; ranks += 1 + ranks / 3) {
        double fastest = INFINITY;
        for (int length = timed.shot.stitch.blend; length <= 400; length++) {
            fastest = fmin(fastest, on_ranks(predictor, ranks, length).wall);
        }
        Prediction best = best_on(predictor, ranks);
        assert_below(best.wall, 1.05 * fastest);
        assert_true(best.layout.chunk_frames >= timed.shot.stitch.blend);
    }
    assert_int_equal(best_on(predictor, 4).layout.chunk_frames, 100);
    assert_int_equal(best_on(predictor, 8).layout.chunk_frames, 50);
    timed_shot_free(&timed);
}

static void threads_share_all_but_the_critical_path(void **state)
{
    (void)state;
    Measurements measured = even_frames();
    measured.chunk_work = (ThreadedWork){110, {.critical_seconds = 11}};
    measured.startup.serial.critical_seconds = 1;
    TimedShot timed;
    const Predictor *predictor = timed_shot_open(&timed, short_waves, measured);
    assert_near(predict_unbroken(predictor), 2 + 404, exact);
    assert_near(predict(predictor, (Layout){1, 9, 0, 0, LAYOUT_SINGLE}).wall,
                1 + 1 / 9.0 + 404 * 0.2, exact);
    timed.measured.threads = 2; /* the same times, but on two threads */
    assert_near(predict_unbroken(predictor), 3 + 404 * 1.9, exact);
    timed.measured.chunk_work.serial.loops = 1e6;
    assert_below(404 * 0.2, predict(predictor, (Layout){1, 18, 0, 0, LAYOUT_SINGLE}).chunks - 1);
    timed_shot_free(&timed);
}

static void publishing_is_held_to_the_bandwidth_and_to_what_a_rank_can_do(void **state)
{
    (void)state;
    TimedShot timed;
    const Predictor *predictor = timed_shot_open(&timed, short_waves, large_frames());
    timed.predictor.bandwidth = 52e8;
    assert_near(on_ranks(predictor, 2, 100).publish, 20, exact);
    assert_near(on_ranks(predictor, 100, 100).publish, 4, exact);
    timed.predictor.bandwidth = 52e6; /* the parts are held to it too */
    assert_near(on_ranks(predictor, 4, 100).chunks, 400, exact);
    timed_shot_free(&timed);
}

static void the_suggestion_splits_the_cores_and_shortens_the_runs(void **state)
{
    (void)state;
    Measurements measured = even_frames();
    measured.chunk_work = (ThreadedWork){110, {.critical_seconds = 1}};
    TimedShot timed;
    const Predictor *predictor = timed_shot_open(&timed, "stitch: {run: 240}", measured);
    Layout many = predict_layout(predictor, 256, 1);
    Prediction split = predict_best(predictor, many, 32), kept = predict_best(predictor, many, 0);
    assert_true(split.layout.ranks * split.layout.threads == 256 && split.layout.threads > 4);
    assert_true(kept.layout.threads == 1 && kept.layout.stitch_run == 1);
    assert_below(2 * split.wall, kept.wall);
    assert_true(predict_best(predictor, many, 4).layout.threads <= 4);
    /* One rank does least work with long runs. */
    assert_below(predict(predictor, (Layout){1, 1, 40, 240, LAYOUT_SINGLE}).seams,
                 0.6 * predict(predictor, (Layout){1, 1, 40, 1, LAYOUT_SINGLE}).seams);
    timed_shot_free(&timed);
}

static void chunks_are_published_while_others_are_computed(void **state)
{
    (void)state;
    TimedShot timed;
    const Predictor *predictor = timed_shot_open(&timed, short_waves, large_frames());
    timed.predictor.bandwidth = 52e7;
    Layout layout = {4, 1, 20, 1, LAYOUT_SINGLE};
    Prediction single = predict(predictor, layout);
    layout.store = LAYOUT_CHUNKS;
    Prediction chunks = predict(predictor, layout);
    assert_near(single.publish, 40, exact);
    assert_near(chunks.writing, 2 * 40, exact);
    assert_below(chunks.wall, single.wall - 15);
    timed_shot_free(&timed);
}

static void an_export_adds_its_frames_and_its_join(void **state)
{
    (void)state;
    Measurements measured = even_frames();
    measurements_expect_exports(&measured, 1);
    timed_seams_add(&measured.exports->runs, (TimedSeam){101, 10, 20, 0});
    measured.exports->join_seconds = 0.5;
    TimedShot timed;
    char *settings = memory_format("%s\nexports: [{file: a.abc, step: 4}]", short_waves);
    const Predictor *predictor = timed_shot_open(&timed, settings, measured);
    assert_near(on_ranks(predictor, 1, 0).wall, 2 + 404 + 100 * (2 + 0.5), exact);
    free(settings);
    timed_shot_free(&timed);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(untimed_frames_lie_between_their_neighbours),
        cmocka_unit_test(the_plan_that_was_timed_costs_what_it_took),
        cmocka_unit_test(a_shot_of_four_chunks_takes_what_arithmetic_says),
        cmocka_unit_test(waves_that_never_fade_put_the_seams_in_a_row),
        cmocka_unit_test(publishing_is_shared_only_if_every_rank_writes),
        cmocka_unit_test(the_suggested_length_is_near_the_best_of_all_lengths),
        cmocka_unit_test(threads_share_all_but_the_critical_path),
        cmocka_unit_test(publishing_is_held_to_the_bandwidth_and_to_what_a_rank_can_do),
        cmocka_unit_test(the_suggestion_splits_the_cores_and_shortens_the_runs),
        cmocka_unit_test(chunks_are_published_while_others_are_computed),
        cmocka_unit_test(an_export_adds_its_frames_and_its_join),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
