/* The tasks of one run, what each waits for, and which comes next. It knows nothing of ranks. */
#pragma once

#include "batch/task.h"

typedef enum {
    ITEM_ABSENT, /* not part of this run, and not done */
    ITEM_WAITING,
    ITEM_TAKEN, /* running, or ended without success */
    ITEM_DONE,
} ItemState;

typedef struct {
    Task task;
    ItemState state;
    double cost;   /* orders the tasks of one kind; in any unit */
    double effort; /* for the progress bar, in frames of a chunk */
    int frames;    /* the most ticks that it can take */
    int from_chunk;
    bool chained;
} Item;

typedef struct {
    Item *chunks, *seams; /* by index */
    int count;
} Agenda;

/* Every item starts absent. */
void agenda_init(Agenda *agenda, int chunk_count);
void agenda_free(Agenda *agenda);
/* Adds a task of the campaign, with its cost and its needs. */
void agenda_add(Agenda *agenda, const Campaign *campaign, Task task);

Item *agenda_item(const Agenda *agenda, Task task);
double agenda_effort(const Agenda *agenda);
/* Takes the most urgent task whose inputs are done, or gives NULL. */
Item *agenda_take(Agenda *agenda);
