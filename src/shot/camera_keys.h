/* A camera as a YAML file gives it: still, or with keyframes. */
#pragma once

#include "base/status.h"
#include "solids/obstacle.h"

/* Each is three numbers. */
typedef enum {
    CAMERA_EYE,
    CAMERA_TARGET,
    CAMERA_UP,
    CAMERA_FILM, /* the field of view from top to bottom in degrees, and the shift in pictures */
    CAMERA_CURVES
} CameraCurve;

typedef struct {
    KeyframeList curves[CAMERA_CURVES]; /* in `translate` */
    Interpolation interpolation;
    int size[2]; /* pixels, or 0 */
} CameraKeys;

/* `up` is the shot's input.up. Free the keys after a failure too. */
Status camera_keys_load(CameraKeys *keys, const char *path, int up);
void camera_keys_free(CameraKeys *keys);
void camera_keys_at(const CameraKeys *keys, double frame, double values[CAMERA_CURVES][3]);
