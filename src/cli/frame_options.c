#include "cli/frame_options.h"

#include <limits.h>

Status frame_options_read(const Arguments *arguments, OutputRequest *request)
{
    ExportSettings *settings = &request->settings;
    request->store = arguments_operand(arguments, 0);
    request->force = arguments_has(arguments, "force");
    settings->file = (char *)arguments_operand(arguments, 1);
    settings->frames = (char *)arguments_value(arguments, "frames");
    FrameRange span;
    if (settings->frames && !frame_list_span(settings->frames, &span)) {
        return status_usage("--frames %s: give frames and rising ranges, as in 40, 1-120 or "
                            "3,5,9-12",
                            settings->frames);
    }
    return arguments_integer(arguments, "step", 1, INT_MAX, &settings->step);
}
