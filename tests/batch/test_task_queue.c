#include "support/unit.h"

#include "base/memory.h"
#include "base/random.h"
#include "batch/task_graph.h"
#include "plan/plan.h"
#include "plan/seam_plan.h"
#include "predict/schedule_simulation.h"

enum {
    MOST_CHUNKS = 40
};

/* Waves that are soon forgotten, so that a seam reads only the chunks beside it. */
#define SHORT_WAVES "waves: {ramp: 0.01, half_life: 0.01}\n"
#define MESHES "exports: [{file: m_#.ply, mesh: true}]\n"

typedef struct {
    Shot shot;
    Chunk *chunks;
    ChunkWork chunk_work[MOST_CHUNKS];
    JobWork work;
    TaskQueue queue;
} Case;

/* Of chunks of 10 frames, which all cost the same. */
static void case_open(Case *given, int count, int ranks, const char *settings)
{
    *given = (Case){0};
    char *text = memory_format("input: {particles: p, cell_size: 1, identity: id, fps: 20, frames: "
                               "1-%d}\noutput: {store: s}\nchunks: {frames: 10, warmup: 2}\n"
                               "stitch: {blend: 4, run: 1}\n%s",
                               10 * count, settings);
    assert_ok(shot_parse(&given->shot, text, "test"));
    free(text);
    given->chunks = plan_chunks(&given->shot, &count);
    for (int i = 0; i < count; i++) {
        given->chunk_work[i] = (ChunkWork){QUEUED_WAITING, 0, 1e9};
    }
    given->work = (JobWork){&given->shot,
                            given->chunks,
                            count,
                            ranks,
                            given->chunk_work,
                            .stitches = true,
                            .matches_ahead = true,
                            .exports_early = true};
}

static void case_free(Case *given)
{
    task_queue_free(&given->queue);
    free(given->chunks);
    shot_free(&given->shot);
}

/* Takes the first round's tasks one at a time. Each is its kind's first letter, and its chunk. */
static void assert_order(Case *given, const char *expected)
{
    given->queue = task_graph_first_round(&given->work);
    Bytes order = {0};
    for (QueuedTask *item = NULL; (item = task_queue_take(&given->queue));) {
        bytes_printf(&order, "%s%c%d", order.size > 0 ? " " : "", *task_kind_name(item->task.kind),
                     plan_chunk_of(&given->shot, item->task.last));
        task_queue_finish(&given->queue, item);
    }
    assert_string_equal(order.data, expected);
    bytes_free(&order);
    case_free(given);
}

static void of_several_ranks_with_nothing_to_deliver_the_costliest_goes_first(void **state)
{
    for (int ranks = 1; ranks <= 2; ranks++) {
        Case given;
        case_open(&given, 4, ranks, SHORT_WAVES);
        for (int i = 0; i < 4; i++) {
            given.chunk_work[i].input_bytes = (double[]){1e9, 3e9, 4e9, 2e9}[i];
        }
        assert_order(&given, ranks == 1 ? "c0 c1 c2 c3 m1 m2 m3 s1 s2 s3"
                                        : "c2 c1 c3 c0 m1 m2 m3 s1 s2 s3");
    }
}

static void one_rank_delivers_each_chunk_before_it_begins_the_next(void **state)
{
    Case given;
    case_open(&given, 3, 1, SHORT_WAVES "exports: [{file: m_#.ply, step: 10}]");
    given.work.publishes = given.work.indexes_early = true;
    assert_order(&given, "c0 p0 i0 e0 c1 m1 s1 p1 i1 e1 c2 m2 s2 p2 i2 e2");
}

static void a_chunk_that_would_hold_up_the_end_goes_before_its_turn(void **state)
{
    Case given;
    case_open(&given, 6, 2, SHORT_WAVES);
    given.work.publishes = true;
    given.work.stitches = false;
    given.chunk_work[4].input_bytes = 1e10;
    assert_order(&given, "c0 p0 c4 c1 p1 c2 c3 c5 p2 p3 p4 p5 i5");
}

static void what_comes_after_a_missing_chunk_is_not_delivered(void **state)
{
    Case given;
    case_open(&given, 5, 1, SHORT_WAVES);
    given.work.publishes = given.work.indexes_early = true;
    given.chunk_work[0].state = QUEUED_DONE;
    given.chunk_work[2].state = QUEUED_ABSENT;
    assert_order(&given, "p0 i0 c1 m1 s1 p1 i1 c3 c4 m4 s4");
}

static void a_held_chunk_waits_and_one_that_is_put_back_comes_again(void **state)
{
    Case given;
    case_open(&given, 2, 2, SHORT_WAVES);
    given.work.follows = true;
    TaskQueue *queue = &given.queue;
    *queue = task_graph_first_round(&given.work);
    assert_null(task_queue_take(queue));
    task_queue_release(queue, 1);
    assert_ptr_equal(task_queue_take(queue), &queue->items[1]);
    assert_null(task_queue_take(queue));
    task_queue_put_back(queue, &queue->items[1]);
    assert_ptr_equal(task_queue_take(queue), &queue->items[1]);
    assert_null(task_queue_take(queue));
    assert_false(task_queue_is_finished(queue));
    case_free(&given);
}

typedef struct {
    bool of[TASK_KINDS][MOST_CHUNKS];
    int exported;
} Done;

/* From what each task reads, and not from the graph. */
static void assert_inputs_done(const Case *given, const Done *done, Task task)
{
    int chunk = plan_chunk_of(&given->shot, task.last);
    if (task_is_at_seam(task)) {
        bool is_seam = task.kind == TASK_SEAM;
        SeamInputs inputs = seam_inputs(&given->shot, given->chunks, chunk);
        for (int i = is_seam ? inputs.from_chunk : chunk - 1; i <= chunk; i++) {
            assert_true(done->of[TASK_CHUNK][i]);
            assert_true(!is_seam || i == inputs.from_chunk || done->of[TASK_MATCH][i]);
        }
        assert_true(!is_seam || !inputs.chained || chunk == 1 || done->of[TASK_SEAM][chunk - 1]);
    }
    for (int i = 0; task.kind >= TASK_PUBLISH && i <= chunk; i++) {
        assert_true(done->of[TASK_CHUNK][i] && (i == 0 || done->of[TASK_SEAM][i]));
        assert_true(task.kind != TASK_INDEX || done->of[TASK_PUBLISH][i]);
    }
}

static void tasks_that_end_in_any_order_never_start_early_and_all_get_done(void **state)
{
    uint64_t drawn = 0;
#define DRAW(limit) ((int)(random_hash(++drawn) % (uint64_t)(limit)))
    for (int trial = 0; trial < 300; trial++) {
        static const char *const looks[] = {SHORT_WAVES MESHES, "waves: {half_life: 0}\n" MESHES,
                                            "waves: {half_life: 0.2}\n" MESHES};
        Case given;
        int count = 1 + DRAW(MOST_CHUNKS), ranks = 1 + DRAW(12), busy = 0;
        case_open(&given, count, ranks, looks[trial % 3]);
        given.work.publishes = given.work.indexes_early = true;
        for (int i = 0; i < count; i++) {
            given.chunk_work[i].input_bytes = 1e9 * DRAW(9);
        }
        given.queue = task_graph_first_round(&given.work);
        QueuedTask *running[12];
        Done done = {0};
        do {
            while (busy < ranks && (running[busy] = task_queue_take(&given.queue))) {
                assert_inputs_done(&given, &done, running[busy++]->task);
            }
            int turn = DRAW(busy);
            QueuedTask *item = running[turn];
            running[turn] = running[--busy];
            if (DRAW(10) == 0) {
                task_queue_put_back(&given.queue, item);
                continue;
            }
            Task task = item->task;
            done.of[task.kind][plan_chunk_of(&given.shot, task.last)] = true;
            done.exported += task.kind == TASK_EXPORT ? task.last - task.first + 1 : 0;
            task_queue_finish(&given.queue, item);
        } while (!task_queue_is_finished(&given.queue));
        assert_true(done.of[TASK_INDEX][count - 1]);
        assert_int_equal(done.exported, 10 * count);
        case_free(&given);
    }
}

static TaskCost cost_by_kind(const void *costs, Task task)
{
    return ((const TaskCost *)costs)[task.kind];
}

static double end_of(int count, int ranks, const char *settings, const TaskCost *costs)
{
    Case given;
    case_open(&given, count, ranks, settings);
    given.queue = task_graph_first_round(&given.work);
    double end = schedule_simulate(&given.queue, cost_by_kind, costs).end;
    assert_true(task_queue_is_finished(&given.queue));
    case_free(&given);
    return end;
}

static void a_played_queue_takes_what_arithmetic_says(void **state)
{
    TaskCost costs[TASK_KINDS] = {
        [TASK_CHUNK] = {6, 0}, [TASK_MATCH] = {1, 0}, [TASK_SEAM] = {2, 0}};
    assert_near(end_of(4, 1, SHORT_WAVES, costs), 4 * 6 + 3 * 3, 0);
    /* One seam fills the time beside the third chunk. */
    assert_near(end_of(3, 2, SHORT_WAVES, costs), 2 * 6 + 3, 0);
    assert_near(end_of(5, 100000, "waves: {half_life: 0}", costs), 6 + 1 + 4 * 2, 0);
    costs[TASK_CHUNK].disk_seconds = 5;
    assert_near(end_of(2, 1, SHORT_WAVES, costs), 2 * 6 + 3, 0);
    assert_near(end_of(2, 2, SHORT_WAVES, costs), 2 * 5 + 3, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(of_several_ranks_with_nothing_to_deliver_the_costliest_goes_first),
        cmocka_unit_test(one_rank_delivers_each_chunk_before_it_begins_the_next),
        cmocka_unit_test(a_chunk_that_would_hold_up_the_end_goes_before_its_turn),
        cmocka_unit_test(what_comes_after_a_missing_chunk_is_not_delivered),
        cmocka_unit_test(a_held_chunk_waits_and_one_that_is_put_back_comes_again),
        cmocka_unit_test(tasks_that_end_in_any_order_never_start_early_and_all_get_done),
        cmocka_unit_test(a_played_queue_takes_what_arithmetic_says),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
