#include "export/sea.h"

Status sea_open(Sea **sea, const ExportSettings *settings, const ShotFrames *source)
{
    (void)sea, (void)settings, (void)source;
    return status_usage("the sea is not built yet");
}

void sea_free(Sea *sea)
{
    (void)sea;
}

void sea_describe(const Sea *sea, Bytes *options)
{
    (void)sea, (void)options;
}

Status sea_join(const Sea *sea, const LoadedFrame *loaded, Model *mesh)
{
    (void)sea, (void)loaded, (void)mesh;
    return STATUS_OK;
}

Status sea_carry(const Sea *sea, const LoadedFrame *loaded, Model *points)
{
    (void)sea, (void)loaded, (void)points;
    return STATUS_OK;
}
