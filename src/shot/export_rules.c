/* What follows from an export's options, and which of them go together. */
#include <string.h>
#include <strings.h>

#include "base/memory.h"
#include "shot/export_settings.h"
#include "stages/tables.h"

bool export_has_ending(const char *path, const char *ending)
{
    const char *dot = strrchr(path, '.');
    return dot && strcasecmp(dot, ending) == 0;
}

bool export_is_picture(const ExportSettings *settings)
{
    return settings->file && export_has_ending(settings->file, ".png") && !settings->wet;
}

int export_owner(const ExportSettings *settings)
{
    int stage = stage_count() - 1;
    while (stage > STAGE_SURFACE && !settings->own_points[stage]) {
        stage--;
    }
    return stage;
}

bool export_is_retimed(const ExportSettings *settings)
{
    return settings->times || (settings->speed > 0 && settings->speed != 1);
}

bool export_has_sea(const ExportSettings *settings)
{
    return settings->ocean > 0 || settings->wind.count > 0;
}

bool export_shows_wet(const ExportSettings *settings)
{
    return settings->wet || settings->colouring == COLOURING_WET;
}

bool export_is_wet_map(const ExportSettings *settings)
{
    return settings->wet && settings->file && export_has_ending(settings->file, ".png");
}

bool export_shows_water(const ExportSettings *settings)
{
    return settings->colouring == COLOURING_WATER || settings->colouring == COLOURING_WET;
}

bool export_needs_one_frame(const ExportSettings *settings)
{
    return !export_is_retimed(settings) && !export_has_sea(settings) && !export_shows_wet(settings);
}

void export_wind(const ExportSettings *settings, int up, double wind[3])
{
    const Wind *given = &settings->wind;
    for (int axis = 0, next = 0; axis < 3; axis++) {
        bool is_given = given->count == 3 || (axis != abs(up) - 1 && next < given->count);
        wind[axis] = is_given ? given->numbers[next++] : 0;
    }
}

/* It reads as "OPTION does this, so it needs OTHER", with the dashes before both. */
typedef struct {
    bool is_broken;
    const char *option, *reason, *other;
} Rule;

static Status check_rules(const ExportSettings *own, const char *dashes)
{
    bool is_picture = export_is_picture(own), has_points = export_owner(own) != STAGE_SURFACE;
    bool is_map = export_is_wet_map(own);
    bool has_camera = own->camera_file != NULL;
    const CameraOptions *aim = &own->camera;
    bool is_aimed =
        is_picture && (aim->eye.given || aim->target.given || aim->azimuth != DEFAULT_AZIMUTH ||
                       aim->elevation != DEFAULT_ELEVATION || aim->fov != DEFAULT_FOV);
    const Rule rules[] = {
        {own->particles && !own->attributes, "particles", "is only read for", "attributes"},
        {own->overlap > 0 && !own->mesh, "overlap", "moves a mesh's wetted faces, so it needs",
         "mesh"},
        {own->speed > 0 && own->times, "times", "sets the speed, so leave out", "speed"},
        {own->top && !own->mesh, "top", "is a part of the mesh, so it needs", "mesh"},
        {own->ocean > 0 && !own->mesh && !has_points && !is_picture, "ocean",
         "joins a sea to the mesh, so it needs", "mesh"},
        {own->wind.count > 0 && own->ocean == 0 && !has_points, "wind",
         "raises waves on a sea, so it needs", "ocean"},
        {own->sea_level.given && !export_has_sea(own), "sea-level", "needs", "ocean"},
        {!is_picture && !has_camera && own->margin != DEFAULT_MARGIN, "margin", "needs", "camera"},
        {!is_picture && !has_camera && own->detail != DEFAULT_DETAIL, "detail", "needs", "camera"},
        {!is_picture && !has_camera && !is_map && own->size[0] > 0, "size",
         "is of a wet map, or of the picture of a", "camera"},
        {has_camera && is_aimed, "camera",
         "sets the view, so leave out azimuth, elevation, target, fov and", "eye"},
        {own->dry != DEFAULT_DRY && !export_shows_wet(own), "dry", "needs", "wet"},
        {own->obstacle > 0 && !own->wet, "obstacle", "needs", "wet"},
        {is_map && has_camera, "wet", "maps cover the whole obstacle, so leave out", "camera"},
        {own->wet && (own->top || own->overlap > 0 || own->attributes || export_has_sea(own)),
         "wet", "writes the obstacles alone, with no attributes, overlap, top or", "ocean"},
    };
    for (const Rule *rule = rules; rule < rules + COUNT_OF(rules); rule++) {
        if (rule->is_broken) {
            return status_usage("%s%s %s %s%s", dashes, rule->option, rule->reason, dashes,
                                rule->other);
        }
    }
    return STATUS_OK;
}

Status export_settings_check(const ExportSettings *settings, const char *dashes)
{
    TRY(check_rules(settings, dashes));
    bool is_taken = settings->mesh || settings->wet || settings->waves != WAVES_ON;
    for (int stage = 0; stage < stage_count(); stage++) {
        if (settings->own_points[stage] && is_taken) {
            return status_usage("%s%s writes those points alone, with no mesh and no waves", dashes,
                                stage_table[stage].name);
        }
        is_taken = is_taken || settings->own_points[stage];
    }
    return STATUS_OK;
}
