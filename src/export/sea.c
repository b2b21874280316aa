#include "export/sea.h"

#include "base/log.h"
#include "export/sea_survey.h"
#include "mesher/mesh.h"
#include "ocean/lattice.h"
#include "ocean/sea_mesh.h"
#include "shot/shot_stages.h"
#include "whitewater/settings.h"

/* Raised when the same frame gets another sea, so that an export does not keep older ones. */
enum {
    SEA_VERSION = 1
};

/* The sea's triangles for each of the top's. The whole must stay under 3 times those. */
static const double SEA_TRIANGLES = 1.8;
/* Squared spacings of the surface for each point, as on a hexagonal lattice. */
static const double POINT_AREA = 0.87;
/* Cells: a level that differs by more shows as a step at the rim. */
static const double SAME_LEVEL = 1;
/* In sizes of the finest triangles: a peak wavelength below this loses a tenth of the height. */
static const double SHORTEST_PEAK = 8;

/* Metres. A shot without whitewater does not estimate its gravity, and has the first. */
static const double EARTH_GRAVITY = 9.81, WIDEST_CELL = 1;

struct Sea {
    const ExportSettings *settings;
    SeaSurvey survey;
    Spectrum spectrum;
    SeaSurface still; /* with the usual rim, and no waves */
    WindWaves *waves; /* NULL with no wind */
};

static const Shot *shot_of(const Sea *sea)
{
    return sea->survey.source->shot;
}

static Status find_spectrum(Sea *sea)
{
    const Shot *shot = shot_of(sea);
    const WhitewaterSettings *white = shot_stage_settings(shot, "whitewater");
    double wind[3];
    export_wind(sea->settings, shot->input.up, wind);
    sea->spectrum = (Spectrum){upright_flat(shot->input.up, wind), white->gravity};
    double speed = hypot(sea->spectrum.wind.x, sea->spectrum.wind.y);
    if (fabs(upright_height(shot->input.up, wind)) > speed) {
        return status_usage("the wind blows mostly along %c, which is up in this shot",
                            'x' + upright_axis(shot->input.up, 2));
    }
    if (speed > 0 && !(white->gravity > 0)) {
        return status_usage("wind raises no waves without gravity; set whitewater.gravity");
    }
    if (speed > 0 && !white->enabled && white->gravity == EARTH_GRAVITY &&
        shot->space.cell_size >= WIDEST_CELL) {
        log_warning_once("the sea's waves take gravity to be %g, though cells of %g suggest that "
                         "the units are not metres; whitewater.gravity sets it",
                         white->gravity, shot->space.cell_size);
    }
    return STATUS_OK;
}

static bool has_wind(const Sea *sea)
{
    return sea->spectrum.wind.x != 0 || sea->spectrum.wind.y != 0;
}

static void choose_level(Sea *sea)
{
    const Shot *shot = shot_of(sea);
    const OptionalNumber given = sea->settings->sea_level;
    const double sign = shot->input.up > 0 ? 1 : -1, same = SAME_LEVEL * shot->space.cell_size;
    sea->still.level = given.given ? sign * given.value : sea->survey.level;
    if (!given.given && sea->survey.level_range > same) {
        log_warning_once("the liquid's level changes by %.2g in the shot, so the sea's, %g, is a "
                         "guess; sea-level sets it",
                         sea->survey.level_range, sign * sea->survey.level);
    } else if (fabs(sea->still.level - sea->survey.level) > same + sea->survey.level_range) {
        log_warning_once("the sea's level is %g and the liquid's is %g, so the tank will show",
                         given.value, sign * sea->survey.level);
    }
}

/* It does not depend on how far the sea reaches, so neither do the waves on the tank. */
static void choose_grading(Sea *sea)
{
    const Shot *shot = shot_of(sea);
    double spacing = shot->surface.spacing, voxel = fmin(MESH_VOXEL * spacing, MESH_LARGEST_VOXEL);
    double top = 2 * sea->survey.top_points * POINT_AREA * spacing * spacing / (voxel * voxel);
    sea->still.grading =
        grading_fit(&sea->survey.rim, SEA_TRIANGLES * top, voxel * shot->space.cell_size,
                    has_wind(sea) ? wind_calm_spacing(&sea->spectrum) : 0);
}

static Status make_waves(Sea *sea)
{
    const double finest = sea->still.grading.finest;
    const double speed = hypot(sea->spectrum.wind.x, sea->spectrum.wind.y);
    const double peak = 2 * M_PI / spectrum_peak(&sea->spectrum);
    int octaves = wind_octaves(&sea->spectrum, grading_spacing(&sea->still.grading, 0));
    if (octaves > WIND_MOST_OCTAVES) {
        return status_usage("a wind of %g is too strong: under a gravity of %g its waves would be "
                            "%.2g long. It is in world units a second",
                            speed, sea->spectrum.gravity, peak);
    }
    if (peak < SHORTEST_PEAK * finest) {
        log_warning_once("a wind of %g makes waves %.2g long, which the sea's triangles of %.2g "
                         "will flatten. It is in world units a second",
                         speed, peak, finest);
    }
    sea->waves = wind_waves_make(&sea->spectrum, octaves);
    return STATUS_OK;
}

static Status lay_out(Sea *sea, const ShotFrames *source)
{
    TRY(sea_survey_take(&sea->survey, source));
    TRY(find_spectrum(sea));
    const Obstacle *box = sea->survey.box;
    sea->still = (SeaSurface){
        source->shot->input.up, .cell_size = source->shot->space.cell_size, .rim = sea->survey.rim,
        .rim_moves = sea->survey.follows_liquid || (box && box->keys.count > 1)};
    choose_level(sea);
    choose_grading(sea);
    double farthest = LATTICE_FARTHEST * sea->still.grading.finest;
    if (sea->settings->ocean > farthest) {
        return status_usage("an ocean around this tank can reach %.2g at most", 0.95 * farthest);
    }
    return has_wind(sea) ? make_waves(sea) : STATUS_OK;
}

Status sea_open(Sea **sea, const ExportSettings *settings, const ShotFrames *source)
{
    *sea = memory_zeroed(1, sizeof **sea);
    (*sea)->settings = settings;
    Status status = lay_out(*sea, source);
    if (status != STATUS_OK) {
        status_add_context("%s", settings->file);
    }
    return status;
}

void sea_free(Sea *sea)
{
    if (sea) {
        wind_waves_free(sea->waves);
    }
    free(sea);
}

void sea_describe(const Sea *sea, Bytes *options)
{
    const SeaSurface *still = &sea->still;
    const Rim *rim = &still->rim;
    bytes_printf(options, " sea %d %a level %a %a wind %a %a %a rim %d %a %a %a %a size %a",
                 SEA_VERSION, sea->settings->ocean, still->level, sea->survey.level,
                 sea->spectrum.wind.x, sea->spectrum.wind.y, sea->spectrum.gravity,
                 sea->survey.follows_liquid, rim->centre.x, rim->centre.y, rim->half.x, rim->half.y,
                 still->grading.finest);
}

const SeaSurface *sea_at_rest(const Sea *sea)
{
    return &sea->still;
}

double sea_reach(const Sea *sea)
{
    return sea->settings->ocean + sea->survey.inset;
}

const ExportSettings *sea_settings(const Sea *sea)
{
    return sea->settings;
}

const Space *sea_space(const Sea *sea)
{
    return &shot_of(sea)->space;
}

Status sea_at(const Sea *sea, double time, SeaSurface *surface)
{
    *surface = sea->still;
    TRY(sea_survey_rim(&sea->survey, time, &surface->rim));
    surface->waves =
        sea->waves ? wind_frame_make(sea->waves, time / shot_of(sea)->input.fps) : NULL;
    return STATUS_OK;
}

Status sea_join(const Sea *sea, const LoadedFrame *loaded, Model *mesh)
{
    SeaSurface surface;
    TRY(sea_at(sea, loaded->time, &surface));
    mesh->is_in_sea = true;
    mesh->tank = model_bounds(mesh, NULL);
    sea_mesh_join(&surface, sea_reach(sea), mesh);
    wind_frame_free(surface.waves);
    return STATUS_OK;
}

Status sea_carry(const Sea *sea, const LoadedFrame *loaded, Model *points)
{
    SeaSurface surface;
    TRY(sea_at(sea, loaded->time, &surface));
    /* Mist thins, and whitewater shrinks. */
    bool is_mist = export_owner(sea->settings) == stage_named("mist");
    const ParticleAttribute *fading = model_own_column(points, is_mist ? "density" : "radius");
    sea_surface_carry(&surface, points, fading ? fading->values : NULL);
    wind_frame_free(surface.waves);
    return STATUS_OK;
}
