/* Three ways to learn what a shot's frames cost. None writes anything. */
#pragma once

#include "batch/open_shot.h"
#include "predict/costs.h"

/* From the file that `run --timings` wrote, for this shot or one like it. */
Status measure_from_timings(Measurements *measured, const Shot *shot, const char *path);
/* From the times that the store's parts record. False, with nothing added, unless they cover half
 * the shot and were made with its settings. The length of its chunks may differ. */
bool measure_from_parts(Measurements *measured, const OpenShot *opened);
/* By computing short stretches of frames, spread over the shot, on this process's threads. */
Status measure_by_sampling(Measurements *measured, const OpenShot *opened);
/* Adds the shot's exports that are not timed yet, by making a few of their frames in memory. */
Status measure_exports(Measurements *measured, const OpenShot *opened);

/* This process's time so far, which is much what a run takes to start. */
ThreadedWork measure_startup(void);

/* What could not be timed without writing is put at these seconds a point, on one thread
 * (docs/scaling.md). */
#define ASSUMED_WRITING 60e-9
#define ASSUMED_MATCHING 180e-9
#define ASSUMED_PUBLISHING 50e-9
#define ASSUMED_READING 30e-9
/* And these seconds a byte: to write an exported file, and to join such files. */
#define ASSUMED_FILE_WRITING 0.7e-9
#define ASSUMED_JOINING 2.4e-9
