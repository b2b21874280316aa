/* The files of `--times` and `--camera`, in YAML. */
#include "memory_file.h"
#include "shot/camera_file.h"
#include "shot/timeline.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    char *path = (char *)memory_file(data, size);
    const ExportSettings settings = {.times = path, .camera_file = path};
    Timeline timeline;
    if (timeline_open(&timeline, &settings, (FrameRange){true, 1, 100}) == STATUS_OK) {
        (void)timeline_time(&timeline, timeline.frames.last);
        (void)timeline_speed(&timeline, timeline.frames.first);
    }
    timeline_free(&timeline);
    static const Shot SHOT = {.input = {.fps = 24, .up = 2}};
    CameraFile *camera = NULL;
    camera_file_open(&camera, &settings, &SHOT, (FrameList){(int[]){1, 20}, 2});
    camera_file_free(camera);
    return 0;
}
