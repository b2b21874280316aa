/* Puts frames into a store's file: several threads at once read, convert and write them. */
#pragma once

#include "store/published/store_writer.h"

typedef struct {
    const StoreContents *contents;
    StoreWriter *writer; /* NULL on a rank that sends its frames, compressed, to rank 0 */
    int senders;         /* on rank 0: how many ranks are still doing that */
    uint64_t *checksums; /* by set, then row; those of the frames put here are set */
    /* Called after each frame, on one thread at a time. True asks for a stop. */
    bool (*tick)(void *context, int frame);
    void *context;
    Outcome outcome; /* the first failure, after which nothing more is written */
} StoreFill;

void store_fill_frames(StoreFill *fill, FrameReader reader, int first, int last);
/* Keeps a failure from elsewhere, unless there has been one. */
void store_fill_note(StoreFill *fill, Status status);
/* Takes the rest of what other ranks send, and gives the outcome. */
Status store_fill_finish(StoreFill *fill);

/* The bytes of one frame's points in all the sets, before any compression. */
uint64_t store_row_bytes(const StoreContents *contents, size_t row);
