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
    COLOURING_TEXTURE, /* a checker at the rest positions */
    COLOURING_WET,     /* water, with the marks that it leaves on obstacles */
} Colouring;

typedef struct {
    bool given;
    double at[3]; /* world units */
} Place;

typedef struct {
    bool given;
    double value;
} OptionalNumber;

/* World units a second. */
typedef struct {
    int count; /* of its numbers: none, a speed, one along each level axis, or x, y and z */
    double numbers[3];
} Wind;

/* The values of options that are left out. */
#define DEFAULT_AZIMUTH 25
#define DEFAULT_ELEVATION 35
#define DEFAULT_FOV 30
#define DEFAULT_DRY 5
#define DEFAULT_MARGIN 0.05
#define DEFAULT_DETAIL 2
/* Their limits. */
#define SLOWEST_EXPORT 0.001
#define FARTHEST_SEA 1e9
#define LONGEST_DRY 3600
#define WIDEST_VIEW_MARGIN 10
#define COARSEST_DETAIL 100

/* Where the user wants a preview's camera. Angles are in degrees. */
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
    /* With these, `frames` are the export's own (timeline.h). */
    double speed; /* 0 counts as 1 */
    char *times;
    /* The sea. */
    double ocean; /* world units from the tank to the sea's end, or 0 */
    OptionalNumber sea_level;
    Wind wind;
    char *camera_file; /* what is out of its view is left out, or a picture is taken with it */
    double dry;        /* seconds that a wet mark lasts */
    int size[2];       /* pixels of a view, of the camera or of a wet map; 0 for the default */
    /* For points and meshes. */
    bool mesh;
    bool top;                     /* a mesh of the free surface alone */
    double margin;                /* of the camera's picture, on each side */
    double detail;                /* pixels: how small the camera's far things may be */
    bool wet;                     /* the obstacles take the liquid's place */
    int obstacle;                 /* the only one, numbered from 1; or 0 */
    double overlap;               /* cells by which a mesh's wetted faces move into the solids */
    bool own_points[MOST_STAGES]; /* a stage whose points take the place of the surface's */
    char *attributes;             /* of the particles, with commas between them, or NULL */
    char *particles;              /* where to read those; NULL for the shot's own cache */
    /* For pictures. */
    CameraOptions camera;
    Colouring colouring;
    bool shows_white; /* spray, foam and bubbles; droplets are a part of the liquid */
    int columns;      /* frames in a row of a contact sheet; 0 for the default */
} ExportSettings;

typedef struct {
    ExportSettings *items;
    size_t count;
} ExportList;

extern const SettingType SETTING_EXPORTS;         /* ExportList */
extern const SettingType SETTING_PIXELS;          /* int[2]: a width and a height */
extern const SettingType SETTING_OPTIONAL_NUMBER; /* OptionalNumber */

/* The settings of an export or a picture with no options. They own nothing. */
ExportSettings export_settings_plain(bool is_picture);
bool export_is_picture(const ExportSettings *settings);
/* Whether a path has this ending, in any letter case. */
bool export_has_ending(const char *path, const char *ending);
/* The stage whose points are written. */
int export_owner(const ExportSettings *settings);
bool export_is_retimed(const ExportSettings *settings);
/* Whether there is a sea. Whitewater and mist may ride one that has no `ocean`. */
bool export_has_sea(const ExportSettings *settings);
bool export_shows_wet(const ExportSettings *settings);
bool export_is_wet_map(const ExportSettings *settings);
/* Whether a picture shows the liquid as water, and not painted by a value. */
bool export_shows_water(const ExportSettings *settings);
/* Whether a frame's file is made from that frame of the shot and no other. */
bool export_needs_one_frame(const ExportSettings *settings);
/* Its x, y and z, in a shot with that input.up. A speed alone is along x, or y if x is up. */
void export_wind(const ExportSettings *settings, int up, double wind[3]);
/* Refuses options that do not go together. `dashes` go before their names in the message. */
Status export_settings_check(const ExportSettings *settings, const char *dashes);

/* Each fails with what it expects, as in "three numbers, as in 2,1.5,-4". */
Status export_parse_size(const char *text, int size[2]);
Status export_parse_place(const char *text, Place *place);
Status export_parse_wind(const char *text, Wind *wind);
