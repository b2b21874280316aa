#include "shot/frame_list.h"

#include <ctype.h>
#include <limits.h>
#include <string.h>

#include "base/memory.h"

static bool take_frame(const char **text, int *frame)
{
    *text += strspn(*text, " ");
    if (!isdigit((unsigned char)(*text)[**text == '-'])) {
        return false;
    }
    char *end = NULL;
    long number = strtol(*text, &end, 10);
    *text = end + strspn(end, " ");
    *frame = (int)number;
    return number > -INT_MAX && number < INT_MAX;
}

/* Moves past the range and its comma, or sets `*text` to NULL after the last. */
static FrameRange take_range(const char **text)
{
    FrameRange range = {0};
    range.given = take_frame(text, &range.first);
    range.last = range.first;
    if (range.given && **text == '-') {
        (*text)++;
        range.given = take_frame(text, &range.last);
    }
    range.given = range.given && range.first <= range.last && (**text == ',' || **text == '\0');
    *text = range.given && **text == ',' ? *text + 1 : NULL;
    return range;
}

bool frame_list_span(const char *text, FrameRange *span)
{
    *span = take_range(&text);
    while (text) {
        FrameRange more = take_range(&text);
        span->given = more.given;
        span->first = more.first < span->first ? more.first : span->first;
        span->last = more.last > span->last ? more.last : span->last;
    }
    return span->given;
}

FrameList frame_list_make(const char *text, int step, FrameRange held)
{
    size_t count = (size_t)((long)held.last - held.first + 1);
    /* How many ranges begin at each frame, less those that have just ended. */
    int *changes = memory_zeroed(count + 1, sizeof *changes);
    changes[0] = !text;
    while (text) {
        FrameRange range = take_range(&text);
        if (range.first <= held.last && range.last >= held.first) {
            changes[range.first > held.first ? range.first - held.first : 0]++;
            changes[range.last < held.last ? (size_t)(range.last - held.first) + 1 : count]--;
        }
    }
    FrameList frames = {memory_alloc(count, sizeof(int)), 0};
    int ranges = 0, listed = 0;
    for (size_t row = 0; row < count; row++) {
        ranges += changes[row];
        if (ranges > 0 && listed++ % (step > 0 ? step : 1) == 0) {
            frames.items[frames.count++] = held.first + (int)row;
        }
    }
    free(changes);
    return frames;
}

void frame_list_free(FrameList *frames)
{
    free(frames->items);
    *frames = (FrameList){0};
}

static size_t count_before(FrameList frames, long frame)
{
    size_t low = 0;
    for (size_t high = frames.count; low < high;) {
        size_t middle = low + (high - low) / 2;
        if (frames.items[middle] < frame) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return low;
}

FrameList frame_list_within(FrameList frames, int first, int last)
{
    size_t begin = count_before(frames, first), end = count_before(frames, last + 1L);
    return (FrameList){frames.items + begin, end > begin ? end - begin : 0};
}

int frame_list_step(FrameList frames)
{
    int step = frames.count > 1 ? frames.items[1] - frames.items[0] : 1;
    for (size_t i = 2; i < frames.count; i++) {
        if (frames.items[i] - frames.items[i - 1] != step) {
            return 0;
        }
    }
    return step;
}
