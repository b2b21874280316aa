/* A shot's obstacles, with how wet they are. */
#pragma once

#include "export/output.h"
#include "export/wet_history.h"
#include "mesher/model.h"

typedef struct WetMarks WetMarks;

/* Refuses what can be told without reading a frame or a mesh. */
Status wet_marks_check(const ExportSettings *settings, const Shot *shot);
/* The arguments must outlive the result, which needs freeing after a failure too. */
Status wet_marks_open(WetMarks **marks, const ExportSettings *settings, const ShotFrames *source);
/* `marks` may be NULL. */
void wet_marks_free(WetMarks *marks);
/* Adds all that changes the files, as text. */
void wet_marks_describe(const WetMarks *marks, Bytes *options);
/* A mesh with no vertices, and the attributes that every frame's has. */
Model wet_marks_empty(const WetMarks *marks);

/* These are safe on several threads at once. `loaded` needs no points. The first is in cells, and
 * its result needs freeing after a failure too. */
Status wet_marks_find(WetMarks *marks, const LoadedFrame *loaded, WetFrame *frame);
Status wet_marks_model(WetMarks *marks, const LoadedFrame *loaded, Model *model);
Status wet_marks_map(WetMarks *marks, const LoadedFrame *loaded, const char *stamp, Bytes *png);
