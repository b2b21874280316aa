#include <string.h>

#include "cli/frame_options.h"
#include "export/export.h"

static Status pick_points(const Arguments *arguments, ExportRequest *request)
{
    for (int stage = 0; stage < stage_count(); stage++) {
        const char *name = stage_table[stage].name;
        if (stage_table[stage].kind != STAGE_OWN_POINTS || !arguments_has(arguments, name)) {
            continue;
        }
        if (request->mesh || request->smooth || request->owner != STAGE_SURFACE) {
            return status_usage("--%s writes those points alone, with no mesh and no waves", name);
        }
        request->owner = stage;
    }
    return STATUS_OK;
}

static Status run(const Arguments *arguments)
{
    const char *waves = arguments_value(arguments, "waves");
    ExportRequest request = {.mesh = arguments_has(arguments, "mesh"),
                             .smooth = waves && strcmp(waves, "off") == 0,
                             .attributes = arguments_value(arguments, "attributes"),
                             .particles = arguments_value(arguments, "particles")};
    if (waves && !request.smooth && strcmp(waves, "on") != 0) {
        return status_usage("--waves %s: choose one of on, off", waves);
    }
    if (request.particles && !request.attributes) {
        return status_usage("--particles is only read for --attributes");
    }
    if (arguments_has(arguments, "overlap") && !request.mesh) {
        return status_usage("--overlap moves a mesh's wetted faces, so it needs --mesh");
    }
    TRY(arguments_number(arguments, "overlap", 0, 1, &request.overlap));
    TRY(pick_points(arguments, &request));
    TRY(frame_options_read(arguments, &request.files));
    return export_run(&request);
}

static const Option OPTIONS[] = {
    {"mesh", NULL, "write a closed triangle mesh in place of points"},
    {"overlap", "CELLS", "move a mesh's wetted faces this far into the solids (default: 0)"},
    {"frames", "A-B", "only these frames, or one frame"},
    {"step", "N", "every Nth frame"},
    {"waves", "WHICH", "on (default), or off for the smooth surface"},
    {"attributes", "A,B", "carry these attributes of the particles onto the surface"},
    {"particles", "PATTERN", "read the attributes here, if the cache has moved"},
    {"force", NULL, "write files again even if they are up to date"},
    {0},
};

const Command command_export = {
    .name = "export",
    .order = 200,
    .operands = "STORE.h5 OUT_####.ply",
    .operand_count = 2,
    .summary = "Writes points or meshes for a renderer.",
    .details = "The run of # in OUT becomes the frame number, and the ending picks the format: "
               ".ply, .bgeo or .vtp for points, and .ply, .obj or .vtp for meshes. With .abc, all "
               "the frames go into one Alembic archive, and with .usda, into a USD stage with a "
               "clip a frame beside it; neither takes a #. Frames are "
               "spread over ranks and threads. Files that are up to date are kept, so running it "
               "again resumes.\n"
               "\n"
               "    catspaw export shot.h5 mesh/water_####.ply --mesh\n"
               "    catspaw export shot.h5 water.abc --mesh\n"
               "    catspaw export shot.h5 points/water_####.bgeo --attributes Cd,age",
    .options = OPTIONS,
    .picks_points = true,
    .uses_ranks = true,
    .polls_stop = true,
    .run = run,
};
