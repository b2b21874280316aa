/* The `preview` command: pictures of a store. */
#pragma once

#include "export/frame_files.h"
#include "preview/camera.h"

typedef enum {
    COLOURING_WATER,
    COLOURING_HEIGHT,
    COLOURING_CURVATURE,
    COLOURING_CHUNK,
} Colouring;

typedef enum {
    WAVES_ON,
    WAVES_OFF,
    WAVES_BOTH, /* side by side, with the smooth surface on the left */
} WavesShown;

typedef struct {
    FrameRequest files;
    CameraOptions camera;
    Colouring colouring;
    WavesShown waves;
    bool hides_white;  /* spray, foam and bubbles; droplets are a part of the liquid */
    int width, height; /* pixels of one view; 0 for the default */
    int columns;       /* frames in a row of a contact sheet; 0 for the default */
} PreviewRequest;

/* Collective. */
Status preview_run(const PreviewRequest *request);
