#include "batch/agenda.h"

#include "base/memory.h"
#include "pipeline/seam.h"

/* Roughly, a frame of waves against a frame of surface and waves. */
#define WAVE_EFFORT 0.25

void agenda_init(Agenda *agenda, int chunk_count)
{
    *agenda = (Agenda){.chunks = memory_zeroed((size_t)chunk_count, sizeof(Item)),
                       .seams = memory_zeroed((size_t)chunk_count, sizeof(Item)),
                       .count = chunk_count};
}

void agenda_free(Agenda *agenda)
{
    free(agenda->chunks);
    free(agenda->seams);
    *agenda = (Agenda){0};
}

Item *agenda_item(const Agenda *agenda, Task task)
{
    return &(task.kind == TASK_SEAM ? agenda->seams : agenda->chunks)[task.index];
}

/* Before a chunk is computed, the size of its input is the best guide to its cost. */
static double input_bytes(const Sequence *cache, const Chunk *chunk)
{
    double bytes = 0;
    for (int frame = chunk->start; frame <= chunk->last; frame++) {
        bytes += (double)sequence_frame_bytes(cache, frame);
    }
    return bytes;
}

void agenda_add(Agenda *agenda, const Campaign *campaign, Task task)
{
    const Chunk *chunk = &campaign->chunks[task.index];
    Item *item = agenda_item(agenda, task);
    *item = (Item){.task = task, .state = ITEM_WAITING};
    if (task.kind == TASK_SEAM) {
        SeamInputs inputs = seam_inputs(&campaign->shot, campaign->chunks, task.index);
        item->from_chunk = inputs.from_chunk;
        item->chained = inputs.chained && task.index > 1;
        item->frames = seam_cost_frames(&campaign->shot, campaign->chunks, task.index);
    } else {
        item->frames = chunk->last - (task.kind == TASK_CHUNK ? chunk->start : chunk->first) + 1;
    }
    item->effort = item->frames * (task.kind == TASK_CHUNK ? 1 : WAVE_EFFORT);
    item->cost = item->effort + (task.kind == TASK_CHUNK ? input_bytes(campaign->cache, chunk) : 0);
}

double agenda_effort(const Agenda *agenda)
{
    double effort = 0;
    for (int i = 0; i < agenda->count; i++) {
        effort += agenda->chunks[i].effort + agenda->seams[i].effort;
    }
    return effort;
}

static Item *costlier(Item *best, Item *item)
{
    return !best || item->cost > best->cost ? item : best;
}

Item *agenda_take(Agenda *agenda)
{
    Item *chunk = NULL;
    Item *seam = NULL;
    Item *awaited = NULL;
    int last_undone = -1;
    for (int i = 0; i < agenda->count; i++) {
        if (agenda->chunks[i].state == ITEM_WAITING) {
            chunk = costlier(chunk, &agenda->chunks[i]);
        }
        if (agenda->chunks[i].state != ITEM_DONE) {
            last_undone = i;
        }
        Item *item = &agenda->seams[i];
        if (item->state == ITEM_WAITING && last_undone < item->from_chunk &&
            (!item->chained || agenda->seams[i - 1].state == ITEM_DONE)) {
            seam = costlier(seam, item);
            if (!awaited && i + 1 < agenda->count && agenda->seams[i + 1].chained) {
                awaited = item;
            }
        }
    }
    /* Chunks are the long tasks, so they go first and the seams fill the gaps at the end. */
    Item *next = chunk ? chunk : awaited ? awaited : seam;
    if (next) {
        next->state = ITEM_TAKEN;
    }
    return next;
}
