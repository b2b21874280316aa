/* One rank's share of the publishing: a run of frames, read from the parts, converted and written
 * by several threads at once. */
#pragma once

#include "batch/part_index.h"
#include "batch/task.h"
#include "store/published/store_writer.h"

typedef struct {
    const OpenShot *opened;
    const PartIndex *part_index;
    int first, last;     /* frames; there may be none */
    StoreWriter *writer; /* NULL on a rank that sends its frames, compressed, to rank 0 */
    int senders;         /* on rank 0: how many ranks do that */
    uint64_t *checksums; /* by set, then frame of the shot; those of the range are set */
} PublishRange;

/* Sets the frames, so that each of the first `sharers` ranks has about as many points. */
void publish_range_choose(PublishRange *range, int sharers);
/* Collective. */
Status publish_range_write(const PublishRange *range, TaskRecord *record);
