#include "support/unit.h"

#include "base/random.h"
#include "batch/task_queue.h"
#include "predict/schedule_simulation.h"

enum {
    MOST_CHUNKS = 24
};

/* Each chunk weighs what it costs, and each seam reads the two chunks beside it. */
static Workload workload_of(WorkloadChunk *chunks, const double *seconds, int count, double seam)
{
    for (int i = 0; i < count; i++) {
        chunks[i] = (WorkloadChunk){
            .seconds = seconds[i], .weight = seconds[i], .seam_seconds = seam, .seam_from = i - 1};
    }
    return (Workload){.chunks = chunks, .chunk_count = count, .stitched = true};
}

static void assert_ends(const Workload *workload, int ranks, double chunks_end, double seams_end)
{
    SimulatedSchedule schedule = schedule_simulate(workload, ranks);
    assert_near(schedule.chunks_end, chunks_end, 0);
    assert_near(schedule.seams_end, seams_end, 0);
}

static void one_rank_does_everything_in_turn(void **state)
{
    (void)state;
    WorkloadChunk chunks[4];
    Workload workload = workload_of(chunks, (double[]){3, 5, 2, 4}, 4, 1);
    assert_ends(&workload, 1, 14, 17);
    workload.stitched = false;
    assert_ends(&workload, 1, 14, 14);
}

static void the_heaviest_chunk_goes_first_even_if_the_guess_is_wrong(void **state)
{
    (void)state;
    WorkloadChunk chunks[3];
    Workload workload = workload_of(chunks, (double[]){2, 2, 4}, 3, 0);
    assert_ends(&workload, 2, 4, 4); /* 4 beside 2 + 2 */
    chunks[2].weight = 1;
    assert_ends(&workload, 2, 6, 6); /* 2 + 4 beside 2 */
}

static void seams_fill_the_time_while_the_last_chunk_runs(void **state)
{
    (void)state;
    /* Chunks 0 and 1 end at 4. Seam 1 runs from 4 to 5 beside chunk 2, and seam 2 from 8 to 9. */
    WorkloadChunk chunks[3];
    Workload workload = workload_of(chunks, (double[]){4, 4, 4}, 3, 1);
    assert_ends(&workload, 2, 8, 9);
}

static void chained_seams_run_one_after_another_on_any_number_of_ranks(void **state)
{
    (void)state;
    WorkloadChunk chunks[5];
    Workload workload = workload_of(chunks, (double[]){6, 6, 6, 6, 6}, 5, 2);
    assert_ends(&workload, 100000, 6, 8);
    for (int i = 2; i < 5; i++) {
        chunks[i].seam_chained = true;
    }
    assert_ends(&workload, 100000, 6, 14);
}

static void a_seam_waits_for_every_chunk_that_it_reads(void **state)
{
    (void)state;
    WorkloadChunk chunks[3];
    Workload workload = workload_of(chunks, (double[]){9, 1, 1}, 3, 1);
    chunks[2].seam_seconds = 5;
    assert_ends(&workload, 3, 9, 10);
    chunks[2].seam_from = 0;
    assert_ends(&workload, 3, 9, 14);
}

static void fill_queue(TaskQueue *queue, const Workload *workload)
{
    task_queue_init(queue, workload->chunk_count);
    for (int i = 0; i < workload->chunk_count; i++) {
        const WorkloadChunk *chunk = &workload->chunks[i];
        queue->chunks[i] =
            (QueuedTask){.task = {TASK_CHUNK, i}, .state = QUEUED_WAITING, .cost = chunk->weight};
        queue->matches[i] = (QueuedTask){.task = {TASK_MATCH, i},
                                         .state = i > 0 ? QUEUED_WAITING : QUEUED_ABSENT,
                                         .chained = chunk->match_follows && i > 1};
        queue->seams[i] = (QueuedTask){.task = {TASK_SEAM, i},
                                       .state = i > 0 ? QUEUED_WAITING : QUEUED_ABSENT,
                                       .cost = chunk->seam_weight,
                                       .from_chunk = chunk->seam_from,
                                       .chained = chunk->seam_chained && i > 1};
    }
}

/* For whole seconds: every second, each free rank asks the scheduler's own queue for a task. */
static int end_by_queue(const Workload *workload, int ranks)
{
    TaskQueue queue;
    fill_queue(&queue, workload);
    QueuedTask *running[2 * MOST_CHUNKS] = {0};
    int free_at[2 * MOST_CHUNKS] = {0};
    int latest = 0;
    for (int now = 0; now <= latest; now++) {
        for (int rank = 0; rank < ranks; rank++) {
            if (running[rank] && free_at[rank] == now) {
                running[rank]->state = QUEUED_DONE;
                running[rank] = NULL;
            }
        }
        for (int rank = 0; rank < ranks; rank++) {
            if (!running[rank] && (running[rank] = task_queue_take(&queue))) {
                Task task = running[rank]->task;
                const WorkloadChunk *chunk = &workload->chunks[task.index];
                double seconds = task.kind == TASK_SEAM    ? chunk->seam_seconds
                                 : task.kind == TASK_MATCH ? chunk->match_seconds
                                                           : chunk->seconds;
                free_at[rank] = now + (int)seconds;
                latest = free_at[rank] > latest ? free_at[rank] : latest;
            }
        }
    }
    task_queue_free(&queue);
    return latest;
}

static void random_workloads_end_when_they_would_under_the_real_queue(void **state)
{
    (void)state;
    uint64_t drawn = 0;
#define DRAW(limit) ((int)(random_hash(++drawn) % (uint64_t)(limit)))
    for (int trial = 0; trial < 2000; trial++) {
        WorkloadChunk chunks[MOST_CHUNKS];
        Workload workload = {chunks, 1 + DRAW(MOST_CHUNKS), true};
        for (int i = 0; i < workload.chunk_count; i++) {
            chunks[i].seconds = 1 + DRAW(12);
            chunks[i].weight = DRAW(5);
            chunks[i].seam_seconds = 1 + DRAW(6);
            chunks[i].match_seconds = 1 + DRAW(3);
            chunks[i].match_follows = DRAW(4) == 0;
            chunks[i].seam_weight = DRAW(4);
            chunks[i].seam_from = i > 0 ? i - 1 - DRAW(i < 3 ? i : 3) : 0;
            chunks[i].seam_chained = DRAW(3) == 0;
        }
        int ranks = 1 + DRAW(2 * workload.chunk_count);
        assert_near(schedule_simulate(&workload, ranks).seams_end, end_by_queue(&workload, ranks),
                    0);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(one_rank_does_everything_in_turn),
        cmocka_unit_test(the_heaviest_chunk_goes_first_even_if_the_guess_is_wrong),
        cmocka_unit_test(seams_fill_the_time_while_the_last_chunk_runs),
        cmocka_unit_test(chained_seams_run_one_after_another_on_any_number_of_ranks),
        cmocka_unit_test(a_seam_waits_for_every_chunk_that_it_reads),
        cmocka_unit_test(random_workloads_end_when_they_would_under_the_real_queue),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
