#include <limits.h>
#include <string.h>

#include "cli/frame_options.h"
#include "export/export.h"

static Status run(const Arguments *arguments)
{
    const char *waves = arguments_value(arguments, "waves");
    OutputRequest request = {.settings = export_settings_plain(false),
                             .is_part = arguments_has(arguments, "part")};
    ExportSettings *settings = &request.settings;
    settings->mesh = arguments_has(arguments, "mesh");
    settings->top = arguments_has(arguments, "top");
    settings->wet = arguments_has(arguments, "wet");
    settings->waves = waves && strcmp(waves, "off") == 0 ? WAVES_OFF : WAVES_ON;
    settings->attributes = (char *)arguments_value(arguments, "attributes");
    settings->particles = (char *)arguments_value(arguments, "particles");
    if (waves && settings->waves == WAVES_ON && strcmp(waves, "on") != 0) {
        return status_usage("--waves %s: choose one of on, off", waves);
    }
    for (int stage = 0; stage < stage_count(); stage++) {
        settings->own_points[stage] = stage_table[stage].kind == STAGE_OWN_POINTS &&
                                      arguments_has(arguments, stage_table[stage].name);
    }
    TRY(frame_options_read(arguments, &request));
    if (export_is_picture(settings)) {
        return status_usage("%s: the ending must be .ply, .bgeo, .vtp, .obj, .abc, .usda or .vdb, "
                            "or .png with --wet; `catspaw preview` draws pictures",
                            settings->file);
    }
    TRY(arguments_number(arguments, "margin", 0, WIDEST_VIEW_MARGIN, &settings->margin));
    TRY(arguments_number(arguments, "detail", 0, COARSEST_DETAIL, &settings->detail));
    TRY(arguments_integer(arguments, "obstacle", 1, INT_MAX, &settings->obstacle));
    settings->overlap = arguments_has(arguments, "overlap"); /* even 0 needs a mesh */
    TRY(export_settings_check(settings, "--"));
    TRY(arguments_number(arguments, "overlap", 0, 1, &settings->overlap));
    return output_command_run(&request, &export_kind);
}

static const Option OPTIONS[] = {
    {"mesh", NULL, "write a closed triangle mesh in place of points"},
    {"overlap", "CELLS", "move a mesh's wetted faces this far into the solids (default: 0)"},
    {"frames", "LIST", "only these frames, as in 40, 1-120 or 3,5,9-12"},
    {"step", "N", "every Nth frame"},
    {"waves", "WHICH", "on (default), or off for the smooth surface"},
    {"attributes", "A,B", "carry these attributes of the particles onto the surface"},
    {"particles", "PATTERN", "read the attributes here, if the cache has moved"},
    OPTIONS_OF_TIME,
    {"top", NULL, "write the mesh's free surface alone"},
    OPTIONS_OF_SEA,
    {"camera", "FILE", "leave out what this camera cannot see, and coarsen what is far"},
    {"margin", "SHARE", "keep this much of the camera's picture beyond each side (default: 0.05)"},
    {"detail", "PIXELS",
     "coarsen only what the camera sees this small; 0 for nothing (default: 2)"},
    {"wet", NULL, "write the obstacles, with how wet they are"},
    OPTION_DRY,
    {"obstacle", "N", "only the Nth obstacle, counted from 1"},
    {"size", "WxH", "pixels of the camera's picture, or of a wet map"},
    {"part", NULL,
     "make these frames of an .abc or .usda, and leave the joining to a later export"},
    {"force", NULL, "write files again even if they are up to date"},
    {0},
};

const Command command_export = {
    .name = "export",
    .order = 200,
    .operands = "STORE.h5 OUT_####.ply",
    .operand_count = 2,
    .summary = "Writes points, meshes or volumes for a renderer.",
    .details = "The run of # in OUT becomes the frame number, and the ending picks the format: "
               ".ply, .bgeo or .vtp for points, and .ply, .obj or .vtp for meshes. With .abc, all "
               "the frames go into one Alembic archive, and with .usda, into a USD stage with a "
               "clip a frame beside it; neither takes a #. With .vdb, --mesh gives an OpenVDB "
               "level set and --mist a fog volume. Frames are "
               "spread over ranks and threads. Files that are up to date are kept, so running it "
               "again resumes. Of a shot that is still running or has failed, it writes the frames "
               "that are finished.\n"
               "\n"
               "    catspaw export shot.h5 mesh/water_####.ply --mesh\n"
               "    catspaw export shot.h5 water.abc --mesh\n"
               "    catspaw export shot.h5 slow.abc --mesh --speed 0.25 --ocean 500 --wind 6\n"
               "    catspaw export shot.h5 mist/mist_####.vdb --mist\n"
               "    catspaw export shot.h5 points/water_####.bgeo --attributes Cd,age",
    .options = OPTIONS,
    .picks_points = true,
    .uses_ranks = true,
    .polls_stop = true,
    .run = run,
};
