/* One rank's share of a single file: a run of frames, from the parts or from the store before. */
#pragma once

#include "batch/part_index.h"
#include "batch/store_fill.h"
#include "batch/task.h"

typedef struct {
    const OpenShot *opened;
    const PartIndex *part_index;
    Published *earlier; /* what a cleaned shot is read from, or NULL */
    int sharers;        /* the first so many ranks each take about as many points */
    StoreFill fill;     /* but for its tick */
} PublishRange;

/* Collective. */
Status publish_range_write(PublishRange *range, TaskRecord *record);
