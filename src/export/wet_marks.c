#include "export/wet_marks.h"

Status wet_marks_open(WetMarks **marks, const ExportSettings *settings, const ShotFrames *source)
{
    (void)marks, (void)settings, (void)source;
    return status_usage("wet marks are not built yet");
}

void wet_marks_free(WetMarks *marks)
{
    (void)marks;
}

void wet_marks_describe(const WetMarks *marks, Bytes *options)
{
    (void)marks, (void)options;
}

Model wet_marks_empty(const WetMarks *marks)
{
    (void)marks;
    return (Model){0};
}

Status wet_marks_model(WetMarks *marks, const LoadedFrame *loaded, Model *model)
{
    (void)marks, (void)loaded, (void)model;
    return STATUS_OK;
}

Status wet_marks_map(WetMarks *marks, const LoadedFrame *loaded, const char *stamp, Bytes *png)
{
    (void)marks, (void)loaded, (void)stamp, (void)png;
    return STATUS_OK;
}
