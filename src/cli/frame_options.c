#include "cli/frame_options.h"

#include <ctype.h>
#include <limits.h>
#include <stdlib.h>

static bool take_frame(const char **text, int *frame)
{
    if (!isdigit((unsigned char)(*text)[**text == '-'])) {
        return false;
    }
    char *end = NULL;
    long number = strtol(*text, &end, 10);
    *text = end;
    *frame = (int)number;
    return labs(number) < INT_MAX;
}

static bool parse_range(const char *text, FrameRange *range)
{
    range->given = take_frame(&text, &range->first);
    range->last = range->first;
    if (range->given && *text == '-') {
        text++;
        range->given = take_frame(&text, &range->last);
    }
    return range->given && *text == '\0' && range->first <= range->last;
}

Status frame_options_read(const Arguments *arguments, FrameRequest *request)
{
    *request = (FrameRequest){.store = arguments_operand(arguments, 0),
                              .pattern = arguments_operand(arguments, 1),
                              .force = arguments_has(arguments, "force")};
    const char *frames = arguments_value(arguments, "frames");
    if (frames && !parse_range(frames, &request->frames)) {
        return status_usage("--frames %s: give one frame or a rising range, as in 40 or 1-120",
                            frames);
    }
    return arguments_integer(arguments, "step", 1, INT_MAX, &request->step);
}
