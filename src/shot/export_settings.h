/* What to make of a store's frames: the options of `export` and `preview`, and so also an item of a
 * shot's `exports`. */
#pragma once

#include "settings/table.h"
#include "stages/stage.h"

typedef enum {
    WAVES_ON,
    WAVES_OFF,
    WAVES_BOTH, /* of a picture: side by side, with the smooth surface on the left */
} WavesShown;

typedef enum {
    COLOURING_WATER,
    COLOURING_HEIGHT,
    COLOURING_CURVATURE,
    COLOURING_CHUNK,
} Colouring;

typedef struct {
    bool given;
    double at[3]; /* world units */
} Place;

/* Where the user wants the camera. Angles are in degrees. */
typedef struct {
    double azimuth, elevation; /* about the up axis, and above the horizon */
    double fov;                /* from the picture's top to its bottom */
    double zoom;
    Place eye, target; /* an eye takes the place of azimuth and elevation */
} CameraOptions;

typedef struct {
    char *file;   /* its ending picks the format, and a run of # is the frame */
    char *frames; /* as frame_list_make takes them */
    int step;     /* 0: every frame, or a dozen on a contact sheet */
    WavesShown waves;
    /* For points and meshes. */
    bool mesh;
    double overlap;               /* cells by which a mesh's wetted faces move into the solids */
    bool own_points[MOST_STAGES]; /* a stage whose points take the place of the surface's */
    char *attributes;             /* of the particles, with commas between them, or NULL */
    char *particles;              /* where to read those; NULL for the shot's own cache */
    /* For pictures. */
    CameraOptions camera;
    Colouring colouring;
    bool shows_white; /* spray, foam and bubbles; droplets are a part of the liquid */
    int size[2];      /* pixels of one view; 0 for the default */
    int columns;      /* frames in a row of a contact sheet; 0 for the default */
} ExportSettings;

typedef struct {
    ExportSettings *items;
    size_t count;
} ExportList;

extern const SettingType SETTING_EXPORTS; /* ExportList */

/* The settings of a picture with no options. They own nothing. */
ExportSettings export_settings_of_picture(void);
bool export_is_picture(const ExportSettings *settings);
/* Whether a path has this ending, in any letter case. */
bool export_has_ending(const char *path, const char *ending);
/* The stage whose points are written. */
int export_owner(const ExportSettings *settings);
/* Refuses options that do not go together. `dashes` go before their names in the message. */
Status export_settings_check(const ExportSettings *settings, const char *dashes);

/* Each fails with what it expects, as in "three numbers, as in 2,1.5,-4". */
Status export_parse_size(const char *text, int size[2]);
Status export_parse_place(const char *text, Place *place);
