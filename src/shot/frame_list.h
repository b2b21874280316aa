/* Frames as users name them: a range, or a list such as 3,5,9-12. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

#include "base/status.h"

typedef struct {
    bool given;
    int first, last;
} FrameRange;

/* In rising order, with none twice. Start it as {0}. */
typedef struct {
    int *items;
    size_t count;
} FrameList;

/* Reads a list, and gives its earliest and latest frames. False if the text is no such list. */
bool frame_list_span(const char *text, FrameRange *span);
/* Every `step`th of the frames of a valid list that lie within `held`. A NULL text names them all,
 * and a step of 0 counts as 1. */
FrameList frame_list_make(const char *text, int step, FrameRange held);
void frame_list_free(FrameList *frames);

/* The frames from `first` to `last`. The result owns nothing. */
FrameList frame_list_within(FrameList frames, int first, int last);
/* The difference between neighbours if it is the same throughout, or else 0. */
int frame_list_step(FrameList frames);
