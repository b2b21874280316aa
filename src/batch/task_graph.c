#include "batch/task_graph.h"

#include "base/memory.h"
#include "plan/seam_plan.h"

/* Roughly, against a frame of a chunk. */
static const double STAGES_EFFORT = 0.25, PUBLISH_EFFORT = 0.05, MESH_EFFORT = 1;

enum {
    MOST_INDEXES = 32,
    EXPORT_TASKS_A_RANK = 4 /* so that no rank is left with much to do alone at the end */
};

typedef struct {
    const JobWork *work;
    TaskQueue queue;
} Graph;

static int add_task(Graph *graph, Task task, Urgency urgency, int frames, double effort)
{
    return task_queue_add(&graph->queue,
                          (QueuedTask){task, QUEUED_WAITING, urgency, .order = task.first,
                                       .frames = frames, .effort = frames * effort});
}

static Task task_of_chunk(TaskKind kind, const Chunk *chunk)
{
    return (Task){kind, chunk->index, 0, chunk->first, chunk->last};
}

static int add_gate(Graph *graph, int before, int other)
{
    int gate = add_task(graph, (Task){0}, URGENCY_GATE, 0, 0);
    task_queue_link(&graph->queue, before, gate);
    task_queue_link(&graph->queue, other, gate);
    return gate;
}

/* Before a chunk is computed, the size of its input is the best guide to its cost. */
static void add_chunk(Graph *graph, const Chunk *chunk)
{
    ChunkWork work = graph->work->work[chunk->index];
    Task task = task_of_chunk(work.stages ? TASK_STAGES : TASK_CHUNK, chunk);
    task.stages = work.stages;
    bool leads = chunk->index == 0 && graph->queue.delivers_early;
    int number = add_task(graph, task, leads ? URGENCY_FIRST : URGENCY_CHUNK,
                          chunk->last - (work.stages ? chunk->first : chunk->start) + 1,
                          work.stages ? STAGES_EFFORT : 1);
    QueuedTask *item = &graph->queue.items[number];
    item->state = work.state;
    item->cost = item->effort + (work.stages ? 0 : work.input_bytes);
    if (graph->work->follows) {
        task_queue_hold(&graph->queue, number);
    }
}

static int add_match(Graph *graph, const Chunk *chunk, int match_before)
{
    const JobWork *work = graph->work;
    int match = add_task(graph, task_of_chunk(TASK_MATCH, chunk), URGENCY_MATCH,
                         seam_blended_frames(work->shot, chunk), STAGES_EFFORT);
    task_queue_link(&graph->queue, chunk->index - 1, match);
    task_queue_link(&graph->queue, chunk->index, match);
    if (seam_match_plan(work->shot, work->chunks, chunk->index).follows) {
        task_queue_link(&graph->queue, match_before, match);
    }
    return match;
}

/* `matches` has the item of each up to this seam's, or -1. */
static int add_seam(Graph *graph, const Chunk *chunk, const int *matches, int seam_before)
{
    const JobWork *work = graph->work;
    TaskQueue *queue = &graph->queue;
    SeamInputs inputs = seam_inputs(work->shot, work->chunks, chunk->index);
    int frames = seam_cost_frames(work->shot, work->chunks, chunk->index);
    int seam =
        add_task(graph, task_of_chunk(TASK_SEAM, chunk), URGENCY_SEAM, frames, STAGES_EFFORT);
    queue->items[seam].order = queue->delivers_early ? chunk->first : -frames;
    task_queue_link(queue, inputs.from_chunk, seam);
    for (int i = inputs.from_chunk + 1; i <= chunk->index; i++) {
        task_queue_link(queue, matches[i] >= 0 ? matches[i] : i, seam);
    }
    if (inputs.chained && seam_before >= 0) {
        task_queue_link(queue, seam_before, seam);
        queue->items[seam_before].urgency = URGENCY_AWAITED;
        queue->items[seam_before].order = chunk->first;
    }
    return seam;
}

/* Gives, for each chunk, the gate that opens when its ids are settled: when it and all before it
 * are done and stitched. Free the list. */
static int *add_seams(Graph *graph)
{
    const JobWork *work = graph->work;
    int *settled = memory_alloc((size_t)work->chunk_count, sizeof(int));
    int *matches = memory_alloc((size_t)work->chunk_count, sizeof(int));
    settled[0] = add_gate(graph, 0, -1);
    matches[0] = -1;
    for (int i = 1, seam = -1; i < work->chunk_count; i++) {
        const Chunk *chunk = &work->chunks[i];
        if (work->stitches) {
            matches[i] = work->matches_ahead ? add_match(graph, chunk, matches[i - 1]) : -1;
            seam = add_seam(graph, chunk, matches, seam);
        }
        settled[i] = add_gate(graph, settled[i - 1], work->stitches ? seam : i);
    }
    free(matches);
    return settled;
}

static void add_publishing(Graph *graph, const int *settled)
{
    const JobWork *work = graph->work;
    int count = work->chunk_count, stride = (count + MOST_INDEXES - 1) / MOST_INDEXES;
    for (int i = 0, published = -1, index = -1; i < count; i++) {
        const Chunk *chunk = &work->chunks[i];
        int file = add_task(graph, task_of_chunk(TASK_PUBLISH, chunk),
                            i == 0 ? URGENCY_FIRST : URGENCY_FILES, chunk->last - chunk->first + 1,
                            PUBLISH_EFFORT);
        task_queue_link(&graph->queue, settled[i], file);
        published = add_gate(graph, published, file);
        if (i == count - 1 || (work->indexes_early && i % stride == 0)) {
            Task task = {TASK_INDEX, i, 0, work->chunks[0].first, chunk->last};
            int next = add_task(graph, task, i == 0 ? URGENCY_FIRST : URGENCY_INDEX, 0, 0);
            task_queue_link(&graph->queue, published, next);
            task_queue_link(&graph->queue, index, next);
            if (index >= 0) {
                graph->queue.items[index].replaced_by = next;
            }
            index = next;
        }
    }
}

/* No task has frames of two chunks, unless they are retimed. `settled` is NULL if they all are.
 * Each is linked to `join`, unless that is -1. */
static void add_export_frames(Graph *graph, int export, FrameList frames, const int *settled,
                              int join)
{
    const JobWork *work = graph->work;
    const ExportSettings *settings = &work->shot->exports.items[export];
    size_t most = frames.count / ((size_t)work->ranks * EXPORT_TASKS_A_RANK);
    most = most > OUTPUT_MOST_LANES ? most : OUTPUT_MOST_LANES;
    double effort = settings->mesh || settings->wet || export_is_picture(settings) ? MESH_EFFORT
                                                                                   : STAGES_EFFORT;
    bool is_retimed = export_is_retimed(settings);
    for (int i = 0; i < (is_retimed ? 1 : work->chunk_count); i++) {
        FrameList own =
            is_retimed ? frames
                       : frame_list_within(frames, work->chunks[i].first, work->chunks[i].last);
        size_t tasks = (own.count + most - 1) / most;
        for (size_t turn = 0; turn < tasks; turn++) {
            size_t begin = own.count * turn / tasks, end = own.count * (turn + 1) / tasks;
            Task task = {TASK_EXPORT, export, 0, own.items[begin], own.items[end - 1]};
            int item = add_task(graph, task, i + (int)turn == 0 ? URGENCY_FIRST : URGENCY_FILES,
                                (int)(end - begin), effort);
            task_queue_link(&graph->queue, settled ? settled[i] : -1, item);
            if (join >= 0) {
                task_queue_link(&graph->queue, item, join);
            }
        }
    }
}

static bool is_early(const JobWork *work, const ExportSettings *settings)
{
    return work->exports_early && !shot_export_needs_store(settings);
}

TaskQueue task_graph_first_round(const JobWork *work)
{
    const ExportList *exports = &work->shot->exports;
    Graph graph = {work, {work->ranks, .delivers_early = work->publishes || work->follows}};
    for (size_t i = 0; i < exports->count; i++) {
        graph.queue.delivers_early |= is_early(work, &exports->items[i]);
    }
    for (int i = 0; i < work->chunk_count; i++) {
        add_chunk(&graph, &work->chunks[i]);
    }
    int *settled = work->stitches || graph.queue.delivers_early ? add_seams(&graph) : NULL;
    if (settled && work->publishes) {
        add_publishing(&graph, settled);
    }
    for (size_t i = 0; i < exports->count; i++) {
        if (is_early(work, &exports->items[i])) {
            FrameList frames = shot_export_frames(&exports->items[i], work->shot);
            add_export_frames(&graph, (int)i, frames, settled, -1);
            frame_list_free(&frames);
        }
    }
    free(settled);
    task_queue_start(&graph.queue);
    return graph.queue;
}

TaskQueue task_graph_second_round(const JobWork *work)
{
    Graph graph = {work, {.ranks = work->ranks}};
    for (int i = 0; i < (int)work->shot->exports.count; i++) {
        const ExportSettings *settings = &work->shot->exports.items[i];
        FrameList frames = shot_export_frames(settings, work->shot);
        int join = -1;
        if (frames.count > 0 && shot_export_has_whole_file(settings)) {
            Task task = {TASK_JOIN, i, 0, frames.items[0], frames.items[frames.count - 1]};
            join = add_task(&graph, task, URGENCY_INDEX, (int)frames.count, PUBLISH_EFFORT);
        }
        if (shot_export_has_frame_files(settings) && !is_early(work, settings)) {
            add_export_frames(&graph, i, frames, NULL, join);
        }
        frame_list_free(&frames);
    }
    task_queue_start(&graph.queue);
    return graph.queue;
}
