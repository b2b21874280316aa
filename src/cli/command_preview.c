#include <string.h>

#include "cli/frame_options.h"
#include "preview/preview.h"

/* `names` has the form "a, b, c", and `*choice` gets the position of the one that was given. */
static Status read_choice(const Arguments *arguments, const char *option, const char *names,
                          int *choice)
{
    const char *value = arguments_value(arguments, option);
    if (!value) {
        return STATUS_OK;
    }
    for (const char *name = names; *name; (*choice)++) {
        size_t length = strcspn(name, ",");
        if (strlen(value) == length && strncmp(name, value, length) == 0) {
            return STATUS_OK;
        }
        name += length + strspn(name + length, ", ");
    }
    return status_usage("--%s %s: choose one of %s", option, value, names);
}

static Status read_place(const Arguments *arguments, const char *option, Place *place)
{
    const char *value = arguments_value(arguments, option);
    return !value || export_parse_place(value, place) == STATUS_OK
               ? STATUS_OK
               : status_usage("--%s %s: give %s", option, value, status_message());
}

static Status read_camera(const Arguments *arguments, CameraOptions *camera)
{
    if (arguments_has(arguments, "eye") &&
        (arguments_has(arguments, "azimuth") || arguments_has(arguments, "elevation"))) {
        return status_usage("--eye places the camera, so leave out --azimuth and --elevation");
    }
    TRY(arguments_number(arguments, "azimuth", -360, 360, &camera->azimuth));
    TRY(arguments_number(arguments, "elevation", 0, 90, &camera->elevation));
    TRY(arguments_number(arguments, "fov", 1, 120, &camera->fov));
    TRY(arguments_number(arguments, "zoom", 0.01, 100, &camera->zoom));
    TRY(read_place(arguments, "eye", &camera->eye));
    return read_place(arguments, "target", &camera->target);
}

static Status run(const Arguments *arguments)
{
    OutputRequest request = {.settings = export_settings_plain(true)};
    ExportSettings *settings = &request.settings;
    int colouring = 0;
    int waves = 0;
    int white = 0;
    TRY(frame_options_read(arguments, &request));
    TRY(read_camera(arguments, &settings->camera));
    TRY(arguments_integer(arguments, "columns", 1, 1000, &settings->columns));
    TRY(read_choice(arguments, "colour", "water, height, curvature, chunk, texture, wet",
                    &colouring));
    TRY(read_choice(arguments, "waves", "on, off, both", &waves));
    TRY(read_choice(arguments, "whitewater", "on, off", &white));
    settings->shows_white = white == 0;
    if (arguments_has(arguments, "wet") && colouring != COLOURING_WATER &&
        colouring != COLOURING_WET) {
        return status_usage("--wet is --colour wet, so leave out one of them");
    }
    settings->colouring = arguments_has(arguments, "wet") ? COLOURING_WET : (Colouring)colouring;
    settings->waves = (WavesShown)waves;
    TRY(export_is_picture(settings) ? export_settings_check(settings, "--") : STATUS_OK);
    return output_command_run(&request, &preview_kind);
}

static const Option OPTIONS[] = {
    {"frames", "LIST", "only these frames, as in 40, 1-120 or 3,5,9-12"},
    {"step", "N", "every Nth frame (default: all, or up to 12 on a contact sheet)"},
    {"waves", "WHICH", "on (default), off, or both side by side"},
    {"whitewater", "WHICH", "on (default), or off to leave out spray, foam and bubbles"},
    {"colour", "BY", "water (default), height, curvature, chunk, texture or wet"},
    {"size", "WxH", "pixels of each view (default: 960x720, or 480x360 on a contact sheet)"},
    {"columns", "N", "frames in a row of a contact sheet"},
    {"azimuth", "DEGREES", "turn the camera about the up axis (default: 25)"},
    {"elevation", "DEGREES", "raise the camera above the horizon (default: 35)"},
    {"eye", "X,Y,Z", "put the camera here instead, in world units"},
    {"target", "X,Y,Z", "look at this place (default: the middle of the liquid)"},
    {"fov", "DEGREES", "the angle from the picture's top to its bottom (default: 30)"},
    {"zoom", "FACTOR", "magnify the picture (default: 1)"},
    {"camera", "FILE", "look through this camera instead"},
    OPTIONS_OF_TIME,
    OPTIONS_OF_SEA,
    {"wet", NULL, "show wet marks on the obstacles, as --colour wet does"},
    OPTION_DRY,
    {"force", NULL, "draw files again even if they are up to date"},
    {0},
};

const Command command_preview = {
    .name = "preview",
    .order = 210,
    .operands = "STORE.h5 OUT.png",
    .operand_count = 2,
    .summary = "Draws a store as shaded pictures.",
    .details =
        "If OUT has a run of #, each frame gets a file with its number there; the frames "
        "are spread over ranks and threads, and files that are up to date are kept. "
        "Otherwise OUT is one contact sheet. The camera holds still over the shot. Of a shot "
        "that is still running or has failed, it draws the frames that are finished.\n"
        "\n"
        "    catspaw preview shot.h5 sheet.png\n"
        "    catspaw preview shot.h5 pair.png --frames 60 --waves both\n"
        "    catspaw preview shot.h5 pictures/height_####.png --colour height",
    .options = OPTIONS,
    .uses_ranks = true,
    .polls_stop = true,
    .run = run,
};
