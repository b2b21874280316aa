#include "shot/camera_file.h"

#include <string.h>

#include "base/log.h"
#include "base/memory.h"
#include "files/abc_camera.h"
#include "shot/camera_keys.h"

static const int DEFAULT_SIZE[2] = {1920, 1080};
/* World units. */
static const double FARTHEST = 1e15;

struct CameraFile {
    char *path;
    int size[2]; /* or 0, if neither the options nor the file give it */
    CameraKeys keys;
    AbcCamera archived; /* if its archive is not NULL */
    double fps;
    int up;
};

static bool make_unit(double vector[3])
{
    double length = hypot(hypot(vector[0], vector[1]), vector[2]);
    for (int k = 0; k < 3; k++) {
        vector[k] /= length;
    }
    return length > 0 && isfinite(length);
}

static void cross(const double a[3], const double b[3], double product[3])
{
    for (int k = 0; k < 3; k++) {
        product[k] = a[(k + 1) % 3] * b[(k + 2) % 3] - a[(k + 2) % 3] * b[(k + 1) % 3];
    }
}

/* From `forward` and `above`, of any lengths and at any angle. One that looks straight down has
 * x to its right, as a preview's has. */
static Status square_up(Lens *lens)
{
    if (!make_unit(lens->forward) ||
        !(hypot(hypot(lens->eye[0], lens->eye[1]), lens->eye[2]) < FARTHEST)) {
        return status_usage(
            "it looks in no direction: its eye is at its target, or is out of reach");
    }
    cross(lens->forward, lens->above, lens->right);
    if (!make_unit(lens->right)) {
        double along[3] = {0};
        along[fabs(lens->forward[0]) > 0.9] = 1;
        cross(along, lens->forward, lens->above);
        cross(lens->forward, lens->above, lens->right);
        make_unit(lens->right);
    }
    cross(lens->right, lens->forward, lens->above);
    return STATUS_OK;
}

static Status lens_of_keys(const CameraFile *camera, int frame, Lens *lens)
{
    double values[CAMERA_CURVES][3];
    camera_keys_at(&camera->keys, frame, values);
    for (int k = 0; k < 3; k++) {
        lens->eye[k] = values[CAMERA_EYE][k];
        lens->forward[k] = values[CAMERA_TARGET][k] - values[CAMERA_EYE][k];
        lens->above[k] = values[CAMERA_UP][k];
    }
    const int *size = camera->size[0] > 0 ? camera->size : DEFAULT_SIZE;
    for (int k = 0; k < 2; k++) {
        double half = tan(values[CAMERA_FILM][0] * M_PI / 360) * size[k] / size[1];
        lens->low[k] = half * (2 * values[CAMERA_FILM][1 + k] - 1);
        lens->high[k] = half * (2 * values[CAMERA_FILM][1 + k] + 1);
    }
    return square_up(lens);
}

/* A picture of a given size has the film's width. */
static Status lens_of_archive(const CameraFile *camera, int frame, Lens *lens)
{
    AbcCameraState state;
    TRY(abc_camera_state(&camera->archived, frame / camera->fps, &state));
    Affine back = affine_to_y_up(camera->up);
    affine_invert(&back, &back);
    Affine placed = affine_after(&back, &state.transform);
    for (int k = 0; k < 3; k++) {
        lens->eye[k] = placed.move[k];
        lens->above[k] = placed.linear[k][1];
        lens->forward[k] = -placed.linear[k][2];
    }
    memcpy(lens->low, state.low, sizeof lens->low);
    memcpy(lens->high, state.high, sizeof lens->high);
    if (camera->size[0] > 0) {
        double half = (state.high[0] - state.low[0]) / 2 * camera->size[1] / camera->size[0];
        lens->low[1] = (state.low[1] + state.high[1]) / 2 - half;
        lens->high[1] = lens->low[1] + 2 * half;
    }
    return square_up(lens);
}

Status camera_file_lens(const CameraFile *camera, int frame, Lens *lens)
{
    *lens = (Lens){.width = camera->size[0] > 0 ? camera->size[0] : DEFAULT_SIZE[0]};
    return (camera->archived.archive ? lens_of_archive : lens_of_keys)(camera, frame, lens) ==
                   STATUS_OK
               ? STATUS_OK
               : status_usage("%s: at frame %d, %s", camera->path, frame, status_message());
}

static void warn_of_doubts(const CameraFile *camera, FrameList frames)
{
    const AbcCamera *archived = &camera->archived;
    const AbcTimes *times = &archived->times;
    Span application = archived->archive->application;
    if (camera->up != 2 && !(camera->up == 3 && span_contains(application, "Blender"))) {
        log_warning_once("%s: the archive does not say which way is up, so its y was turned to the "
                         "liquid's %s%c. `catspaw preview --camera` shows what it then sees",
                         camera->path, camera->up < 0 ? "-" : "", 'w' + abs(camera->up));
    }
    if (archived->moves_film) {
        log_warning_once("%s: the camera's film back is moved or scaled, which is left out; widen "
                         "--margin to cover that",
                         camera->path);
    }
    if (!times->sampling || frames.count == 0) {
        return;
    }
    double sampled = abc_sampling_rate(times->sampling);
    if (archived->archive->fps == 0 && fabs(sampled / camera->fps - 1) > 1e-4) {
        log_warning_once(
            "%s: the archive gives no frame rate, and was taken to have the liquid's, %g",
            camera->path, camera->fps);
    }
    double from = abc_frame_of(times->first, camera->fps),
           to = abc_frame_of(times->last, camera->fps);
    if (frames.items[0] < from || frames.items[frames.count - 1] > to) {
        log_warning_once("%s: the camera moves in frames %g to %g, and stands still in the rest of "
                         "%d to %d",
                         camera->path, from, to, frames.items[0], frames.items[frames.count - 1]);
    }
}

static Status open_archive(CameraFile *camera, const char *object, const Shot *shot)
{
    if (abc_camera_open(&camera->archived, camera->path, object) != STATUS_OK) {
        return status_usage("%s: %s", camera->path, status_message());
    }
    double stated = camera->archived.archive->fps;
    camera->fps = stated > 0 ? stated : shot->input.fps;
    return STATUS_OK;
}

Status camera_file_open(CameraFile **camera, const ExportSettings *settings, const Shot *shot,
                        FrameList frames)
{
    CameraFile *own = *camera = memory_zeroed(1, sizeof *own);
    own->path = memory_copy_text(settings->camera_file);
    own->up = shot->input.up;
    char *mark = strcasestr(own->path, ".abc:"), *object = mark ? mark + strlen(".abc:") : NULL;
    if (object) {
        object[-1] = '\0';
    }
    TRY(export_has_ending(own->path, ".abc") ? open_archive(own, object, shot)
                                             : camera_keys_load(&own->keys, own->path, own->up));
    /* A preview's size is its own. */
    bool is_sized = settings->size[0] > 0 && !export_is_picture(settings);
    memcpy(own->size, is_sized ? settings->size : own->keys.size, sizeof own->size);
    for (size_t i = 0; i < frames.count; i++) {
        TRY(camera_file_lens(own, frames.items[i], &(Lens){0}));
    }
    if (own->archived.archive) {
        warn_of_doubts(own, frames);
    }
    return STATUS_OK;
}

void camera_file_free(CameraFile *camera)
{
    if (camera) {
        camera_keys_free(&camera->keys);
        abc_camera_close(&camera->archived);
        free(camera->path);
        free(camera);
    }
}
